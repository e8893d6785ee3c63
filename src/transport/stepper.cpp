#include "spindrift/transport/stepper.hpp"

#include <cmath>

#include "geometry/cloud_data.hpp"
#include "operators/operator_data.hpp"
#include "parallel/agreement.hpp"
#include "parallel/collective.hpp"
#include "schemes/eulerian/schemes.hpp"
#include "schemes/lagrangian/scheme.hpp"
#include "support/fail.hpp"
#include "transport/map_transport.hpp"
#include "transport/scheme_transport.hpp"
#include "transport/transport.hpp"

namespace spindrift {
namespace {

constexpr std::size_t most_tracers = 1 << 20;

template <class MakeScheme>
std::unique_ptr<Transport> transport_with(const Cloud& cloud, const Wind& wind, double dt,
                                          const Controls& controls, const MakeScheme& make_scheme) {
  check_controls(cloud.comm(), wind, dt, controls);
  return std::make_unique<SchemeTransport>(cloud, wind, dt, controls, make_scheme());
}

std::unique_ptr<Transport> map_transport(const Cloud& cloud, const Wind& wind, double dt,
                                         const Controls& controls,
                                         const FlowMapSettings& settings) {
  check_controls(cloud.comm(), wind, dt, controls);
  check_agreement(cloud.comm(), {{"the size of the map", settings.nodes.value_or(-1)},
                                 {"the most windows of the map", settings.windows}});
  check_map_settings(settings);
  refuse_coasts("map", wind.domain());
  return std::make_unique<MapTransport>(cloud, wind, dt, controls, settings);
}

}  // namespace

Stepper::Stepper(std::unique_ptr<Transport> transport) : inside_(std::move(transport)) {}
Stepper::Stepper(Stepper&& other) noexcept = default;
Stepper& Stepper::operator=(Stepper&& other) noexcept = default;
Stepper::~Stepper() = default;

void Stepper::advance(std::span<Field> tracers) { inside_->advance(tracers); }
double Stepper::time() const { return inside_->time(); }
double Stepper::mass(const Field& tracer) const { return mass({&tracer, 1}); }

double Stepper::mass(std::span<const Field> tracer) const {
  const Air& air = inside_->ledger().air;
  if (tracer.size() != air.levels.count())
    fail("mass was given {} fields for {} levels; give one for each level of a tracer",
         tracer.size(), air.levels.count());
  check_fields(air.cloud, tracer);
  return air.mass(views_of(tracer), Measure::ratio) /
         (air.levels.has_pressure() ? 1 : air.layers[0]);
}

Bdf2::Bdf2(const Operators& operators, const Wind& wind, double dt, const Controls& controls)
    : Stepper(transport_with(data_of(operators).stencils.cloud(), wind, dt, controls, [&] {
        refuse_levels("bdf2", controls.levels);
        refuse_coasts("bdf2", wind.domain());
        return make_bdf2(operators, wind, dt, controls);
      })) {}

MethodOfLines::MethodOfLines(const Operators& operators, const Wind& wind, double dt,
                             const Controls& controls)
    : Stepper(transport_with(data_of(operators).stencils.cloud(), wind, dt, controls, [&] {
        refuse_levels("ts", controls.levels);
        refuse_coasts("ts", wind.domain());
        return make_method_of_lines(operators, wind, dt, controls);
      })) {}

SemiLagrangian::SemiLagrangian(const Cloud& cloud, const Wind& wind, double dt,
                               const Controls& controls, const Kriging& kriging)
    : Stepper(transport_with(cloud, wind, dt, controls, [&] {
        return make_semi_lagrangian(cloud, wind, dt, controls, kriging);
      })) {}

FlowMap::FlowMap(const Cloud& cloud, const Wind& wind, double dt, const Controls& controls,
                 const FlowMapSettings& settings)
    : Stepper(map_transport(cloud, wind, dt, controls, settings)) {}

void FlowMap::set_formula(std::size_t tracer, const std::function<double(Point)>& function) {
  auto& transport = static_cast<MapTransport&>(transport_of(*this));
  const Cloud& cloud = transport.cloud();
  check_agreement(cloud.comm(), {{"the tracer that is given a formula", tracer}});
  if (transport.steps() > 0) fail("set_formula comes too late: call it before the first step");
  if (tracer > most_tracers) fail("there is no tracer {}; count them from 0", tracer);
  std::vector<Field> samples;
  while (samples.size() < transport.view({}).levels) samples.push_back(cloud.sample(function));
  const auto at_any_level = [function](Point x, double /*pressure*/) { return function(x); };
  transport.set_first_values(
      tracer, first_values_of(cloud.comm(), fmt::format("tracer {}", tracer + 1), at_any_level),
      samples);
}

std::vector<std::vector<double>> FlowMap::values_at(std::span<Field> tracers,
                                                    std::span<const Point> points) {
  Transport& transport = transport_of(*this);
  std::vector<Point> units;
  collectively(transport.cloud().comm(), [&] {
    for (const Point x : points) {
      if (!std::isnormal(norm(x)))
        fail("the point ({}, {}, {}) is no direction from the centre of the sphere", x.x, x.y, x.z);
      units.push_back(normalised(x));
    }
  });
  transport.values(tracers);
  return transport.sample(transport.view(tracers), units);
}

double FlowMap::position_error() {
  return transport_of(*this).report().map.value_or(MapFigures{}).position_error;
}

}  // namespace spindrift
