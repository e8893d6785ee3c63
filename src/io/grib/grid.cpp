#include "io/grib/grid.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "geometry/grid/grid.hpp"
#include "geometry/sphere.hpp"
#include "io/angles.hpp"
#include "io/grib/product.hpp"
#include "support/fail.hpp"

namespace spindrift::input::grib {
namespace {

/// Degrees. Edition 1 rounds angles to thousandths.
constexpr double rounding = 2.5e-3;
/// Finding Gaussian latitudes takes a time that grows as the square of their number.
constexpr std::int64_t most_rows = 20'000;

bool has_rows(const std::string& type) {
  return type == "regular_ll" || type == "regular_gg" || type == "reduced_ll" ||
         type == "reduced_gg";
}

bool is_rotated(const std::string& type) {
  return type == "rotated_ll" || type == "rotated_gg" || type == "reduced_rotated_gg" ||
         type == "regular_rotated_gg";
}

/// Words for a projection whose points ecCodes can place, or else nothing.
std::string projection_words(const std::string& type) {
  if (type == "lambert" || type == "lambert_lam") return "Lambert";
  if (type == "lambert_azimuthal_equal_area") return "Lambert azimuthal";
  if (type == "polar_stereographic") return "polar stereographic";
  return type == "mercator" ? "Mercator" : "";
}

std::int64_t checked_size(const Handle& field, double points) {
  if (!(points >= 1 && points <= most_grid_points)) {
    fail("{} has a field of {:.0f} points; give one with 1 to {:.0f}", field.label(), points,
         most_grid_points);
  }
  return static_cast<std::int64_t>(points);
}

/// The shape of a grid with rows of latitude.
struct Rows {
  explicit Rows(const Handle& field) : count(field.count("Nj")) {
    if (count < 1 || count > most_rows) {
      fail("{} has a field of {} rows; give one with 1 to {}", field.label(), count, most_rows);
    }
    if (field.text("gridType").starts_with("reduced")) field.read("pl", count, sizes);
    const double longest = sizes.empty() ? field.number("Ni") : std::ranges::max(sizes);
    width = checked_size(field, longest * static_cast<double>(count)) / count;
    stored = sizes.empty() ? width * count
                           : std::llround(std::accumulate(sizes.begin(), sizes.end(), 0.0));
    if (sizes.empty() && stored != field.count("numberOfDataPoints")) {
      fail("{} is damaged: a grid of {} by {} has {} points; check it with grib_dump",
           field.label(), width, count, field.count("numberOfDataPoints"));
    }

    first = field.number("longitudeOfFirstGridPointInDegrees");
    const double sign = field.flag("iScansNegatively") ? -1 : 1;
    double extent = sign * (field.number("longitudeOfLastGridPointInDegrees") - first);
    if (extent <= 0) extent += 360;
    global = std::abs(extent + 360 / longest - 360) < rounding;
    // A reduced grid's last longitude may be that of the regular grid with as many rows.
    if (!sizes.empty())
      global = extent + 2 * 360 / longest > 360 && stored == field.count("numberOfDataPoints");
    step = sign * (global ? 360 / longest : extent / std::max(longest - 1, 1.0));
  }

