#include "io/read/tracer/placing.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <memory>
#include <utility>

#include "geometry/cloud_data.hpp"
#include "geometry/generators.hpp"
#include "geometry/sphere.hpp"
#include "io/angles.hpp"
#include "io/read/tracer/grid_field.hpp"
#include "operators/interpolator.hpp"
#include "parallel/collective.hpp"
#include "support/fail.hpp"

namespace spindrift::input {
namespace {

/// A sea's field may have more land than its current. A point of the domain that has no value then
/// takes one from nearby, and any other 0. Collective.
void look_around(const Cloud& cloud, const GridField& field, std::span<const Point> points,
                 std::span<double> values) {
  constexpr int looks = 48;
  for (int k = 0; k < looks; ++k) {
    std::vector<std::size_t> lacking;
    std::vector<Point> nearby;
    for (std::size_t i = 0; i < points.size(); ++i) {
      if (!std::isnan(values[i]) || !cloud.domain().contains(points[i])) continue;
      const auto [east, north] = tangents(points[i]);
      const Point way =
          std::cos(golden_longitude(k)) * east + std::sin(golden_longitude(k)) * north;
      lacking.push_back(i);
      nearby.push_back(
          normalised(points[i] + 2 * std::sqrt(k + 1) * field.lines().spacing() * way));
    }
    if (!global_any(cloud.comm(), !lacking.empty())) break;
    const std::vector<double> found = field.at(nearby);
    for (std::size_t j = 0; j < found.size(); ++j) values[lacking[j]] = found[j];
  }
  std::ranges::replace_if(
      values, [](double value) { return std::isnan(value); }, 0.0);
}

Interpolant from_grid(const Cloud& cloud, const TracerSlice& slice, Spread& spread) {
  const auto field = std::make_shared<GridField>(cloud.comm(), slice, cloud.domain(), spread);
  const auto [west, east, south, north] = field->lines().box();
  const Loops& edges = slice.variable.places.edges;
  const Domain covered =
      edges.empty() ? Domain::box(west, east, south, north) : domain_within(edges);
  // The outer values stand for their whole cells.
  const auto is_beyond = [&](Point x) {
    return !data_of(covered).is_deeper(x, -2 * field->lines().spacing());
  };
  if (global_any(cloud.comm(), std::ranges::any_of(data_of(cloud).rows, is_beyond))) {
    fail(
        "{} covers only {}, and the run {}; give -region for that part, or a field that covers the "
        "run",
        slice.variable.label, data_of(covered).describe(), data_of(cloud).domain().describe());
  }
  return [field, cloud,
          fills = !slice.has_gaps && !cloud.domain().is_globe()](std::span<const Point> points) {
    std::vector<double> values = field->at(points);
    if (fills) look_around(cloud, *field, points, values);
    return values;
  };
}

/// By kriging, within the range of the nearest nodes.
Interpolant from_cloud(const Cloud& source, Field field) {
  return [source, given = std::make_shared<Field>(std::move(field)),
          interpolator = std::make_shared<Interpolator>(source)](std::span<const Point> points) {
    const std::array<std::span<const double>, 1> fields = {given->values()};
    return std::move(values_at(*interpolator, fields, {.points = points, .bounds = true})[0]);
  };
}

PlacedTracer interpolated(const Cloud& cloud, Interpolant interpolant) {
  PlacedTracer placed{Field(cloud), std::move(interpolant)};
  std::ranges::copy(placed.interpolant(cloud.points()), placed.values.values().begin());
  return placed;
}

/// `spread` is left alone if the values are copied.
PlacedTracer from_nodes(const Cloud& cloud, const TracerSlice& slice, Spread& spread) {
  MPI_Comm comm = cloud.comm();
  const DataVariable& variable = slice.variable;
  const CloudData& own = data_of(cloud);
  const auto positions = [&](Range some) {
    return slice.file.positions(comm, variable.name, some);
  };
  const bool same = lies_on(cloud, variable.places, variable.label, positions);
  const Range rows = same ? own.row_range : even_share(comm, variable.places.size);
  const std::vector<Point> points =
      same ? std::vector(own.rows.begin(), own.rows.end()) : positions(rows);
  std::vector<double> values(rows.size());
  read_own_rows<double>(comm, slice.source(), rows, values);
  check_no_fill(comm, values, variable.label, [&](std::size_t i) { return points[i]; });
  if (same) return {cloud.from_given_order(values)};
  try {
    const Cloud source = Cloud::from_points(comm, points);
    Field given = source.from_given_order(values);
    const std::span<const double> areas = source.areas();
    spread = spread_of(comm, given.values(), [&](std::size_t i) { return areas[i]; });
    return interpolated(cloud, from_cloud(source, std::move(given)));
  } catch (const Error& error) {
    fail("cannot interpolate {}: {}", variable.label, error.what());
  }
}

/// Whether people mark gaps with this number: nines, as in -999 or -9.99e8; a limit of an integer
/// type; or a huge one.
bool is_usual_mark(double value) {
  const double size = std::abs(value);
  if (size < 99 || (value > 0 && size < 999)) return false;
  const std::string digits = fmt::format("{:.5e}", size).substr(2, 5);
  const std::size_t nines = std::min(digits.find_first_not_of('9'), digits.size());
  const bool all_nines = fmt::format("{:.5e}", size)[0] == '9' && nines > 0 &&
                         digits.find_first_not_of('0', nines) == std::string::npos;
  // In single precision, seven nines or more round to a power of ten.
  const bool power = size > 9e5 && std::abs(std::remainder(std::log10(size), 1)) < 1e-6;
  return all_nines || power || size == 32767 || size == 32768 || size == 65535 ||
         std::abs(size - 0x1p31) <= 1 || size >= 1e30;
}

/// Whether the least or greatest value is such a number, and far from `rest`, the range of the
/// others.
bool is_mark(double value, Extent rest) {
  if (!is_usual_mark(value) || rest.low > rest.high) return false;
  const double range = rest.high - rest.low;
  if (value < 0) return rest.low >= 0 || rest.low - value > 3 * range;
  // Above a constant background it is a source, whatever its size.
  return range > 0 && value - rest.high > (value < 1e5 ? 10 : 1000) * range;
}

}  // namespace

bool lies_on(const Cloud& cloud, const Places& places, const std::string& label,
             const std::function<std::vector<Point>(Range)>& points) {
  const CloudData& own = data_of(cloud);
  const bool placed = places.kind == Places::Kind::nodes;
  if (places.size != own.row_count) {
    if (placed) return false;
    fail(
        "{} has no longitudes and latitudes, and its {} values do not fit the {} nodes; add them "
        "as lon and lat, or give its mesh with -nodes FILE",
        label, places.size, own.row_count);
  }
  // Close enough for coordinates in single precision.
  const auto same = [](Point a, Point b) { return norm(a - b) < 1e-6; };
  return !placed ||
         !global_any(cloud.comm(), !std::ranges::equal(points(own.row_range), own.rows, same));
}

PlacedTracer place_on_nodes(const Cloud& cloud, const TracerSlice& slice, Spread& spread) {
  if (slice.variable.places.kind != Places::Kind::grid) return from_nodes(cloud, slice, spread);
  return interpolated(cloud, from_grid(cloud, slice, spread));
}

PlacedTracer place_on_nodes(const Cloud& cloud, const TracerSlice& slice,
                            std::vector<std::string>& doubts) {
  Spread spread;
  PlacedTracer placed = place_on_nodes(cloud, slice, spread);
  if (auto doubt = check_resolved(cloud, placed.values, spread, slice.variable.label))
    doubts.push_back(*doubt);
  return placed;
}

void check_no_fill(MPI_Comm comm, std::span<const double> values, const std::string& label,
                   const std::function<Point(std::size_t)>& place) {
  Extent all;
  collectively(comm, [&] {
    for (std::size_t i = 0; i < values.size(); ++i) {
      if (!std::isfinite(values[i])) {
        fail("{} has a fill value or NaN at {}; fill the gaps, as with: cdo setmisstoc,0 IN OUT",
             label, describe(place(i)));
      }
      all.include(values[i]);
    }
  });
  all = all.over(comm);
  for (const double extreme : {all.low, all.high}) {
    if (!is_usual_mark(extreme)) continue;
    Extent rest;
    for (const double value : values) {
      if (value != extreme) rest.include(value);
    }
    rest = rest.over(comm);
    if (!is_mark(extreme, rest)) continue;
    collectively(comm, [&] {
      const std::size_t at = std::ranges::find(values, extreme) - values.begin();
      if (at == values.size()) return;
      fail(
          "{0} is {1:.7g} at {2}, and otherwise from {3:.4g} to {4:.4g}, so that is a fill value "
          "which the file does not declare; replace it, as with: cdo setvals,{1:.9g},0 IN OUT",
          label, extreme, describe(place(at)), rest.low, rest.high);
    });
  }
}

}  // namespace spindrift::input
