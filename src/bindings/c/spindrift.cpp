#include "spindrift/spindrift.h"

#include <algorithm>
#include <vector>

#include "bindings/c/boundary.hpp"
#include "geometry/cloud_data.hpp"
#include "io/write/rows.hpp"
#include "support/fail.hpp"
#include "support/names.hpp"

using namespace spindrift;

namespace {

/// A failure here is on one rank, so it is kept for spindrift_open to raise on them all.
int with_setup(SpindriftRun* run, const std::function<void(Setup&)>& work) {
  return with_session(run, Reach::local, [&](Session& session) {
    Setup& setup = session.setup();
    try {
      work(setup);
    } catch (const std::exception& error) {
      setup.failure = error.what();
      throw;
    }
  });
}

template <class Place, class Value>
void put(Place* place, Value value) {
  if (place != nullptr) *place = value;
}

}  // namespace

int spindrift_use_nodes(SpindriftRun* run, int64_t points, const double* lon, const double* lat) {
  return with_setup(run, [&](Setup& setup) {
    if (points < 0 || (points > 0 && (lon == nullptr || lat == nullptr)))
      fail("each node needs a longitude and a latitude; give two arrays of one length");
    setup.nodes = points_at(std::span(lon, points), std::span(lat, points));
  });
}

int spindrift_use_levels(SpindriftRun* run, int64_t levels, const double* pressures,
                         const double* ground, const double* top) {
  return with_setup(run, [&](Setup& setup) {
    if (levels < 1 || pressures == nullptr) fail("no pressures were given for the levels");
    setup.levels =
        Levels({pressures, pressures + levels}, ground != nullptr ? *ground : pressures[0],
               top != nullptr ? *top : pressures[levels - 1]);
  });
}

int spindrift_use_wind(SpindriftRun* run, SpindriftWind wind, void* context, int steady,
                       int nondivergent) {
  return with_setup(run, [&](Setup& setup) {
    setup.wind =
        CallersWind{wind, context, {.steady = steady != 0, .nondivergent = nondivergent != 0}};
  });
}

int spindrift_use_tracer(SpindriftRun* run, const char* name) {
  return with_setup(run, [&](Setup& setup) {
    if (name == nullptr) fail("the tracer's name is NULL");
    if (is_among(name, setup.tracers))
      fail("the run has a tracer named {} already; give each its own name", name);
    setup.tracers.emplace_back(name);
  });
}

int spindrift_use_source(SpindriftRun* run, const char* name, double lon, double lat, double start,
                         double end, double bottom, double top, double kg, double radius) {
  return with_setup(run, [&](Setup& setup) {
    if (name == nullptr) fail("the tracer's name is NULL");
    Release release = release_of(points_at({&lon, 1}, {&lat, 1})[0], start, end, kg);
    release.pressure = bottom;
    release.top = top;
    release.radius = radius;
    const auto known = std::ranges::find_if(
        setup.sources, [&](const SourceRows& rows) { return rows.sources.tracer == name; });
    (known != setup.sources.end() ? *known : setup.sources.emplace_back(SourceRows{{name}}))
        .sources.releases.push_back(release);
  });
}

int spindrift_use_listener(SpindriftRun* run, SpindriftListener listener, void* context) {
  return with_setup(run, [&](Setup& setup) {
    if (listener == nullptr) fail("the listener is NULL");
    setup.warnings = Warnings([=](const std::string& text) { listener(context, text.c_str()); });
  });
}

int spindrift_open(SpindriftRun* run, const char* options) {
  return with_session(run, Reach::collective, [&](Session& session) { session.open(options); });
}

int spindrift_get_sizes(SpindriftRun* run, int64_t* points, int64_t* levels, int64_t* tracers) {
  return with_session(run, Reach::local, [&](Session& session) {
    put(points, session.shape().points);
    put(levels, session.shape().levels);
    put(tracers, std::ssize(session.state().tracers().names));
  });
}

