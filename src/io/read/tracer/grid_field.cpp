#include "io/read/tracer/grid_field.hpp"

#include <algorithm>
#include <cmath>

#include "geometry/domain_data.hpp"
#include "geometry/sphere.hpp"
#include "io/angles.hpp"
#include "support/fail.hpp"

namespace spindrift::input {
namespace {

/// The area of a point on each of the file's rows, or 0 at a pole. The rings at the ends take the
/// caps.
std::vector<double> row_areas_of(const GridLines& lines, std::size_t rows) {
  std::vector<double> areas(rows);
  double below = -1;
  for (std::size_t j = 0; j < lines.lats.size(); ++j) {
    const double above =
        j + 1 < lines.lats.size() ? std::sin((lines.lats[j] + lines.lats[j + 1]) / 2) : 1;
    areas[lines.rows[j]] = 2 * pi * (above - below) / static_cast<double>(lines.lons.size());
    below = above;
  }
  return areas;
}

}  // namespace

GridField::GridField(MPI_Comm comm, const TracerSlice& slice, const Domain& domain, Spread& spread)
    : lines_(slice.variable.places.lons, slice.variable.places.lats, slice.variable.label),
      grid_(lines_),
      width_(slice.variable.places.lons.size()),
      slice_(comm, slice.source()) {
  const Places& places = slice.variable.places;
  const std::size_t n = lines_.lons.size();
  for (std::size_t column = 0; column < grid_.width(); ++column)
    columns_.push_back(lines_.columns[(column + n - 2) % n]);

  if (slice.has_gaps)
    std::ranges::replace_if(
        slice_.block(), [](double value) { return !std::isfinite(value); }, NAN);
  // A field in a region or a sea need have values only there.
  if (!domain.is_globe()) {
    if (!slice.has_gaps)
      collectively(comm, [&] { fill_unused(places, domain, slice.variable.label); });
    return;
  }

  // The poles' rows and a repeated longitude do not count.
  const std::vector<double> areas = row_areas_of(lines_, places.lats.size());
  std::vector<char> distinct(width_);
  for (const std::size_t column : lines_.columns) distinct[column] = 1;
  std::vector<double> values;
  std::vector<std::uint32_t> indices;
  for (std::size_t k = 0, index = slice_.first(); k < slice_.block().size(); ++k, ++index) {
    if (areas[index / width_] == 0 || distinct[index % width_] == 0) continue;
    if (slice.has_gaps && std::isnan(slice_.block()[k])) continue;
    values.push_back(slice_.block()[k]);
    indices.push_back(static_cast<std::uint32_t>(index));
  }
  check_no_fill(comm, values, slice.variable.label, [&](std::size_t k) {
    return from_lon_lat(places.lons[indices[k] % width_] * one_degree,
                        places.lats[indices[k] / width_] * one_degree);
  });
  spread = spread_of(comm, values, [&](std::size_t k) { return areas[indices[k] / width_]; });
}

void GridField::fill_unused(const Places& places, const Domain& domain, const std::string& label) {
  const DomainData& known = data_of(domain);
  for (std::size_t k = 0, index = slice_.first(); k < slice_.block().size(); ++k, ++index) {
    if (std::isfinite(slice_.block()[k])) continue;
    slice_.block()[k] = NAN;
    const Point x = from_lon_lat(places.lons[index % width_] * one_degree,
                                 places.lats[index / width_] * one_degree);
    if (known.land() == nullptr && known.depth(x) > lines_.spacing())
      fail("{} has a fill value or NaN at {}; fill the gaps, as with: cdo setmisstoc,0 IN OUT",
           label, describe(x));
  }
}

std::array<std::size_t, 3> GridField::cap_rows(bool north) const {
  const std::size_t last = lines_.rows.size() - 1;
  const std::size_t nearest = lines_.rows[north ? last : 0];
  return {nearest, lines_.rows[north ? last - 1 : 1],
          lines_.pole_rows[north ? 1 : 0].value_or(nearest)};
}

std::vector<double> GridField::padding(const SharedSlice::Excerpt& values, bool north) const {
  std::array<std::vector<double>, 3> rows;
  for (std::size_t k = 0; k < rows.size(); ++k) {
    for (const std::size_t column : columns_)
      rows[k].push_back(values[cap_rows(north)[k] * width_ + column]);
  }
  // A pole stays within the range of its own row, or else of the nearest ring.
  Extent range;
  for (const std::size_t k : {2, 0}) {
    if (range.low <= range.high) break;
    for (const double value : rows[k]) {
      if (std::isfinite(value)) range.include(value);
    }
  }
  const double pole = grid_.pole_value<double>({rows[0].data(), rows[1].data()}, 1, north);
  std::vector<double> both(2 * grid_.width());
  grid_.pad_pole<double>(rows[0].data(), {both.data(), &both[grid_.width()]}, 1,
                         std::clamp(pole, range.low, range.high));
  return both;
}

std::vector<double> GridField::at(std::span<const Point> points) const {
  const std::size_t rings = lines_.lats.size();
  const auto is_ring = [&](std::size_t row) { return row >= 2 && row < rings + 2; };
  const SharedSlice::Excerpt values = slice_.fetch([&](const SharedSlice::Ask& ask) {
    std::array<bool, 2> caps{};
    for (const Point x : points) {
      const std::size_t left = grid_.lon_stencil(longitude(x)).first;
      const std::size_t bottom = grid_.lat_stencil(latitude(x)).first;
      for (std::size_t row = bottom; row < bottom + 4; ++row) {
        if (!is_ring(row)) caps[row < 2 ? 0 : 1] = true;
        for (std::size_t i = 0; is_ring(row) && i < 4; ++i) ask(index_of(row - 2, left + i));
      }
    }
    for (const bool north : {false, true}) {
      for (const std::size_t row : cap_rows(north)) {
        for (std::size_t i = 0; caps[north ? 1 : 0] && i < width_; ++i) ask(row * width_ + i);
      }
    }
  });

  std::array<std::vector<double>, 2> caps;
  const auto value_at = [&](std::size_t row, std::size_t column) {
    if (is_ring(row)) return values[index_of(row - 2, column)];
    const bool north = row >= 2;
    std::vector<double>& cap = caps[north ? 1 : 0];
    if (cap.empty()) cap = padding(values, north);
    return cap[(north ? rings + 3 - row : row) * grid_.width() + column];
  };
  std::vector<double> found;
  found.reserve(points.size());
  for (const Point x : points) {
    const CubicAxis::Stencil lon = grid_.lon_stencil(longitude(x));
    const CubicAxis::Stencil lat = grid_.lat_stencil(latitude(x));
    double sum = 0;
    Extent range;
    // Beside a gap, the mean of the nearest values stands in.
    std::array<double, 2> near{};
    for (std::size_t j = 0; j < 4; ++j) {
      for (std::size_t i = 0; i < 4; ++i) {
        const double value = value_at(lat.first + j, lon.first + i);
        sum += lat.weights[j] * lon.weights[i] * value;
        if (std::isnan(value)) continue;
        if (i % 3 != 0 && j % 3 != 0) range.include(value);
        const double weight = std::abs(lat.weights[j] * lon.weights[i]) + 1e-12;
        near = {near[0] + weight * value, near[1] + weight};
      }
    }
    found.push_back(!std::isnan(sum) ? std::clamp(sum, range.low, range.high)
                    : near[1] > 0    ? near[0] / near[1]
                                     : NAN);
  }
  return found;
}

}  // namespace spindrift::input
