#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

#include "options/groups.hpp"
#include "support/fail.hpp"
#include "support/names.hpp"

namespace spindrift {
namespace {

std::optional<Blob> read_blob(OptionTable& option) {
  const std::vector<double> blob =
      option("-blob", "LON,LAT,KM",
             "a tracer named blob: a cosine bell at these degrees, of this radius")
          .reals(3);
  if (blob.empty()) return std::nullopt;
  if (std::abs(blob[1]) > 90 || blob[2] <= 0) {
    fail(
        "-blob has latitude {} and radius {} km; it takes LON,LAT,KM, with a latitude "
        "from -90 to 90 and a positive radius",
        blob[1], blob[2]);
  }
  return Blob{blob[0], blob[1], blob[2], Option("-radius").positive().value_or(earth_radius)};
}

}  // namespace

TracerSettings read_tracer_options(OptionTable& option, const std::string& test_case,
                                   const WindChoice& wind) {
  TracerSettings tracers{.test_case = test_case};
  tracers.items = option("-tracer", "A,B,...",
                         fmt::format("FILE:VARIABLE, or one of {} (default: the case's)",
                                     fmt::join(tracer_names(), ", ")))
                      .list();
  const std::vector<std::string> levels =
      option("-tracer_level", "VALUE,...", "the level of each tracer from a file, such as 500hPa")
          .list();
  for (const std::string& level : levels)
    tracers.levels.push_back(input::parse_level("-tracer_level", level));
  tracers.times = option("-tracer_time", "DATE,...",
                         "the record of each tracer from a file (default: the last)")
                      .list();
  tracers.member = Option("-wind_member").real();
  tracers.formula = option("-tracer_expr", "E",
                           "a tracer named q: a formula in x, y, z, lon and lat, in radians, and "
                           "with levels p, in Pa")
                        .text_or("");
  tracers.blob = read_blob(option);
  tracers.bell_radius =
      option("-bell_radius", "R", "the radius of the tracer bell, in radians (default 1/3)")
          .positive()
          .value_or(tracers.bell_radius);

  const bool chosen = !tracers.items.empty() || !tracers.formula.empty() || tracers.blob;
  if (chosen ? !is_among("bell", tracers.items) : find_case(test_case).tracer != "bell")
    option.idle("-bell_radius", "it is for -tracer bell");
  for (const char* name : {"-tracer_level", "-tracer_time"}) {
    if (std::ranges::none_of(tracers.items, names_a_file))
      option.idle(name, "it is for -tracer FILE:VARIABLE");
  }
  if (!std::holds_alternative<WindSettings>(wind) && !tracers.blob &&
      Option("-refine").list().empty())
    option.idle("-radius", "it is for -wind, -blob and -refine");
  return tracers;
}

}  // namespace spindrift