int spindrift_get_places(SpindriftRun* run, int64_t points, int64_t levels, double* lon,
                         double* lat, double* pressures) {
  return with_session(run, Reach::local, [&](Session& session) {
    session.check_shape({points, levels}, "the room for the places");
    const auto& rows = data_of(session.state().cloud()).rows;
    for (int64_t i = 0; i < points; ++i) {
      if (lon != nullptr) lon[i] = tidy_degrees(longitude(rows[i]));
      if (lat != nullptr) lat[i] = tidy_degrees(latitude(rows[i]));
    }
    if (pressures == nullptr) return;
    pressures[0] = 0;
    std::ranges::copy(session.state().tracers().levels.pressures(), pressures);
  });
}

int spindrift_get_time(SpindriftRun* run, int64_t* step, int64_t* steps, double* time, double* dt) {
  return with_session(run, Reach::local, [&](Session& session) {
    const RunState& state = session.state();
    put(step, state.steps());
    put(steps, state.schedule().steps);
    put(time, state.time());
    put(dt, state.schedule().dt());
  });
}

int spindrift_get_name(SpindriftRun* run, int64_t tracer, const char** name) {
  return with_session(run, Reach::local, [&](Session& session) {
    const std::vector<std::string>& names = session.state().tracers().names;
    if (tracer < 0 || tracer >= std::ssize(names))
      fail("there is no tracer {}; they are numbered from 0 to {}", tracer, names.size() - 1);
    put(name, names[tracer].c_str());
  });
}

int spindrift_get_tracer(SpindriftRun* run, const char* name, int64_t points, int64_t levels,
                         double* values) {
  return with_session(run, Reach::collective, [&](Session& session) {
    session.get_tracer(name, {points, levels}, values);
  });
}

int spindrift_get_pressures(SpindriftRun* run, int64_t points, int64_t levels, double* values) {
  return with_session(run, Reach::collective, [&](Session& session) {
    session.get_pressures({points, levels}, values);
  });
}

int spindrift_set_tracer(SpindriftRun* run, const char* name, int64_t points, int64_t levels,
                         const double* values) {
  return with_session(run, Reach::collective, [&](Session& session) {
    session.set_tracer(name, {points, levels}, values);
  });
}

int spindrift_set_wind(SpindriftRun* run, double time, int64_t points, int64_t levels,
                       const double* east, const double* north, const double* omega) {
  return with_session(run, Reach::collective, [&](Session& session) {
    session.set_wind(time, {points, levels}, east, north, omega);
  });
}

int spindrift_start(SpindriftRun* run) {
  return with_session(run, Reach::collective, [](Session& session) { session.start(); });
}

int spindrift_advance(SpindriftRun* run) {
  return with_session(run, Reach::collective, [](Session& session) { session.advance(); });
}

int spindrift_get_values(SpindriftRun* run, const char* name, int64_t count, const double* lon,
                         const double* lat, const double* pressure, double* values) {
  return with_session(run, Reach::collective, [&](Session& session) {
    session.get_values(name, count, lon, lat, pressure, values);
  });
}

int spindrift_trace(SpindriftRun* run, double from, double to, int64_t count, double* lon,
                    double* lat, double* pressure) {
  return with_session(run, Reach::collective, [&](Session& session) {
    session.trace(from, to, count, lon, lat, pressure);
  });
}

int spindrift_write(SpindriftRun* run, const char* path) {
  return with_session(run, Reach::collective, [&](Session& session) { session.write(path); });
}

int spindrift_checkpoint(SpindriftRun* run, const char* path) {
  return with_session(run, Reach::collective, [&](Session& session) { session.checkpoint(path); });
}

int spindrift_get_summary(SpindriftRun* run, const char** json) {
  return with_session(run, Reach::collective,
                      [&](Session& session) { put(json, session.summary().c_str()); });
}
