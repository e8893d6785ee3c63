#pragma once

#include <memory>
#include <optional>
#include <span>

#include "geometry/grid/grid.hpp"
#include "wind/gridded/projection.hpp"
#include "wind/gridded/record.hpp"
#include "wind/gridded/timeline.hpp"

namespace spindrift {

/// Supplies the records of a gridded wind, whatever the format of its files.
class RecordSource {
 public:
  virtual ~RecordSource() = default;

  virtual const GridLines& grid() const = 0;

  /// Gives every rank the components of a record, in metres a second, ring after ring. Levels count
  /// from the ground, and a wind on one level has only level 0. Collective.
  virtual void read(std::size_t record, std::size_t level, std::span<float> east,
                    std::span<float> north) = 0;

  /// The same for the vertical wind in Pa/s, if it has one.
  virtual bool has_omega() const = 0;
  virtual void read_omega(std::size_t record, std::size_t level, std::span<float> omega) = 0;
};

/// A wind from files, linear in time between records. On one level a rank keeps whole records. With
/// levels they pass through it a level at a time, and it keeps only the window that its air can
/// meet.
class GridWind : public WindModel {
 public:
  /// The lowest and the highest of the levels are the ground and the top. `radius` is the planet's,
  /// in metres. With `nondivergent`, each record loses its divergent part. Collective.
  GridWind(MPI_Comm comm, std::unique_ptr<RecordSource> source, const Timeline& timeline,
           const Levels& own_levels, double radius, bool nondivergent);

  std::vector<double> breaks(double t0, double t1) const override {
    return series_.timeline.breaks(t0, t1);
  }
  void focus(std::span<const Point> points, double duration) override;
  void prepare(double t0, double t1) override;
  void evaluate(double t, std::size_t n, Parcels<const double> at, Parcels<double> rates) override;

  /// Reads the Timeline::records_to_check between two times. Collective.
  void check_records(double begin, double end);

  /// The share of the grid that is in this rank's window.
  double share_held() const {
    return static_cast<double>(window_.size()) / static_cast<double>(grid_.size());
  }

 private:
  /// Reads a level into `components_`, and notes its top speed.
  void read_level(std::size_t index, std::size_t level);
  void read_whole(std::size_t index, WindRecord& record);
  void read_window(std::size_t index, LevelRecord& record);
  /// Makes the window hold all that is in reach. If it grows, the records are dropped and this
  /// returns true. Collective.
  bool fit_window();

  MPI_Comm comm_;
  std::unique_ptr<RecordSource> source_;
  double radius_;
  PaddedGrid grid_;
  std::optional<HelmholtzProjection> projection_;
  /// East, north, and with levels ω or the divergence.
  std::array<Buffer<float>, 3> components_;
  RecordSeries<Buffer<float>> series_;

  /// The focus, and a hash of its points by which a repeated one is known.
  Region nodes_;
  std::uint64_t nodes_hash_ = 0;
  double duration_ = 0;
  /// In metres a second: the most in any record so far, and the most that the window allows for.
  double top_speed_ = 0;
  double allowed_speed_ = -1;
  Region held_;
  GridWindow window_;
};

}  // namespace spindrift
