#include "wind/gridded/relevel.hpp"

#include "parallel/collective.hpp"
#include "support/fail.hpp"

namespace spindrift {
namespace {

/// A file's ω never quite follows the ground. What is left over there is taken out over so many Pa.
constexpr double mending_depth = 15'000;
/// The ground's pressure is differenced over so many seconds to either side.
constexpr double tendency_span = 1800;

/// The eastward and northward slope of a field at a window's rings, for each metre.
std::array<Buffer<float>, 2> slopes_of(const GridLines& lines, const GridWindow& window,
                                       std::span<const float> values, double radius) {
  std::array<Buffer<float>, 2> slopes{Buffer<float>(window.rings_size()),
                                      Buffer<float>(window.rings_size())};
  const auto width = static_cast<int>(lines.lons.size());
  const auto rings = static_cast<int>(lines.lats.size());
  const auto value = [&](int ring, int column) {
    return values[window.locate(ring + 2, column + 2, 1)];
  };
  for (int j = 0; j < rings; ++j) {
    const GridWindow::Row& run = window.rings()[j];
    const int south = j > 0 && window.rings()[j - 1].count > 0 ? j - 1 : j;
    const int north = j + 1 < rings && window.rings()[j + 1].count > 0 ? j + 1 : j;
    const double height = radius * std::max(lines.lats[north] - lines.lats[south], 1e-9);
    const double round = radius * std::max(std::abs(std::cos(lines.lats[j])), 1e-9);
    for_stretches(run.first, run.count, width, [&](int offset, int column, int count) {
      for (int i = column; i < column + count; ++i) {
        const int west = i > 0 ? i - 1 : lines.open_sides ? i : width - 1;
        const int east = i + 1 < width ? i + 1 : lines.open_sides ? i : 0;
        const double angle = lines.lons[east] - lines.lons[west] + (east < west ? 2 * pi : 0);
        const std::size_t at = run.start - window.rings_begin() + offset + i - column;
        slopes[0][at] = static_cast<float>((value(j, east) - value(j, west)) / (round * angle));
        slopes[1][at] = static_cast<float>((value(north, i) - value(south, i)) / height);
      }
    });
  }
  return slopes;
}

class RelevelledRecords : public RecordSource {
 public:
  RelevelledRecords(MPI_Comm comm, std::shared_ptr<RecordSource> source, Relevelling plan)
      : comm_(comm), source_(std::move(source)), plan_(std::move(plan)) {}

  const GridLines& grid() const override { return source_->grid(); }
  bool has_omega() const override { return source_->has_omega(); }
  bool has_expansion() const override { return plan_.terrain && !has_omega(); }

  double read(std::size_t record, const Delivery* delivery, Keep keep) override {
    if (delivery == nullptr) return source_->read(record, nullptr, keep);
    const GridWindow& window = delivery->window;
    const std::size_t plane = window.rings_size();
    const std::size_t parts = has_omega() ? 3 : 2;
    Buffer<float> given(plan_.levels.size() * parts * plane);
    const Delivery whole{window,
                         [&](std::size_t level, std::size_t /*turn*/) {
                           return std::span(given).subspan(level * parts * plane, parts * plane);
                         },
                         [](std::size_t /*level*/, std::size_t /*turn*/) {}};
    const double speed = source_->read(record, &whole, keep);

    Ground ground = ground_at(plan_.times[record], window);
    // The level at or below the present pressure in each column, which is never under the ground.
    std::vector<std::uint16_t> below(plane);
    for (std::size_t i = 0; i < plane; ++i) {
      while (below[i] + 1U < plan_.levels.size() &&
             plan_.levels[below[i]].at(ground.pressures[i]) > ground.pressures[i] * (1 + 1e-6))
        ++below[i];
    }
    for (std::size_t k = 0; k < plan_.pressures.size(); ++k) {
      const std::span<float> level = delivery->place(k, 0);
      interpolate(k, ground.pressures, given, below, level.first(parts * plane));
      if (plan_.terrain) follow_ground(k, ground, level);
      delivery->arrived(k, 0);
    }
    return speed;
  }

 private:
  /// At a window's rings. With terrain it has the pressure's slopes too; and with ω its rate, and
  /// what ω leaves over.
  struct Ground {
    Buffer<float> pressures;
    std::array<Buffer<float>, 2> slopes{};
    Buffer<float> rates{};
    Buffer<float> excess{};
  };

