#include <algorithm>

#include "calendar/duration.hpp"
#include "geometry/sphere.hpp"
#include "io/read/choice.hpp"
#include "io/read/measures.hpp"
#include "options/groups.hpp"
#include "run/schedule.hpp"
#include "support/fail.hpp"
#include "support/words.hpp"

namespace spindrift {
namespace {

/// The settings that all the files of -output share.
OutputSettings read_output_style(OptionTable& option) {
  OutputSettings style;
  const Option every = option("-output_every", "TIME|K",
                              "write a frame at each multiple of a time, such as 6h, or every K "
                              "steps (default: the final state only)");
  if (const auto text = every.text();
      text && std::isalpha(static_cast<unsigned char>(text->back())) != 0) {
    style.interval = parse_duration(every.name(), *text);
  } else {
    style.every = every.integer(1, most_steps).value_or(0);
  }
  style.grid_spacing = option("-output_grid", "DEGREES",
                              "beside each .nc file, write one on a regular grid of this spacing")
                           .positive();
  style.compact =
      option("-output_compact", "",
             "smaller .nc files: single precision, no cell corners, and a deflated grid")
          .flag();
  const std::vector<double> region =
      option("-output_region", "W,E,S,N",
             "crop grids and maps to these degrees (default for a map: around the plume)")
          .reals(4);
  if (!region.empty())
    style.region = checked_box("-output_region", {region[0], region[1], region[2], region[3]});
  style.integral =
      option("-output_integral", "", "write each tracer's integral over time too, as NAME_integral")
          .flag();
  const std::vector<double> centre =
      option("-output_globe", "LON,LAT",
             "draw a globe seen from above this point, in place of a map")
          .reals(2);
  if (!centre.empty())
    style.globe_centre = from_lon_lat(centre[0] * one_degree, centre[1] * one_degree);
  const std::vector<double> range =
      option("-output_range", "LOW,HIGH",
             "the ends of the colour bar (default: each frame's range)")
          .reals(2);
  if (!range.empty()) {
    if (range[0] >= range[1])
      fail("-output_range runs from {} to {}; give the lower end first", range[0], range[1]);
    style.colour_range = {range[0], range[1]};
  }
  style.log_colours =
      option("-output_log", "", "a logarithmic colour bar (by default over up to four decades)")
          .flag();
  for (const std::string& text :
       option("-output_level", "HEIGHT,...",
              "with levels, draw these heights too, such as 500hPa, 100m or '8km asl'")
           .list()) {
    style.drawn_heights.push_back(input::parse_height("-output_level", text, ""));
  }
  const std::vector<double> ends =
      option("-output_section", "LON,LAT,LON,LAT",
             "with levels, draw a vertical section between these points too")
          .reals(4);
  if (!ends.empty()) style.section = {ends[0], ends[1], ends[2], ends[3]};
  return style;
}

void warn_of_idle_options(const OptionTable& option, const std::vector<std::string>& paths,
                          const StationFiles& stations) {
  const auto writes = [&](std::string_view extension) {
    return std::any_of(paths.begin(), paths.end(), [&](const std::string& path) {
      return lower_case(path).ends_with(extension);
    });
  };
  for (const char* name : {"-output_grid", "-output_compact"}) {
    if (!writes(".nc")) option.idle(name, "add a .nc file to -output");
  }
  for (const char* name :
       {"-output_globe", "-output_range", "-output_log", "-output_level", "-output_section"}) {
    if (!writes(".png")) option.idle(name, "add a .png file to -output");
  }
  if (paths.empty()) option.idle("-output_integral", "add -output FILE");
  if (!writes(".png") && !(writes(".nc") && Option("-output_grid").given()) &&
      stations.trajectories.empty())
    option.idle("-output_region", "add a .png file to -output, or -output_grid");
  if (!writes(".nc") && !writes(".pvd") && !writes(".png") && stations.paths().empty())
    option.idle("-output_every", "add a .nc, .pvd or .png file to -output");
}

}  // namespace

FileSettings read_file_options(OptionTable& option) {
  FileSettings files;
  const std::vector<std::string> paths =
      option("-output", "FILE,...", "files to write, by extension: .csv, .nc, .pvd, .png").list();
  const OutputSettings style = read_output_style(option);
  for (const std::string& path : paths) files.outputs.emplace_back(style).path = path;

  files.stations = {
      option("-output_series", "FILE,...", "each tracer's means at the -stations, as .csv or .nc")
          .list(),
      option("-output_trajectories", "FILE,...",
             "the paths of the air at the -stations, as .csv, .nc or .png")
          .list(),
      style};
  files.summary = option("-summary", "FILE", "write the run's figures as JSON").text_or("");
  files.checkpoint =
      option("-checkpoint", "FILE", "write restart state at the end and on SIGTERM").text_or("");
  files.checkpoint_every =
      option("-checkpoint_every", "K", "and every K steps").integer(1, most_steps).value_or(0);
  files.catch_sigterm =
      option("-catch_sigterm", "",
             "write it on SIGTERM from C and Fortran too; the solver and Python always do")
          .flag() &&
      !files.checkpoint.empty();
  if (files.checkpoint.empty()) option.idle("-catch_sigterm", "add -checkpoint FILE");
  files.restart =
      option("-restart", "FILE", "go on from a checkpoint, given the same problem options")
          .text_or("");
  for (const std::string& hint :
       option("-io_hints", "KEY=VALUE,...",
              "hints for MPI-IO; mpi_io=false passes files through the first rank")
           .list()) {
    const std::size_t sign = hint.find('=');
    if (sign == std::string::npos)
      fail("-io_hints has {}, but needs KEY=VALUE, such as cb_nodes=8", excerpt(hint));
    files.hints[hint.substr(0, sign)] = hint.substr(sign + 1);
  }
  check_hints(files.hints);
  if (files.checkpoint_every > 0 && files.checkpoint.empty())
    fail("-checkpoint_every needs -checkpoint FILE");
  warn_of_idle_options(option, paths, files.stations);
  return files;
}

}  // namespace spindrift
