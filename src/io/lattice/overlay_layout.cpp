// Where a lattice lies, and where the points of its overlay are in it.
#include <fmt/format.h>

#include <algorithm>
#include <deque>
#include <numeric>

#include "geometry/grid/grid.hpp"
#include "io/lattice/overlay.hpp"
#include "support/fail.hpp"

namespace spindrift::input {
namespace {

/// A lattice with more of the sphere than this has no edges worth the name.
constexpr double nearly_global = 0.95;
/// An overlay has at most so many times the points that its fineness alone would give it.
constexpr double most_growth = 4;

bool is_placed(Point x) { return !std::isnan(x.x); }

double quantile_of(std::vector<double> values, double share) {
  const auto nth =
      values.begin() + static_cast<std::ptrdiff_t>(share * static_cast<double>(values.size()));
  std::nth_element(values.begin(), nth, values.end());
  return *nth;
}

/// How many steps of about this length fill a half circle. It is one of a few round numbers, so
/// that staggered lattices get the same points.
double steps_in_half_circle(double step) {
  return std::round(std::exp2(std::round(4 * std::log2(std::max(pi / step, 8.0))) / 4));
}

}  // namespace

Overlay::Overlay(Lattice lattice, double fineness, const std::string& label)
    : lattice_(std::move(lattice)), rows_(std::ssize(lattice_.points) / lattice_.columns) {
  drop_unplaced();
  find_wrap();
  lay_grid(fineness, label);
}

Point Overlay::step_at(std::int64_t column, std::int64_t row, int axis) const {
  const std::int64_t last = (axis == 0 ? lattice_.columns : rows_) - 1;
  const std::int64_t here = axis == 0 ? column : row;
  const auto along = [&](std::int64_t k) { return axis == 0 ? at(k, row) : at(column, k); };
  const std::int64_t before = here > 0 && is_placed(along(here - 1)) ? here - 1 : here;
  const std::int64_t after = here < last && is_placed(along(here + 1)) ? here + 1 : here;
  return (1 / static_cast<double>(after - before)) * (along(after) - along(before));
}

// NEMO gives all the points of a block that is only land one place, such as 0°, 0°.
void Overlay::drop_unplaced() {
  std::vector<Point> marks;
  for (std::int64_t row = 1; row < rows_; ++row) {
    for (std::int64_t column = 1; column < lattice_.columns; ++column) {
      const Point x = at(column, row);
      if (x == at(column - 1, row) && x == at(column, row - 1) && marks.size() < 4 &&
          std::ranges::count(marks, x) == 0)
        marks.push_back(x);
    }
  }
  for (const Point mark : marks) std::ranges::replace(lattice_.points, mark, Point{NAN, NAN, NAN});
}

void Overlay::find_wrap() {
  const std::int64_t last = lattice_.columns - 1;
  std::int64_t rows = 0;
  std::int64_t near = 0;
  std::int64_t ahead = 0;
  for (std::int64_t row = 0; row < rows_; ++row) {
    const Point step = at(last, row) - at(last - 1, row);
    const Point gap = at(0, row) - at(last, row);
    if (!(norm(step) > 0) || !is_placed(gap)) continue;
    ++rows;
    near += norm(gap) < 2.5 * norm(step) && last > 8 ? 1 : 0;
    ahead += dot(gap, step) > 0.3 * dot(step, step) ? 1 : 0;
  }
  closed_ = 2 * near > rows;
  wraps_ = closed_ && 2 * ahead > rows;
}

Loops Overlay::find_edges() const {
  const std::int64_t last = lattice_.columns - 1;
  Loops loops(1);
  const auto add = [&](std::int64_t column, std::int64_t row) {
    if (is_placed(at(column, row))) loops.back().push_back(at(column, row));
  };
  // A column that repeats another is left out.
  const std::int64_t end = closed_ && !wraps_ ? last - 2 : last;
  for (std::int64_t column = 0; column <= end; ++column) add(column, 0);
  for (std::int64_t row = 1; !closed_ && row + 1 < rows_; ++row) add(last, row);
  if (closed_) loops.emplace_back();
  for (std::int64_t column = end; column >= 0; --column) add(column, rows_ - 1);
  for (std::int64_t row = rows_ - 2; !closed_ && row > 0; --row) add(0, row);

  double handedness = 0;
  for (std::int64_t row = 0; row < rows_; ++row) {
    const double turn =
        dot(at(last / 2, row), cross(step_at(last / 2, row, 0), step_at(last / 2, row, 1)));
    if (!std::isnan(turn)) handedness += turn;
  }
  for (std::vector<Point>& loop : loops) {
    if (handedness < 0) std::ranges::reverse(loop);
  }
  // A row that has shrunk to a pole is no edge.
  std::erase_if(loops, [](const std::vector<Point>& loop) {
    return loop.size() < 3 ||
           std::ranges::all_of(loop, [&](Point x) { return norm(x - loop[0]) < 1e-6; });
  });
  return loops;
}

void Overlay::lay_grid(double fineness, const std::string& label) {
  // The shorter side of some cells, in radians of latitude and of longitude.
  std::array<std::vector<double>, 2> sides;
  double area = 0;
  const std::int64_t stride =
      1 + std::llround(std::sqrt(static_cast<double>(lattice_size())) / 200);
  for (std::int64_t row = stride / 2; row < rows_; row += stride) {
    for (std::int64_t column = stride / 2; column < lattice_.columns; column += stride) {
      const Point across = step_at(column, row, 0);
      const Point up = step_at(column, row, 1);
      const double cell = norm(cross(across, up));
      if (!(cell > 0)) continue;
      area += cell * static_cast<double>(stride * stride);
      const double side = std::max(std::min(norm(across), norm(up)), std::sqrt(cell) / 2);
      sides[1].push_back(side);
      sides[0].push_back(side / std::max(std::cos(latitude(at(column, row))), 1e-3));
    }
  }
  if (sides[0].size() < 4)
    fail("{} has longitudes and latitudes that make no grid; mend them", label);

  places_ = {.kind = Places::Kind::grid,
             .lattice = fmt::format("{} x {} {} grid", lattice_.columns, rows_, lattice_.kind)};
  if (area < nearly_global * 4 * pi) places_.edges = find_edges();
  const LonLatBox box =
      covers_globe() ? LonLatBox{-180, 180, -90, 90} : Border(places_.edges).box();
  for (const int k : {0, 1}) steps_[k] = quantile_of(sides[k], 0.15) / fineness;
  const double points =
      (box[1] - box[0]) * (box[3] - box[2]) * one_degree * one_degree / (steps_[0] * steps_[1]);
  const double most =
      std::min(most_growth * fineness * fineness * static_cast<double>(lattice_size()),
               most_grid_points / 2);
  for (const int k : {0, 1}) {
    const double count = steps_in_half_circle(steps_[k] * std::sqrt(std::max(points / most, 1.0)));
    steps_[k] = pi / count;
    // The points are the centres of cells, counted from 180°W or from the south pole.
    const double start = k == 0 ? -180 : -90;
    double first = std::floor((box[2 * k] - start) * count / 180) - 2;
    double end = std::ceil((box[2 * k + 1] - start) * count / 180) + 2;
    if (k == 1) std::tie(first, end) = std::pair(std::max(first, 0.0), std::min(end, count));
    if (k == 0 && end - first > 2 * count - 8) std::tie(first, end) = std::pair(0.0, 2 * count);
    std::vector<double>& axis = k == 0 ? places_.lons : places_.lats;
    for (int i = 0; i < end - first; ++i) axis.push_back(start + (first + i + 0.5) * 180 / count);
    origin_[k] = axis[0] * one_degree;
  }
  places_.size = std::ssize(places_.lons) * std::ssize(places_.lats);
  for (const double lon : places_.lons) outward_.push_back(from_lon_lat(lon * one_degree, 0));
  for (const double lat : places_.lats) upward_.push_back(from_lon_lat(0, lat * one_degree));
}

Point Overlay::point_of(std::size_t k) const {
  const Point out = outward_[k % outward_.size()];
  const Point up = upward_[k / outward_.size()];
  return {up.x * out.x, up.x * out.y, up.z};
}

// Each cell is two triangles, which mark the points that they hold. That needs no search, and takes
// folds, overlaps and missing blocks as they come.
void Overlay::locate() {
  if (!spots_.empty()) return;
  spots_.assign(places_.size, {NAN, NAN});
  for (std::int64_t row = 0; row + 1 < rows_; ++row) {
    for (std::int64_t column = 0; column + (wraps_ ? 0 : 1) < lattice_.columns; ++column) {
      const std::int64_t next = (column + 1) % lattice_.columns;
      const auto i = static_cast<float>(column);
      const auto j = static_cast<float>(row);
      locate_in({at(column, row), at(next, row), at(next, row + 1)},
                {{{i, j}, {i + 1, j}, {i + 1, j + 1}}});
      locate_in({at(column, row), at(next, row + 1), at(column, row + 1)},
                {{{i, j}, {i + 1, j + 1}, {i, j + 1}}});
    }
  }
  hold_beyond_edges();
}

void Overlay::locate_in(std::array<Point, 3> corners, std::array<Spot, 3> spots) {
  const auto [a, b, c] = corners;
  const double volume = dot(a, cross(b - a, c - a));
  if (!(std::abs(volume) > 0)) return;
  const std::array duals{(1 / volume) * cross(b, c - b), (1 / volume) * cross(c, a - c),
                         (1 / volume) * cross(a, b - a)};
  const Point middle = normalised(a + b + c);
  const double reach =
      1.001 * arc_of(std::sqrt(std::max({squared_distance(a, middle), squared_distance(b, middle),
                                         squared_distance(c, middle)})));
  const double lat = latitude(middle);
  const double sideways =
      std::abs(lat) + reach < pi / 2 ? std::asin(std::sin(reach) / std::cos(lat)) : pi;
  const std::int64_t width = std::ssize(outward_);
  const std::int64_t round = std::llround(2 * pi / steps_[0]);
  const double east = (longitude(middle) - origin_[0]) / steps_[0];
  const double north = (lat - origin_[1]) / steps_[1];
  const auto from = [](double index) { return static_cast<std::int64_t>(std::ceil(index)); };

  for (std::int64_t j = std::max<std::int64_t>(from(north - reach / steps_[1]), 0);
       j < std::min(from(north + reach / steps_[1]), std::ssize(upward_)); ++j) {
    for (std::int64_t turned = from(east - sideways / steps_[0]);
         turned < from(east + sideways / steps_[0]); ++turned) {
      const std::int64_t i = (turned + 2 * round) % round;
      if (i >= width || !std::isnan(spots_[j * width + i].row)) continue;
      const Point x{upward_[j].x * outward_[i].x, upward_[j].x * outward_[i].y, upward_[j].z};
      const std::array weights{dot(x, duals[0]), dot(x, duals[1]), dot(x, duals[2])};
      if (std::min({weights[0], weights[1], weights[2]}) < -1e-7) continue;
      const auto mean = [&](float Spot::*part) {
        return static_cast<float>((weights[0] * spots[0].*part + weights[1] * spots[1].*part +
                                   weights[2] * spots[2].*part) /
                                  (weights[0] + weights[1] + weights[2]));
      };
      spots_[j * width + i] = {mean(&Spot::column), mean(&Spot::row)};
    }
  }
}

// The spots spread outward from the lattice. Each point takes the nearest of its neighbours'.
void Overlay::hold_beyond_edges() {
  const std::size_t width = outward_.size();
  const auto for_neighbours = [&](std::size_t k, const auto& visit) {
    if (k % width > 0) visit(k - 1);
    if (k % width + 1 < width) visit(k + 1);
    if (k >= width) visit(k - width);
    if (k + width < spots_.size()) visit(k + width);
  };
  // For each point, the one in the lattice whose spot it has.
  Buffer<std::uint32_t> sources(spots_.size());
  std::iota(sources.begin(), sources.end(), 0);
  std::vector<char> queued(spots_.size());
  std::deque<std::size_t> queue;
  const auto enqueue = [&](std::size_t k) {
    if (std::isnan(spots_[k].row) && std::exchange(queued[k], 1) == 0) queue.push_back(k);
  };
  for (std::size_t k = 0; k < spots_.size(); ++k) {
    if (!std::isnan(spots_[k].row)) for_neighbours(k, enqueue);
  }
  for (; !queue.empty(); queue.pop_front()) {
    const std::size_t k = queue.front();
    double least = HUGE_VAL;
    for_neighbours(k, [&](std::size_t other) {
      if (std::isnan(spots_[other].row)) return enqueue(other);
      const double squared = squared_distance(point_of(k), point_of(sources[other]));
      if (squared < least) sources[k] = sources[other];
      least = std::min(least, squared);
    });
    spots_[k] = spots_[sources[k]];
  }
  for (Spot& spot : spots_) spot = std::isnan(spot.row) ? Spot{0, 0} : spot;
}

}  // namespace spindrift::input
