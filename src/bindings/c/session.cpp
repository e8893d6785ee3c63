#include "bindings/c/session.hpp"

#include <algorithm>
#include <utility>
#include <vector>

#include "geometry/cloud_data.hpp"
#include "io/write/rows.hpp"
#include "parallel/agreement.hpp"
#include "parallel/collective.hpp"
#include "parallel/files.hpp"
#include "parallel/mpi.hpp"
#include "support/fail.hpp"
#include "support/names.hpp"

namespace spindrift {

Session::OwnComm::OwnComm(MPI_Comm original) {
  check_mpi(MPI_Comm_dup(original, &raw));
  check_mpi(MPI_Comm_set_errhandler(raw, MPI_ERRORS_RETURN));
}

Session::OwnComm::~OwnComm() { (void)MPI_Comm_free(&raw); }

Setup& Session::setup() {
  if (!setup_)
    fail("this call comes too late: make it before the run is opened, which is done once");
  return *setup_;
}

RunState& Session::state() {
  if (!run_)
    fail("the run is not open; {}", setup_ ? "open it first" : "it failed, so make another");
  return state_of(*run_);
}

Run& Session::started_run() {
  (void)state();
  if (start_ == Start::untried) fail("the run has not been started; start it first");
  if (start_ == Start::failed) fail("the run failed to start; make another");
  return *run_;  // NOLINT(bugprone-unchecked-optional-access): state() has checked it
}

std::string Session::required(const char* text, const char* what) const {
  collectively(comm_.raw, [&] {
    if (text == nullptr) fail("the {} is NULL", what);
  });
  return text;
}

void Session::open(const char* options) {
  const Setup given = std::move(setup());
  setup_.reset();
  job_ = read_callers_job(comm_.raw, options != nullptr ? options : "", given, arrays_);
  // The host may change its folder during the run.
  FileSettings& files = job_.files;
  for (std::string* path : {&files.summary, &files.checkpoint, &files.restart})
    *path = full_path(*path);
  for (OutputSettings& output : files.outputs) output.path = full_path(output.path);
  for (auto* paths : {&files.stations.series, &files.stations.trajectories})
    std::ranges::transform(*paths, paths->begin(), full_path);
  run_ = job_.make_run(comm_.raw);
}

void Session::start() {
  (void)state();
  if (start_ != Start::untried) fail("a run is started only once");
  start_ = Start::failed;
  if (job_.files.catch_sigterm) termination_.emplace();
  job_.attach_files(*run_);  // NOLINT(bugprone-unchecked-optional-access): as above
  // A wind that comes as arrays has no record until the caller has learnt the time.
  if (!arrays_) state().start();
  start_ = Start::done;
  end_if_finished();
}

void Session::advance() {
  Run& run = started_run();
  if (termination_) job_.watch(run);
  run.advance();
  if (!std::exchange(stepped_, true)) job_.review.judge_unused(comm_.raw, state().unused_options());
  if (arrays_ && !model_of(*arrays_).properties.traits.steady &&
      wind_time_ < run.time() - 1e-3 * run.dt()) {
    job_.review.warnings().add(
        comm_.raw,
        "a step ended after the wind's last record, which was then held; before each step set the "
        "wind for the time at its end, or promise that it is steady");
  }
  job_.save_if_due(run);
  end_if_finished();
}

void Session::write(const char* path) { started_run().write(required(path, "path")); }

void Session::checkpoint(const char* path) { started_run().checkpoint(required(path, "path")); }

const std::string& Session::summary() {
  return summary_ = to_json(state_of(started_run()).report());
}

void Session::end_if_finished() {
  if (!state().finished()) return;
  if (!job_.files.summary.empty()) write_text(comm_.raw, job_.files.summary, summary());
  termination_.reset();
}

Shape Session::shape() {
  return {std::ssize(data_of(state().cloud()).rows),
          static_cast<std::int64_t>(state().tracers().levels.count())};
}

void Session::check_shape(Shape given, const std::string& what) {
  const Shape ours = shape();
  if (given.points == ours.points && given.levels == ours.levels) return;
  fail("{} has {} points by {} levels on rank {}, but the run has {} by {} there", what,
       given.points, given.levels, rank_of(comm_.raw), ours.points, ours.levels);
}

std::size_t Session::checked_tracer(const char* name, Shape shape, const double* values) {
  const std::vector<std::string>& names = state().tracers().names;
  std::size_t tracer = 0;
  collectively(comm_.raw, [&] {
    if (name == nullptr) fail("the tracer's name is NULL");
    tracer = find_name("tracer", name, names);
    check_shape(shape, fmt::format("the array for {}", name));
    if (values == nullptr && shape.points > 0) fail("the array for {} is NULL", name);
  });
  check_agreement(comm_.raw, {{"the number of the tracer", tracer}});
  return tracer;
}

void Session::get_tracer(const char* name, Shape shape, double* values) {
  for (const Field& level : state().lend_once(checked_tracer(name, shape, values))) {
    data_of(state().cloud()).row_nodes.fetch(level.values(), std::span(values, shape.points));
    values += shape.points;
  }
}

void Session::get_pressures(Shape shape, double* values) {
  const Levels& levels = state().tracers().levels;
  collectively(comm_.raw, [&] {
    if (!levels.has_pressure()) fail("the run has no levels, and so no pressures");
    check_shape(shape, "the array for the pressures");
    if (values == nullptr && shape.points > 0) fail("the array for the pressures is NULL");
  });
  const Sky sky = state().sky();
  const Cloud& cloud = state().cloud();
  std::vector<double> stretches(shape.points);
  data_of(cloud).row_nodes.fetch(stretches_at(sky, state().time(), cloud.points()), stretches);
  for (const double nominal : levels.pressures()) {
    for (const double stretch : stretches) *values++ = sky.pressure(nominal, stretch);
  }
}

void Session::set_tracer(const char* name, Shape shape, const double* values) {
  const std::size_t tracer = checked_tracer(name, shape, values);
  for (Field& level : state().lend_once(tracer)) {
    data_of(state().cloud()).rows_to_nodes(std::span(values, shape.points), level.values());
    values += shape.points;
  }
  if (start_ == Start::untried) state().take_as_initial(tracer);
}

std::vector<Point> Session::checked_points(std::int64_t count, const double* lon,
                                           const double* lat) const {
  std::vector<Point> points;
  collectively(comm_.raw, [&] {
    if (count < 0 || (count > 0 && (lon == nullptr || lat == nullptr)))
      fail("each place needs a longitude and a latitude; give arrays of one length");
    points = points_at(std::span(lon, count), std::span(lat, count));
  });
  return points;
}

void Session::get_values(const char* name, std::int64_t count, const double* lon, const double* lat,
                         const double* pressure, double* values) {
  Run& run = started_run();
  const std::vector<Point> points = checked_points(count, lon, lat);
  collectively(comm_.raw, [&] {
    if (count > 0 && values == nullptr) fail("the array for the values is NULL");
  });
  std::ranges::copy(run.values_at(required(name, "tracer's name"), points,
                                  {pressure, pressure != nullptr ? points.size() : 0}),
                    values);
}

void Session::trace(double from, double to, std::int64_t count, double* lon, double* lat,
                    double* pressure) {
  Run& run = started_run();
  std::vector<Point> points = checked_points(count, lon, lat);
  run.trace(points, {pressure, pressure != nullptr ? points.size() : 0}, from, to);
  for (std::size_t i = 0; i < points.size(); ++i) {
    lon[i] = tidy_degrees(longitude(points[i]));
    lat[i] = tidy_degrees(latitude(points[i]));
  }
}

void Session::set_wind(double time, Shape shape, const double* east, const double* north,
                       const double* omega) {
  const bool with_levels = state().tracers().levels.has_pressure();
  if (!arrays_)
    fail("this run's wind does not come as arrays; say that it will before you open it");
  collectively(comm_.raw, [&] {
    check_shape(shape, "the wind");
    if (shape.points == 0) return;
    if (east == nullptr || north == nullptr) fail("the wind's east or north is NULL");
    if (with_levels && omega == nullptr) fail("a wind with levels needs omega too");
    if (!with_levels && omega != nullptr) fail("a wind with no levels has no omega; leave it out");
    const auto size = static_cast<std::size_t>(shape.points * shape.levels);
    check_speeds({east, size}, {north, size});
  });
  const std::size_t count = shape.points * shape.levels;
  const double radius = model_of(*arrays_).origin.radius.value_or(1);
  const auto in_radians = [&](const double* speeds) {
    std::vector<double> rates(speeds, speeds + count);
    for (double& rate : rates) rate /= radius;
    return rates;
  };
  if (with_levels) {
    arrays_->set(time, in_radians(east), in_radians(north), {omega, count});
  } else {
    arrays_->set(time, in_radians(east), in_radians(north));
  }
  wind_time_ = time;
}

}  // namespace spindrift
