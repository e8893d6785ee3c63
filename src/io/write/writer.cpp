#include "io/write/writer.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <cmath>
#include <filesystem>

#include "io/write/formats.hpp"
#include "parallel/files.hpp"
#include "support/fail.hpp"
#include "support/words.hpp"

namespace spindrift {
namespace {

void check_one_file(MPI_Comm comm, const std::string& path, const WriterSettings& /*settings*/,
                    std::span<const std::string> inputs) {
  check_writable(comm, path, inputs);
}

struct Format {
  std::string_view extension;
  decltype(&check_output) check;
  decltype(&open_writer) open;
  /// Whether its values are all on the nodes.
  bool on_nodes = false;
};

constexpr Format formats[] = {
    {".csv", check_one_file, open_csv, true},
    {".nc", check_netcdf, open_netcdf},
    {".pvd", check_vtk, open_vtk, true},
    {".png", check_pictures, open_pictures},
};

const Format& format_of(const std::string& path) {
  const std::string extension = lower_case(std::filesystem::path(path).extension().native());
  std::vector<std::string_view> known;
  for (const Format& format : formats) {
    if (format.extension == extension) return format;
    known.push_back(format.extension);
  }
  fail("-output '{}' has no known extension. End the name with one of: {}", path,
       fmt::join(known, ", "));
}

}  // namespace

std::optional<RegularGrid> WriterSettings::grid() const {
  if (!output.grid_spacing) return {};
  const double spacing = *output.grid_spacing;
  const double finest = region() ? 0.001 : 0.02;
  constexpr double coarsest = 90;
  if (!(spacing >= finest && spacing <= coarsest)) {
    fail("-output_grid {} is out of range. Give a spacing from {} to {} degrees", spacing, finest,
         coarsest);
  }
  const RegularGrid cells = RegularGrid::over(std::llround(180 / spacing), region());
  constexpr std::int64_t most = 162'000'000;
  if (cells.rows * cells.columns > most) {
    fail(
        "-output_grid {} has {} cells, and the limit is {}. Give a wider spacing or a smaller "
        "-output_region",
        spacing, cells.rows * cells.columns, most);
  }
  return cells;
}

void check_output(MPI_Comm comm, const std::string& path, const WriterSettings& settings,
                  std::span<const std::string> inputs) {
  if (const auto box = settings.region(); settings.output.region && !settings.domain.is_globe()) {
    try {
      (void)(settings.domain & Domain::box((*box)[0], (*box)[1], (*box)[2], (*box)[3]));
    } catch (const Error&) {
      fail("-output_region lies outside the domain, which is {}; give a box that has some of that",
           data_of(settings.domain).describe());
    }
  }
  format_of(path).check(comm, path, settings.output.integral ? with_integrals(settings) : settings,
                        inputs);
}

std::unique_ptr<Writer> open_writer(const Cloud& cloud, const std::string& path,
                                    const WriterSettings& settings) {
  const Format& format = format_of(path);
  if (settings.output.integral)
    return adding_integrals(cloud, settings.tracers.size(),
                            format.open(cloud, path, with_integrals(settings)));
  std::unique_ptr<Writer> writer = format.open(cloud, path, settings);
  const bool per_cell =
      !settings.tracers.empty() && settings.quantity_of(settings.tracers[0]).per_cell;
  return per_cell && format.on_nodes ? times_areas(cloud, settings.radius, std::move(writer))
                                     : std::move(writer);
}

}  // namespace spindrift