  Ground ground_at(double time, const GridWindow& window) const {
    const ScalarSeries& series = plan_.surface_pressure;
    const auto rings_of = [&](const Buffer<float>& all) {
      const auto first = all.begin() + static_cast<std::ptrdiff_t>(window.rings_begin());
      return Buffer<float>(first, first + static_cast<std::ptrdiff_t>(window.rings_size()));
    };
    const Buffer<float> now = series.at(time, window);
    Ground ground{rings_of(now)};
    const double least = plan_.terrain ? 1.05 * plan_.pressures.back() : 0;
    collectively(comm_, [&] {
      for (const float pressure : ground.pressures) {
        if (!(pressure > least && pressure < 1e8))
          fail(
              "the surface pressure is {:.4g} hPa at a place, and the wind's highest level is at "
              "{:.4g} hPa; give levels that clear the ground, or mend that field",
              pressure / 100, plan_.levels.back().nominal() / 100);
      }
    });
    if (!plan_.terrain) return ground;
    ground.slopes = slopes_of(grid(), window, now, plan_.radius);
    if (!has_omega()) return ground;
    ground.rates.assign(window.rings_size(), 0.0F);
    ground.excess.resize(window.rings_size());
    const double before = series.within(time - tendency_span);
    const double after = series.within(time + tendency_span);
    if (after == before) return ground;
    const Buffer<float> earlier = rings_of(series.at(before, window));
    const Buffer<float> later = rings_of(series.at(after, window));
    for (std::size_t i = 0; i < later.size(); ++i)
      ground.rates[i] = (later[i] - earlier[i]) / static_cast<float>(after - before);
    return ground;
  }

  /// The share of the way from the top to the ground.
  double sigma(std::size_t level) const {
    return (plan_.pressures[level] - plan_.pressures.back()) /
           (plan_.pressures[0] - plan_.pressures.back());
  }

  void interpolate(std::size_t k, std::span<const float> grounds, std::span<const float> given,
                   std::span<std::uint16_t> below, std::span<float> level) const {
    const std::size_t plane = grounds.size();
    const std::span<const LevelFormula> levels = plan_.levels;
    const LevelFormula target =
        plan_.terrain ? LevelFormula{plan_.pressures.back() * (1 - sigma(k)), sigma(k)}
                      : LevelFormula{plan_.pressures[k], 0};
    for (std::size_t i = 0; i < plane; ++i) {
      const double pressure = target.at(grounds[i]);
      std::size_t j = below[i];
      while (j + 1 < levels.size() && levels[j + 1].at(grounds[i]) > pressure) ++j;
      below[i] = static_cast<std::uint16_t>(j);
      const std::size_t next = std::min(j + 1, levels.size() - 1);
      const double lower = levels[j].at(grounds[i]);
      const auto rise = static_cast<float>(
          pressure < lower && next > j ? (lower - pressure) / (lower - levels[next].at(grounds[i]))
                                       : 0);
      for (std::size_t at = i; at < level.size(); at += plane) {
        const float value = given[j * level.size() + at];
        level[at] = value + rise * (given[next * level.size() + at] - value);
      }
    }
  }

  // With the stretch m and the ground's pressure s, the nominal pressure's rate is (ω - σ Ds/Dt)/m.
  // Without ω it follows from the divergence of m·v, which is m (∇·v + v·∇m/m).
  void follow_ground(std::size_t k, Ground& ground, std::span<float> level) const {
    const std::size_t plane = ground.pressures.size();
    const auto top = static_cast<float>(plan_.pressures.back());
    const auto depth = static_cast<float>(plan_.pressures[0]) - top;
    const auto share = static_cast<float>(sigma(k));
    const auto mended = static_cast<float>(
        std::max(1 - (plan_.pressures[0] - plan_.pressures[k]) / mending_depth, 0.0));
    const bool omega = has_omega();
    for (std::size_t i = 0; i < plane; ++i) {
      const float climb = level[i] * ground.slopes[0][i] + level[plane + i] * ground.slopes[1][i];
      float& third = level[2 * plane + i];
      if (!omega) {
        third = climb / (ground.pressures[i] - top);
        continue;
      }
      third = (third - share * (climb + ground.rates[i])) * depth / (ground.pressures[i] - top);
      if (k == 0) ground.excess[i] = third;
      third -= mended * ground.excess[i];
    }
  }

  MPI_Comm comm_;
  std::shared_ptr<RecordSource> source_;
  Relevelling plan_;
};

}  // namespace

std::shared_ptr<RecordSource> relevelled(MPI_Comm comm, std::shared_ptr<RecordSource> source,
                                         Relevelling plan) {
  return std::make_shared<RelevelledRecords>(comm, std::move(source), std::move(plan));
}

}  // namespace spindrift
