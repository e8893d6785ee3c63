#include "wind/gridded/grid_weather.hpp"

#include <deque>

#include "parallel/collective.hpp"
#include "support/fail.hpp"

namespace spindrift {
namespace {

/// A model's mixing height falls to metres on a still night, when a source's own heat and the
/// ground's roughness mix far more.
constexpr double least_mixing_height = 100;
/// How much warmer the air is for each unit of log p below a file's lowest level: 6.5 K for each
/// km.
constexpr double warming = 0.0065 * metres_per_kelvin;

/// Gives one column's temperatures at a Sounding's knots. `given(k)` is that on a level. Those
/// under the ground play no part.
template <class Given>
void find_temperatures(std::span<const LevelFormula> levels, double ground, const Given& given,
                       float* found) {
  double last_place = NAN;
  double last = 0;
  std::size_t knot = 0;
  for (std::size_t k = 0; k < levels.size(); ++k) {
    const double place = std::log(ground / levels[k].at(ground));
    const double value = given(k);
    if ((place < 0 || !(value > 0)) && k + 1 < levels.size()) continue;
    for (; knot < Sounding::knots.size() && Sounding::knots[knot] <= place; ++knot) {
      const double below = place - Sounding::knots[knot];
      found[knot] = static_cast<float>(std::isnan(last_place)
                                           ? value * (1 + warming * below)
                                           : value + (last - value) * below / (place - last_place));
    }
    last_place = place;
    last = value;
  }
  std::fill(found + knot, found + Sounding::knots.size(), static_cast<float>(last));
}

class GridWeather : public Weather {
 public:
  GridWeather(MPI_Comm ranks, std::vector<std::pair<Part, ScalarSeries>> given)
      : comm(ranks), series(std::move(given)), lines(series[0].second.source->grid()), grid(lines) {
    spacing = lines.spacing();
  }

  std::unique_ptr<Reader> reader() const override;

  MPI_Comm comm;
  /// The ground's pressure comes first, if it is there.
  std::vector<std::pair<Part, ScalarSeries>> series;
  const GridLines& lines;
  PaddedGrid grid;
};

class WindowReader : public Weather::Reader {
 public:
  explicit WindowReader(const GridWeather& weather) : weather_(weather) {
    for (const auto& one : weather.series) {
      // Each tracer goes through a step's rain and mixing heights in turn.
      const std::size_t kept = (one.first & Weather::column) != 0 ? 2 : 8;
      held_.push_back(
          {one.first,
           one.second,
           {one.second.timeline, kept, [this, &one](std::size_t record, Buffer<float>& values) {
              load(one.first, one.second, record, values);
            }}});
    }
  }

  void cover(std::span<const Cap> caps) override {
    const auto is_held = [&](const Cap& cap) {
      return std::ranges::any_of(caps_, [&](const Cap& held) { return held.contains(cap); });
    };
    if (covered_ && !global_any(weather_.comm, !std::ranges::all_of(caps, is_held))) return;
    // Places that have moved once are likely to move again.
    caps_.assign(caps.begin(), caps.end());
    std::vector<Region> regions;
    for (Cap& cap : caps_) {
      cap.radius *= covered_ ? 1.5 : 1;
      const double reach = cap.radius + weather_.spacing;
      regions.push_back(reach < pi ? Region{{-1 * cap.centre, -std::cos(reach)}} : Region());
    }
    covered_ = true;
    window_ = GridWindow(weather_.lines, regions, 0);
    for (Held& one : held_) one.records.clear();
  }

  void prepare(double time, unsigned parts) override {
    for (Held& one : held_) {
      if ((one.part & parts) == 0) continue;
      const double when = one.series.within(time);
      one.records.prepare(when, when);
      const auto [before, after, weight] = one.records.at(when);
      one.ends = {before.data(), after.data()};
      one.weight = one.series.recipe.stepped ? 1 : static_cast<float>(weight);
    }
  }

  void read(Point x, unsigned parts, Weather::Reading& reading) const override {
    const Stencil at = stencil_at(x);
    for (const Held& one : held_) {
      switch (one.part & parts) {
        case Weather::ground:
          reading.surface_pressure = cubic(one, at);
          break;
        case Weather::surface_height:
          reading.surface_height = cubic(one, at);
          break;
        case Weather::temperature:
          reading.temperatures = linear<Sounding::knots.size()>(one, at);
          break;
        case Weather::mixing_height:
          reading.mixing_height = std::max<double>(linear<1>(one, at)[0], least_mixing_height);
          break;
        case Weather::rain:
          reading.rain += std::max(linear<1>(one, at)[0], 0.0F);
          break;
        default:
          break;
      }
    }
  }

