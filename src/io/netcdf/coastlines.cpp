#include "io/netcdf/coastlines.hpp"

#include <cstdint>
#include <cstdlib>
#include <filesystem>
#include <vector>

#include "io/netcdf/values.hpp"
#include "support/fail.hpp"

namespace spindrift::input {
namespace {

/// In km². Smaller islands would be specks, and smaller lakes would crowd the map.
constexpr double smallest_island = 1500;
constexpr double smallest_lake = 15'000;

/// A list of numbers as stored, since some of GSHHG's equal netCDF's default fill value.
class List {
 public:
  List(const Dataset& file, const std::string& name) : variable_(file.at(name)) {
    if (variable_.dimensions.size() != 1 || variable_.dimensions[0].size > longest_axis) {
      fail("{} is not a list of at most {} numbers", variable_.label, longest_axis);
    }
    const std::size_t start = 0;
    values_.resize(variable_.dimensions[0].size);
    variable_.read({&start, 1}, {&variable_.dimensions[0].size, 1}, values_.data());
  }

  std::int64_t size() const { return std::ssize(values_); }
  std::int64_t operator[](std::int64_t i) const {
    if (i < 0 || i >= size() || !(std::abs(values_[i]) < 0x1p31)) {
      fail("{} has no valid entry {}", variable_.label, i);
    }
    return static_cast<std::int64_t>(values_[i]);
  }

 private:
  const Variable& variable_;
  std::vector<double> values_;
};

}  // namespace

std::string coastline_file() {
  if (const char* named = std::getenv("SPINDRIFT_COASTS"); named != nullptr && *named != '\0') {
    return named == std::string("none") ? "" : named;
  }
  std::vector<std::string> prefixes = {"/usr", "/usr/local"};
  if (const char* conda = std::getenv("CONDA_PREFIX")) prefixes.insert(prefixes.begin(), conda);
  for (const std::string& prefix : prefixes) {
    for (const char* folder : {"/share/gmt-gshhg", "/share/gshhg-gmt"}) {
      std::string path = prefix + folder + "/binned_GSHHS_l.nc";
      std::error_code ignored;
      if (std::filesystem::is_regular_file(path, ignored)) return path;
    }
  }
  return {};
}

// The globe is cut into square bins, numbered eastwards from 0° and then southwards. Each holds
// segments of shore, whose points are 16-bit fractions of the bin.
Coasts read_coastlines(const std::string& path) {
  const Dataset file(path);
  const std::int64_t columns = List(file, "N_bins_in_360_longitude_range")[0];
  if (columns < 2) fail("{} has {} bins round the globe", path, columns);
  const double width = 360 / static_cast<double>(columns);
  const List first_segments(file, "Id_of_first_segment_in_a_bin");
  const List segment_counts(file, "N_segments_in_a_bin");
  const List codes(file, "Embedded_npts_levels_exit_entry_for_a_segment");
  const List first_points(file, "Id_of_first_point_in_a_segment");
  const List polygons(file, "Id_of_GSHHS_ID");
  const List areas(file, "The_km_squared_area_of_polygons");
  const List east(file, "Relative_longitude_from_SW_corner_of_bin");
  const List north(file, "Relative_latitude_from_SW_corner_of_bin");
  const auto offset = [&](std::int64_t stored) {
    return width * static_cast<std::uint16_t>(stored) / 65535;
  };

  Coasts coasts;
  std::int64_t points = 0;
  for (std::int64_t bin = 0; bin < first_segments.size(); ++bin) {
    const std::int64_t row = bin / columns;
    const double west = width * static_cast<double>((bin + columns / 2) % columns) - 180;
    const double south = 90 - width * static_cast<double>(row + 1);
    for (std::int64_t k = 0; k < segment_counts[bin]; ++k) {
      const std::int64_t segment = first_segments[bin] + k;
      // Level 1 is the sea's shore, with Antarctica's ice front, and level 2 is a lake's.
      const std::int64_t level = codes[segment] >> 6 & 7;
      const auto area = static_cast<double>(areas[polygons[segment]]);
      if (!(level == 1 && area >= smallest_island) && !(level == 2 && area >= smallest_lake))
        continue;
      std::vector<Place>& line = coasts.emplace_back();
      for (std::int64_t i = 0; i < codes[segment] >> 9; ++i) {
        if (++points > east.size()) fail("the segments in {} overlap", path);
        const std::int64_t point = first_points[segment] + i;
        line.push_back({west + offset(east[point]), south + offset(north[point])});
      }
    }
  }
  return coasts;
}

}  // namespace spindrift::input
