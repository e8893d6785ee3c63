#pragma once

#include <bit>
#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <vector>

#include "geometry/caps.hpp"
#include "geometry/parcel.hpp"
#include "geometry/sounding.hpp"
#include "spindrift/geometry/cloud.hpp"

// What a wind knows of the air beside its motion. A `Weather` supplies that, a `Sky` adds what
// stands in for anything that it lacks, and a `Sounder` gives the result at some places.

namespace spindrift {

/// The pressure of a level in a file: a + b times that of the ground, in Pa.
struct LevelFormula {
  double a = 0;
  double b = 0;

  double at(double surface_pressure) const { return a + b * surface_pressure; }
  /// Over the sea, in the standard atmosphere.
  double nominal() const { return at(standard_ground); }
  static constexpr double standard_ground = 101'325;
};

/// Fields on the ground, and the temperature, through time.
class Weather {
 public:
  /// A set of these says what it has, or what is wanted. Only a wind with terrain has the first
  /// three.
  enum Part : unsigned {
    ground = 1,
    surface_height = 2,
    temperature = 4,
    mixing_height = 8,
    rain = 16,
    column = ground | surface_height | temperature
  };

  /// In Pa, metres, K and mm/h.
  struct Reading {
    double surface_pressure = 0;
    double surface_height = 0;
    Sounding::Temperatures temperatures{};
    double mixing_height = 0;
    double rain = 0;
  };

  /// Holds it around some places.
  class Reader {
   public:
    virtual ~Reader() = default;
    /// Says that this rank will read within a spacing of these caps. Collective.
    virtual void cover(std::span<const Cap> /*caps*/) {}
    /// Sets the time of some parts. Collective.
    virtual void prepare(double /*time*/, unsigned /*parts*/) {}
    virtual void read(Point x, unsigned parts, Reading& reading) const = 0;
  };

  virtual ~Weather() = default;
  /// It must not outlive the weather.
  virtual std::unique_ptr<Reader> reader() const = 0;

  unsigned parts = 0;
  /// The nominal ground and the top of a wind with terrain.
  double nominal_ground = 0;
  double top = 0;
  /// That of its points, in radians.
  double spacing = 0.004;
};

/// The air that a run's levels are in.
struct Sky {
  /// Null if the wind has none.
  std::shared_ptr<const Weather> weather{};
  Atmosphere atmosphere = Atmosphere::standard();
  /// Whether the run's time t is the weather's -t.
  bool backward = false;
  /// Nominal. Both are 0 on a single level.
  double ground = 0;
  double top = 0;

  bool has(unsigned part) const { return weather && (weather->parts & part) != 0; }
  bool has_terrain() const { return has(Weather::ground); }
  /// The same with the ground and the top of some levels, unless it has terrain.
  Sky over(const Levels& levels) const;
  /// The pressure at a nominal one, in a column of this stretch.
  double pressure(double nominal, double stretch) const {
    return stretch == 1 ? nominal : top + (nominal - top) * stretch;
  }
};

/// Gives the air at any places that it has been told of.
class Sounder {
 public:
  explicit Sounder(Sky own)
      : sky(std::move(own)), reader_(sky.weather ? sky.weather->reader() : nullptr) {}

  // These are collective, and `prepare` must follow `cover`.
  void cover(std::span<const Cap> caps) {
    if (reader_) reader_->cover(caps);
  }
  void cover(std::span<const Point> points);
  void prepare(double time, unsigned parts);

  /// It needs Weather::column, and each of the others its own part.
  Sounding at(Point x) const;
  double stretch(Point x) const {
    return sky.has_terrain()
               ? (read(x, Weather::ground).surface_pressure - sky.top) / (sky.ground - sky.top)
               : 1;
  }
  double mixing_height(Point x) const { return read(x, Weather::mixing_height).mixing_height; }
  double rain(Point x) const { return read(x, Weather::rain).rain; }

  /// A column's stretch, and its steepness over the nominal pressure.
  struct Glance {
    float stretch;
    float inverse_height;
  };
  /// That of the middle of a small cell around a place, with terrain. Cells are remembered, since a
  /// sounding takes longer than all the rest of a particle's step.
  Glance glance(Point x, double nominal) const {
    const auto index = [&](double coordinate) {
      return static_cast<std::uint64_t>((coordinate + 2) * cells_per_radian_);
    };
    // The leading bits of a pressure make layers that are a few percent deep.
    const std::uint64_t key =
        index(x.x) << 46 | index(x.y) << 28 | index(x.z) << 10 |
        (std::bit_cast<std::uint32_t>(static_cast<float>(nominal)) >> 19 & 1023);
    Cell& cell = cells_[key * 0x9E3779B97F4A7C15 >> (64 - cell_bits)];
    if (cell.key != key) cell = {key, sound_cell(key, nominal)};
    return cell.glance;
  }

  const Sky sky;

 private:
  struct Cell {
    std::uint64_t key = 0;
    Glance glance{};
  };
  static constexpr int cell_bits = 14;

  Glance sound_cell(std::uint64_t key, double nominal) const;

  Weather::Reading read(Point x, unsigned parts) const;

  std::unique_ptr<Weather::Reader> reader_;
  double cells_per_radian_ = sky.weather ? std::min(2 / sky.weather->spacing, 6e4) : 0;
  mutable std::vector<Cell> cells_;
};

/// Calls `visit` with the number and the sounding of each of this rank's points. Collective.
void for_soundings(const Sky& sky, double time, std::span<const Point> points,
                   const std::function<void(std::size_t, const Sounding&)>& visit);
/// The stretch at each of this rank's points. Collective.
std::vector<double> stretches_at(const Sky& sky, double time, std::span<const Point> points);
/// Gives parcels their true pressures in place of the nominal. Collective.
void take_true_pressures(const Sky& sky, double time, std::span<Parcel> parcels);

/// Places that every rank knows, such as stations. Each is sounded by the rank whose region it is
/// in.
class Sites {
 public:
  /// Collective.
  Sites(const Cloud& cloud, const Sky& sky, std::vector<Point> places);

  using Pair = std::array<double, 2>;
  /// What `measure` makes of each place's number and sounding, on every rank. Collective.
  std::vector<Pair> find(double time,
                         const std::function<Pair(std::size_t, const Sounding&)>& measure);

 private:
  MPI_Comm comm_;
  std::vector<Point> places_;
  std::vector<std::size_t> own_;
  Sounder sounder_;
};

}  // namespace spindrift