 private:
  struct Held {
    Weather::Part part;
    const ScalarSeries& series;
    RecordSeries<Buffer<float>> records;
    /// The prepared records, and the weight of the later.
    std::array<const float*, 2> ends{};
    float weight = 0;

    float value(std::size_t k) const { return ends[0][k] + weight * (ends[1][k] - ends[0][k]); }
  };
  /// Where four rows of four points begin, and their cubic weights.
  struct Stencil {
    std::array<std::size_t, 4> rows;
    CubicAxis::Quad along;
    CubicAxis::Quad across;
  };

  /// Temperatures go from the file's levels to each point's knots.
  void load(Weather::Part part, const ScalarSeries& series, std::size_t record,
            Buffer<float>& values) const {
    if (part != Weather::temperature) return series.read(record, window_, values);
    Buffer<float> given;
    series.read(record, window_, given);
    const Buffer<float> grounds =
        weather_.series[0].second.at(series.timeline.times[record], window_);
    const std::size_t size = window_.size();
    values.assign((size + 4) * Sounding::knots.size(), 250.0F);
    for (std::size_t i = window_.rings_begin(); i < window_.rings_begin() + window_.rings_size();
         ++i)
      find_temperatures(
          series.recipe.levels, grounds[i], [&](std::size_t k) { return given[k * size + i]; },
          &values[i * Sounding::knots.size()]);
  }

  /// Over a pole, the nearest ring goes on.
  Stencil stencil_at(Point x) const {
    const PaddedGrid& grid = weather_.grid;
    double lon = longitude(x);
    if (grid.holds()) {
      const auto [west, east] = grid.lon_limits();
      lon = std::clamp(lon - 2 * pi * std::rint((lon - (west + east) / 2) / (2 * pi)), west, east);
    }
    Stencil found{};
    const int column = grid.lon_axis().locate(static_cast<float>(lon), found.along);
    const int row = grid.lat_axis().locate(
        static_cast<float>(std::clamp(latitude(x), grid.lat_limits()[0], grid.lat_limits()[1])),
        found.across);
    const int last = static_cast<int>(weather_.lines.lats.size()) + 1;
    for (int j = 0; j < 4; ++j)
      found.rows[j] = window_.locate(std::clamp(row + j, 2, last), column);
    return found;
  }

  static double cubic(const Held& one, const Stencil& at) {
    // The weights add up to 1 only to single precision, which must not ripple a plain.
    const double base = one.value(at.rows[1] + 1);
    double sum = 0;
    for (int j = 0; j < 4; ++j) {
      for (int i = 0; i < 4; ++i)
        sum += at.across[j] * at.along[i] * (one.value(at.rows[j] + i) - base);
    }
    return base + sum;
  }

  /// Of `Depth` numbers at each point. It adds no extremes, so rain stays where it falls.
  template <std::size_t Depth>
  static std::array<float, Depth> linear(const Held& one, const Stencil& at) {
    const auto share = [](CubicAxis::Quad w) {
      return std::clamp(w[2] + 2 * w[3] - w[0], 0.0F, 1.0F);
    };
    const float east = share(at.along);
    const float north = share(at.across);
    std::array<float, Depth> sums{};
    for (const int corner : {0, 1, 2, 3}) {
      const float weight =
          (corner % 2 == 0 ? 1 - east : east) * (corner / 2 == 0 ? 1 - north : north);
      const std::size_t first = Depth * (at.rows[1 + corner / 2] + 1 + corner % 2);
      for (std::size_t k = 0; k < Depth; ++k) sums[k] += weight * one.value(first + k);
    }
    return sums;
  }

  const GridWeather& weather_;
  std::deque<Held> held_;
  std::vector<Cap> caps_;
  bool covered_ = false;
  GridWindow window_;
};

std::unique_ptr<Weather::Reader> GridWeather::reader() const {
  return std::make_unique<WindowReader>(*this);
}

}  // namespace

std::shared_ptr<const Weather> make_weather(
    MPI_Comm comm, std::vector<std::pair<Weather::Part, ScalarSeries>> series,
    const Levels& levels) {
  if (series.empty()) return nullptr;
  const auto weather = std::make_shared<GridWeather>(comm, std::move(series));
  for (const auto& one : weather->series) weather->parts |= one.first;
  if (levels.has_pressure())
    std::tie(weather->nominal_ground, weather->top) = std::pair(levels.ground(), levels.top());
  return weather;
}

}  // namespace spindrift
