#include "io/read/tracer/resolution.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "geometry/cloud_data.hpp"
#include "geometry/sphere.hpp"
#include "io/angles.hpp"
#include "parallel/collective.hpp"
#include "support/fail.hpp"

namespace spindrift::input {
namespace {

/// A tracer on fewer nodes than this has no shape, and the advice is for three times as many.
constexpr double fewest_seeing = 4;
/// The nodes may gain or lose this share of the mass of a finer source.
constexpr double mass_tolerance = 0.1;

/// Up to two significant digits.
double rounded_up(double count) {
  const double unit = std::pow(10, std::floor(std::log10(count)) - 1);
  return unit * std::ceil(count / unit);
}

}  // namespace

Spread spread_of(MPI_Comm comm, std::span<const double> values,
                 const std::function<double(std::size_t)>& area) {
  Extent range;
  for (const double value : values) range.include(value);
  range = range.over(comm);
  Spread spread{.background = std::clamp(0.0, range.low, range.high),
                .points = global_sum(comm, std::ssize(values))};
  // Differences of a few roundings, as in a constant that a run has moved, are no tracer.
  if (range.high - range.low <= 1e-6 * range.largest()) return spread;
  // Scaled, since the square of a mixing ratio or of a number density may leave the range of a
  // double.
  std::array<double, 2> sums = {0, 0};
  for (std::size_t i = 0; i < values.size(); ++i) {
    const double d = std::abs(values[i] - spread.background) / range.largest();
    sums[0] += area(i) * d;
    sums[1] += area(i) * d * d;
  }
  reduce_in_place(comm, sums, MPI_SUM);
  spread.mass = sums[0] * range.largest();
  spread.area = sums[0] * sums[0] / sums[1];
  return spread;
}

Spread spread_of(const std::function<double(double)>& profile, double radius) {
  constexpr int rings = 100;
  const double width = std::min(radius, pi) / rings;
  double mass = 0;
  double squares = 0;
  for (int k = 0; k < rings; ++k) {
    const double angle = (k + 0.5) * width;
    const double share = 2 * pi * std::sin(angle) * width * profile(angle);
    mass += share;
    squares += share * profile(angle);
  }
  return {.mass = mass, .area = mass * (mass / squares)};
}

std::optional<std::string> check_resolved(const Cloud& cloud, const Field& field,
                                          const Spread& spread, const std::string& label) {
  // A file's spread is that of all its grid, of which a region may hold any part.
  if (spread.mass == 0 || (!cloud.domain().is_globe() && spread.points > 0)) return {};
  const std::span<const double> areas = cloud.areas();
  const std::span<const double> values = field.values();
  std::array<double, 2> sums = {0, 0};
  for (std::size_t i = 0; i < values.size(); ++i) {
    const double share = areas[i] * std::abs(values[i] - spread.background) / spread.mass;
    sums[0] += share;
    sums[1] += share * share;
  }
  reduce_in_place(cloud.comm(), sums, MPI_SUM);
  const double kept = sums[0];
  const double seeing = sums[1] > 0 ? kept * kept / sums[1] : 0;
  const CloudData& data = data_of(cloud);
  const auto nodes = static_cast<double>(data.shown);
  const bool misses_mass = spread.points > cloud.size() && std::abs(kept - 1) > mass_tolerance;
  if (seeing >= fewest_seeing && !misses_mass) return {};

  double needed =
      std::max(3 * fewest_seeing * 4 * pi * data.domain().share() / spread.area, 2 * nodes);
  // Many small sources need as many nodes as the file has points, though their areas add up.
  if (seeing >= fewest_seeing) needed = std::max(needed, static_cast<double>(spread.points));
  const std::string remedy = fmt::format(
      "it needs about {:.0f} evenly spread nodes (-n), or to be made wider", rounded_up(needed));
  if (seeing == 0) {
    fail("{} falls between the nodes, so that none of the {} sees it; {}", label, data.shown,
         remedy);
  }
  return fmt::format("{} is finer than the {} nodes, which give it {:.3g} times its mass; {}",
                     label, data.shown, kept, remedy);
}

}  // namespace spindrift::input
