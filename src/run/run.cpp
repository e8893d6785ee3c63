#include "spindrift/run/run.hpp"

#include <cmath>

#include "geometry/sphere.hpp"
#include "parallel/files.hpp"
#include "run/run_state.hpp"
#include "support/fail.hpp"

namespace spindrift {
namespace {

/// A tracer's function at the nodes. Throws unless it is finite. Collective.
Field sample_tracer(const Cloud& cloud, const std::string& name, const TracerFunction& function) {
  return cloud.sample([&](Point x) {
    const double value = function(x);
    if (!std::isfinite(value))
      fail("the tracer {} is {} at {}; mend its formula", name, value, describe(x));
    return value;
  });
}

}  // namespace

Run::Run(const Cloud& cloud, const Wind& wind, const SchemeSettings& scheme,
         const TimeSettings& time, const Controls& controls, const SolverOptions& options)
    : inside_(
          std::make_unique<RunState>(cloud, wind, plan_scheme(scheme), time, controls, options)) {}
Run::Run(Run&& other) noexcept = default;
Run& Run::operator=(Run&& other) noexcept = default;
Run::~Run() = default;

void Run::add_tracer(const std::string& name, Field values) {
  inside_->add_tracer(name, std::move(values), {});
}

void Run::add_tracer(const std::string& name, std::function<double(Point)> function) {
  Field values = sample_tracer(inside_->cloud(), name, function);
  inside_->add_tracer(name, std::move(values), std::move(function));
}

void Run::add_tracer(const std::string& name, std::vector<Field> levels) {
  inside_->add_levels(name, std::move(levels), {});
}

void Run::add_tracer(const std::string& name, std::function<double(Point, double)> function) {
  const Levels& own = inside_->tracers().levels;
  if (!own.has_pressure())
    fail("the tracer {} depends on pressure, and the run has no levels; give -levels", name);
  const Cloud& cloud = inside_->cloud();
  const FirstValues at =
      first_values_of(cloud.comm(), "the tracer " + name, function, inside_->sky());
  std::vector<Field> levels;
  for (const double p : own.pressures())
    append_field(cloud, at(parcels_at(cloud.points(), {&p, 1})), levels);
  inside_->add_levels(name, std::move(levels), std::move(function));
}

// NOLINTNEXTLINE(performance-unnecessary-value-param): the signature has been released
void Run::add_process(ProcessSettings process) { inside_->add_process(process); }
void Run::add_output(const OutputSettings& output) {
  OutputSettings lasting = output;
  lasting.path = full_path(output.path);
  inside_->add_output(lasting);
}
void Run::set_io_hints(const std::map<std::string, std::string>& hints) {
  inside_->set_io_hints(hints);
}
void Run::restore(const std::string& path) { inside_->restore(path); }

void Run::advance() { inside_->advance(); }
bool Run::finished() const { return inside_->finished(); }
std::int64_t Run::steps() const { return inside_->steps(); }
double Run::time() const { return inside_->time(); }
double Run::dt() const { return inside_->schedule().dt(); }

Field& Run::tracer(const std::string& name, std::size_t level) {
  return inside_->tracer(name, level);
}

Budget Run::budget(const std::string& name) { return inside_->budget(name); }
const Field& Run::deposit(const std::string& name) { return inside_->deposit(name); }

std::vector<double> Run::values_at(const std::string& name, std::span<const Point> points,
                                   std::span<const double> pressures) {
  return inside_->values_at(name, points, pressures);
}

void Run::trace(std::span<Point> points, std::span<double> pressures, double from, double to) {
  inside_->trace(points, pressures, from, to);
}

void Run::write(const OutputSettings& output) { inside_->write(output); }
void Run::checkpoint(const std::string& path) { inside_->checkpoint(path); }

}  // namespace spindrift