  std::int64_t count;
  std::int64_t width = 0;
  /// The number of values in the message; and on each row, if the grid is reduced.
  std::int64_t stored = 0;
  std::vector<double> sizes;
  /// The longitudes of the longest row, in degrees.
  double first = 0;
  double step = 0;
  bool global = false;
};

std::vector<double> latitudes_of(const Handle& field, std::int64_t count,
                                 const std::string& label) {
  const double first = field.number("latitudeOfFirstGridPointInDegrees");
  const double last = field.number("latitudeOfLastGridPointInDegrees");
  if (field.text("gridType").ends_with("gg")) {
    const std::int64_t half = field.count("N");
    if (half < 1 || half > most_rows / 2)
      fail("{} has a Gaussian grid of N{}; check it with grib_dump", label, half);
    std::vector<double> lats = field.gaussian_latitudes(half);
    if (count != 2 * half) {
      std::erase_if(lats, [&](double lat) {
        return lat > std::max(first, last) + rounding || lat < std::min(first, last) - rounding;
      });
    }
    if (count != std::ssize(lats))
      fail("{} has {} rows, which do not fit latitudes {:.6g}° to {:.6g}°; check it with grib_dump",
           label, count, first, last);
    if (first < last) std::ranges::reverse(lats);
    return lats;
  }
  std::vector<double> lats(count, first);
  for (std::int64_t j = 1; j < count; ++j) {
    lats[j] = std::lerp(first, last, static_cast<double>(j) / static_cast<double>(count - 1));
  }
  return lats;
}

/// How values between two points of a row are found. All are cubic.
enum class Between { free, bounded, direction };

/// Interpolates a row round the globe to more points. `start` is the place of the first of those,
/// in spacings of the row.
void widen(std::span<const double> row, double start, Between between, std::span<double> wide) {
  const std::int64_t n = std::ssize(row);
  if (n == std::ssize(wide) && start == 0) return void(std::ranges::copy(row, wide.begin()));
  if (n == 0) return void(std::ranges::fill(wide, NAN));
  std::vector<double> padded(n + 5);
  for (std::int64_t i = 0; i < n + 5; ++i)
    padded[i] = row[i >= 2 && i < n + 2 ? i - 2 : (i + 2 * n - 2) % n];
  const double stride = static_cast<double>(n) / static_cast<double>(wide.size());
  for (std::int64_t i = 0; i < std::ssize(wide); ++i) {
    const double place = 1 + start + static_cast<double>(i) * stride;
    const auto left = static_cast<std::int64_t>(place);
    const double t = place - static_cast<double>(left);
    const double here = padded[left + 1];
    double rise[] = {padded[left] - here, padded[left + 2] - here, padded[left + 3] - here};
    if (between == Between::direction) {
      for (double& turn : rise) turn = std::remainder(turn, 360);
    }
    double change =
        t / 6 * ((2 - t) * (3 * (t + 1) * rise[1] - (1 - t) * rise[0]) - (1 - t * t) * rise[2]);
    if (between != Between::free)
      change = std::clamp(change, std::min(rise[1], 0.0), std::max(rise[1], 0.0));
    wide[i] = t == 0 ? here : here + change;
    if (between == Between::direction) wide[i] -= 360 * std::floor(wide[i] / 360);
  }
}

/// The same for a flux: each value is shared among the narrower boxes that its own overlaps.
void share_out(std::span<const double> row, double start, Sort sort, std::span<double> wide) {
  const auto n = static_cast<double>(row.size());
  const double width = n / static_cast<double>(wide.size());
  for (std::size_t i = 0; i < wide.size(); ++i) {
    // In the row's spacings, from the western edge of its first box a turn earlier.
    const double west = n + 0.5 + start + (static_cast<double>(i) - 0.5) * width;
    wide[i] = 0;
    for (auto box = static_cast<std::size_t>(std::max(west, 0.0));
         n > 0 && static_cast<double>(box) < west + width; ++box) {
      const auto edge = static_cast<double>(box);
      const double value = row[box % row.size()];
      if (!std::isnan(value))
        wide[i] += value * (std::min(edge + 1, west + width) - std::max(edge, west));
    }
    if (sort == Sort::flux_per_area && n > 0) wide[i] /= width;
  }
}

void widen_rows(const Handle& field, const Rows& rows, Sort sort, std::span<const double> stored,
                std::span<double> values) {
  // A tracer must gain no new extremes, but that would cost a wind its accuracy near the poles.
  const std::string quantity = names_of(field).standard_name;
  Between between = quantity.empty() ? Between::bounded : Between::free;
  if (quantity == "wind_from_direction") between = Between::direction;
  // Every row of a Gaussian grid has a point at 0°, wherever the grid starts.
  const bool gaussian = field.text("gridType") == "reduced_gg";
  for (std::int64_t j = 0; j < rows.count; ++j) {
    const auto size = static_cast<std::size_t>(rows.sizes[j]);
    const double place =
        gaussian ? rows.first / 360 * rows.sizes[j] * std::copysign(1, rows.step) : 0;
    const double start =
        std::clamp(place - std::ceil(place - rounding * rows.sizes[j] / 360), -1.0, 0.0);
    const std::span<double> wide = values.subspan(j * rows.width, rows.width);
    if (sort == Sort::samples) {
      widen(stored.first(size), start, between, wide);
    } else {
      share_out(stored.first(size), start, sort, wide);
    }
    stored = stored.subspan(size);
  }
}

/// Puts the values in the order that they would have if all rows ran one way.
template <class T>
void undo_alternation(const Handle& field, const Rows& rows, std::span<T> stored) {
  if (!field.flag("alternativeRowScanning")) return;
  const std::int64_t regular = field.flag("jPointsAreConsecutive") ? rows.count : rows.width;
  for (std::size_t j = 0; !stored.empty() && (rows.sizes.empty() || j < rows.sizes.size()); ++j) {
    const auto run =
        static_cast<std::size_t>(rows.sizes.empty() ? static_cast<double>(regular) : rows.sizes[j]);
    if (j % 2 == 1) std::ranges::reverse(stored.first(run));
    stored = stored.subspan(run);
  }
}

/// The points of a rotated grid, as they are stored. ecCodes leaves Gaussian ones unrotated.
std::vector<Point> rotated_points(const Handle& field) {
  const Rows rows(field);
  const std::vector<double> lats = latitudes_of(field, rows.count, field.label());
  const double tilt = (90 + field.number("latitudeOfSouthernPoleInDegrees")) * one_degree;
  const Point across =
      from_lon_lat(field.number("longitudeOfSouthernPoleInDegrees") * one_degree, 0);
  const Point along = cross({0, 0, 1}, across);
  const bool by_columns = field.flag("jPointsAreConsecutive") && rows.sizes.empty();
  std::vector<Point> points(rows.stored);
  for (std::int64_t j = 0, k = 0; j < rows.count; ++j) {
    const std::int64_t size = rows.sizes.empty() ? rows.width : std::llround(rows.sizes[j]);
    const double step =
        rows.sizes.empty() ? rows.step : std::copysign(360 / rows.sizes[j], rows.step);
    // Every row of a reduced grid has a point at 0°, wherever the grid starts.
    const double first = rows.sizes.empty()
                             ? rows.first
                             : step * std::ceil(rows.first / step - rounding / std::abs(step));
    for (std::int64_t i = 0; i < size; ++i, ++k) {
      const Point x =
          from_angles(first + static_cast<double>(i) * step, lats[j], AngleUnit::degrees);
      points[by_columns ? i * rows.count + j : k] =
          (std::cos(tilt) * x.x - std::sin(tilt) * x.z) * across + x.y * along +
          Point{0, 0, std::sin(tilt) * x.x + std::cos(tilt) * x.z};
    }
  }
  undo_alternation(field, rows, std::span(points));  // which is its own inverse
  return points;
}

/// Centres disagree on these, and ecCodes ignores them.
void refuse_doubtful(const Handle& field, const std::string& label) {
  const std::string type = field.text("gridType");
  const char* doubt = nullptr;
  if (type.find("stretched") != std::string::npos) doubt = "a stretched grid";
  if (is_rotated(type) && field.find("angleOfRotationInDegrees").value_or(0) != 0)
    doubt = "a rotated grid with an angle of rotation";
  const auto scanning = static_cast<int>(field.find("scanningMode").value_or(0));
  if (!field.is_first_edition() && (has_rows(type) || is_rotated(type)) && scanning % 16 != 0)
    doubt = "a grid whose points are shifted by half a step";
  if (doubt == nullptr) return;
  fail("{} is on {} ({}), which cannot be placed for certain; download it on a regular grid", label,
       doubt, type);
}

}  // namespace

Places places_of(const Handle& field, const std::string& label) {
  const std::string type = field.text("gridType");
  if (field.find("pentagonalResolutionParameterJ")) {
    fail(
        "{} is in spherical harmonics; download it on a grid, or convert it with: cdo sp2gp IN OUT",
        label);
  }
  refuse_doubtful(field, label);
  if (type.starts_with("reduced") && (has_rows(type) || is_rotated(type)) && !Rows(field).global)
    fail("{} is on a regional part of a reduced grid; give data that cover the globe", label);
  if (has_rows(type)) {
    const Rows rows(field);
    Places places{
        Places::Kind::grid, rows.width * rows.count, {}, latitudes_of(field, rows.count, label)};
    for (std::int64_t i = 0; i < rows.width; ++i)
      places.lons.push_back(rows.first + static_cast<double>(i) * rows.step);
    return places;
  }
  const bool unplaced = type == "unstructured_grid";
  const bool projected = !projection_words(type).empty();
  if (!unplaced && type != "healpix" && !is_rotated(type) && !projected) {
    fail(
        "{} is on an unknown grid ({}); give data on a regular, Gaussian, rotated, projected or "
        "unstructured grid",
        label, type.empty() ? "one that the file does not describe" : type);
  }
  Places places{unplaced ? Places::Kind::unplaced : Places::Kind::nodes,
                checked_size(field, field.number("numberOfDataPoints"))};
  // These tell one such grid from another, without the positions of all its points.
  for (const std::string point : {"FirstGridPoint", "LastGridPoint", "SouthernPole"}) {
    if (unplaced) break;
    places.lons.push_back(field.find(("longitudeOf" + point + "InDegrees").c_str()).value_or(0));
    places.lats.push_back(field.find(("latitudeOf" + point + "InDegrees").c_str()).value_or(0));
  }
  if (!projected && (!is_rotated(type) || type.starts_with("reduced"))) return places;
  places.columns = field.count(field.flag("jPointsAreConsecutive") ? "Nj" : "Ni");
  if (places.columns < 2 || places.size % places.columns != 0 || places.size < 2 * places.columns)
    fail("{} is damaged: its {} points make no rows of {}; check it with grib_dump", label,
         places.size, places.columns);
  if (field.flag("alternativeRowScanning")) {
    if (projected)
      fail(
          "{} has rows that run both ways; reorder them with: grib_set -s "
          "swapScanningAlternativeRows=1 IN OUT",
          label);
    places.columns = 0;
  }
  for (const char* key : {"scanningMode", "DxInMetres", "DyInMetres", "DiInMetres", "DjInMetres",
                          "LoV", "LaD", "Latin1", "Latin2", "orientationOfTheGrid"})
    places.lats.push_back(field.find(key).value_or(0));
  return places;
}

Lattice lattice_of(const Handle& field) {
  const std::string type = field.text("gridType");
  const bool by_columns = field.flag("jPointsAreConsecutive");
  const int sign = field.flag("iScansNegatively") ? -1 : 1;
  // ecCodes places a projected grid as if it ran east and north, row after row.
  const bool usual = !by_columns && sign > 0 && field.flag("jScansPositively");
  if (!is_rotated(type) && !usual) {
    fail(
        "{} has a projected grid in the scanning mode {}, which cannot be placed for certain; "
        "convert it with: cdo -f nc4 copy IN OUT",
        field.label(), field.count("scanningMode"));
  }
  return {is_rotated(type) ? "rotated" : projection_words(type),
          field.count(by_columns ? "Nj" : "Ni"),
          positions_of(field, {0, field.count("numberOfDataPoints")}),
          by_columns ? std::array{0, sign} : std::array{sign, 0}};
}

void read_values(const Handle& field, Sort sort, std::vector<double>& values,
                 std::vector<double>& stored) {
  if (!has_rows(field.text("gridType"))) {
    field.decode(checked_size(field, field.number("numberOfDataPoints")), values);
    return;
  }
  const Rows rows(field);
  const bool by_columns = field.flag("jPointsAreConsecutive") && rows.sizes.empty();
  std::vector<double>& decoded = by_columns || !rows.sizes.empty() ? stored : values;
  field.decode(rows.stored, decoded);
  values.resize(rows.width * rows.count);
  undo_alternation(field, rows, std::span(decoded));
  if (!rows.sizes.empty()) return widen_rows(field, rows, sort, stored, values);
  for (std::int64_t k = 0; by_columns && k < rows.stored; ++k) {
    values[k % rows.count * rows.width + k / rows.count] = stored[k];
  }
}

std::vector<Point> positions_of(const Handle& field, Range rows) {
  const std::int64_t size = checked_size(field, field.number("numberOfDataPoints"));
  if (is_rotated(field.text("gridType"))) {
    const std::vector<Point> all = rotated_points(field);
    return {all.begin() + rows.begin, all.begin() + rows.end};
  }
  std::vector<double> angles;
  field.read("longitudes", size, angles);
  const std::vector<double> lons(angles.begin() + rows.begin, angles.begin() + rows.end);
  field.read("latitudes", size, angles);
  std::vector<Point> points;
  for (std::int64_t i = 0; i < rows.size(); ++i) {
    points.push_back(from_angles(lons[i], angles[rows.begin + i], AngleUnit::degrees));
  }
  return points;
}

}  // namespace spindrift::input::grib
