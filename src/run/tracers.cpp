#include "run/tracers.hpp"

#include <algorithm>
#include <set>
#include <utility>

#include "cases/dcmip.hpp"
#include "geometry/cloud_data.hpp"
#include "geometry/sphere.hpp"
#include "io/netcdf/amounts.hpp"
#include "io/read/formula.hpp"
#include "run/run_state.hpp"
#include "support/fail.hpp"
#include "support/names.hpp"
#include "transport/fixer.hpp"

namespace spindrift {
namespace {

/// The items of -tracer are split at commas, but a variable's name may hold one. So an item that
/// follows FILE:VARIABLE, and is neither that nor a tracer's name, is joined to it again.
std::vector<std::string> rejoined(const std::vector<std::string>& pieces) {
  std::vector<std::string> items;
  for (const std::string& item : pieces) {
    if (!items.empty() && names_a_file(items.back()) && !names_a_file(item) &&
        !is_among(item, tracer_names())) {
      items.back() += "," + item;
    } else {
      items.push_back(item);
    }
  }
  return items;
}

InitialTracer blob_tracer(const Blob& blob, const WindOrigin& wind) {
  const double radius = 1000 * blob.radius_km / wind.radius.value_or(blob.planet_radius);
  const Point centre =
      from_lon_lat(blob.longitude_degrees * one_degree, blob.latitude_degrees * one_degree);
  const TracerFunction on_equator = cosine_bell(from_lon_lat(0, 0), radius);
  const auto profile = [&](double angle) { return on_equator(from_lon_lat(angle, 0)); };
  return {.name = "blob",
          .function = cosine_bell(centre, radius),
          .spread = input::spread_of(profile, radius),
          .centre = centre};
}

/// Deals -tracer_level and -tracer_time out to the tracers from files.
void add_choices(const TracerSettings& settings, const WindOrigin& wind,
                 std::vector<InitialTracer>& tracers) {
  const std::size_t count =
      std::ranges::count_if(tracers, [](const auto& t) { return !t.path.empty(); });
  const auto pick = [&]<class T>(const char* option, const std::vector<T>& list, std::size_t k) {
    if (list.size() > 1 && list.size() != count) {
      fail("{} has {} values for {} tracers from files; give one for each, or one for all", option,
           list.size(), count);
    }
    return list.empty() ? T{} : list[list.size() > 1 ? k : 0];
  };
  std::size_t k = 0;
  for (InitialTracer& tracer : tracers) {
    if (tracer.path.empty()) continue;
    tracer.choice = {.level = pick("-tracer_level", settings.levels, k),
                     .time = pick("-tracer_time", settings.times, k),
                     .shared = count > 1,
                     .member = settings.member,
                     .start = wind.start_date};
    ++k;
  }
}

}  // namespace

void make_names_distinct(std::vector<InitialTracer>& tracers) {
  std::set<std::string> taken;
  for (InitialTracer& tracer : tracers) {
    const std::string stem = tracer.name;
    for (int k = 2; taken.contains(tracer.name); ++k) tracer.name = fmt::format("{}_{}", stem, k);
    taken.insert(tracer.name);
  }
}

std::vector<InitialTracer> initial_tracers(const TracerSettings& settings, const WindOrigin& wind,
                                           bool with_levels) {
  const Case test = find_case(settings.test_case);
  const auto deep_names =
      test.has_levels() ? dcmip::tracer_names(test.flow) : std::vector<std::string>();
  std::vector<std::string> items = rejoined(settings.items);
  if (items.empty() && settings.formula.empty() && !settings.blob && settings.own.empty())
    items = test.has_levels() ? deep_names : std::vector{test.tracer};
  std::vector<InitialTracer> tracers;
  for (const std::string& name : settings.own) tracers.push_back({name, [](Point) { return 0.0; }});
  for (const std::string& item : items) {
    if (const auto colon = item.rfind(':'); colon != std::string::npos) {
      const std::string variable = item.substr(colon + 1);
      tracers.push_back({.name = variable, .path = item.substr(0, colon), .variable = variable});
    } else if (is_among(item, deep_names)) {
      tracers.push_back({.name = item, .level_function = dcmip::tracer(test.flow, item)});
    } else {
      std::vector<std::string> names = tracer_names();
      names.insert(names.begin(), deep_names.begin(), deep_names.end());
      (void)find_name("-tracer", item, names);  // so that a refusal lists the case's own too
      tracers.push_back({item, find_tracer(item, test, settings.bell_radius)});
    }
  }
  const bool layered = with_levels && !settings.formula.empty() &&
                       formula_uses_pressure("-tracer_expr", settings.formula);
  if (layered)
    tracers.push_back(
        {.name = "q", .level_function = level_formula("-tracer_expr", settings.formula)});
  if (!settings.formula.empty() && !layered)
    tracers.push_back({"q", tracer_formula("-tracer_expr", settings.formula)});
  if (settings.blob) tracers.push_back(blob_tracer(*settings.blob, wind));
  make_names_distinct(tracers);
  add_choices(settings, wind, tracers);
  return tracers;
}

void add_tracers(Run& run, const std::vector<InitialTracer>& tracers, bool own_mesh,
                 const Warnings& warnings) {
  const Cloud& cloud = state_of(run).cloud();
  input::OpenFile file;
  for (const InitialTracer& tracer : tracers) {
    if (tracer.level_function) {
      run.add_tracer(tracer.name, tracer.level_function);
      const TracerSet& set = state_of(run).tracers();
      const Interval range = ranges_of(cloud, set.initial, set.levels.count()).back();
      if (range.low == 0 && range.high == 0) {
        warnings.add(cloud.comm(), fmt::format("the tracer {} is 0 at every node and level; mind "
                                               "that p is in Pa, or give more -levels",
                                               tracer.name));
      }
      continue;
    }
    if (tracer.function) {
      run.add_tracer(tracer.name, tracer.function);
      if (tracer.centre && !cloud.domain().contains(*tracer.centre))
        fail("-blob at {} is {}", describe(*tracer.centre),
             data_of(cloud).domain().fault_of(*tracer.centre));
      const auto doubt = input::check_resolved(cloud, state_of(run).tracers().present.back(),
                                               tracer.spread, "-blob");
      if (doubt) warnings.add(cloud.comm(), *doubt);
      continue;
    }
    input::TracerChoice choice = tracer.choice;
    choice.may_lie_on_nodes = own_mesh;
    input::FileTracer found =
        input::read_tracer(cloud, file, tracer.path, tracer.variable, choice,
                           state_of(run).tracers().levels, state_of(run).sky());
    for (const std::string& doubt : found.doubts) warnings.add(cloud.comm(), doubt);
    if (found.levels.empty()) {
      run.add_tracer(tracer.name, std::move(found.values));
      state_of(run).set_source(std::move(found.interpolant));
    } else {
      run.add_tracer(tracer.name, std::move(found.levels));
    }
    state_of(run).describe_tracer(tracer.name,
                                  {.long_name = found.names.long_name,
                                   .units = found.names.units,
                                   .standard_name = found.names.standard_name,
                                   .species = input::element_in(found.names.standard_name)});
  }
}

}  // namespace spindrift
