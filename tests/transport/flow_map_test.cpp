#include <cmath>
#include <stdexcept>

#include "cases/diagnostics.hpp"
#include "cases/tracers.hpp"
#include "spindrift/transport/stepper.hpp"
#include "support/checks.hpp"
#include "support/clouds.hpp"
#include "support/fields.hpp"
#include "transport/map_transport.hpp"

namespace spindrift {
namespace {

using test::distance;
using test::wave;
using testing::HasSubstr;

/// A smooth wind that changes, shears and converges.
Point stirring(Point x, double t) {
  const Point v{std::sin(2 * x.y + t), std::cos(x.z - 2 * t) - x.x, 0.8 * x.x * x.y + 0.3};
  return v - dot(v, x) * x;
}

Velocity components(Point x, Point v) {
  return {dot(v, tangents(x).east), dot(v, tangents(x).north)};
}

Wind stirring_wind() {
  return Wind([](Point x, double t) { return components(x, stirring(x, t)); });
}

/// By classical Runge-Kutta steps, which share no code with the scheme.
Point foot(Point x, double from, double to = 0) {
  const int steps = static_cast<int>(std::ceil(80 * (from - to)));
  const double h = (to - from) / std::max(steps, 1);
  for (int k = 0; k < steps; ++k) {
    const double t = from + k * h;
    const Point a = stirring(x, t);
    const Point b = stirring(normalised(x + h / 2 * a), t + h / 2);
    const Point c = stirring(normalised(x + h / 2 * b), t + h / 2);
    const Point d = stirring(normalised(x + h * c), t + h);
    x = normalised(x + h / 6 * (a + 2 * (b + c) + d));
  }
  return x;
}

MapFigures figures_of(const FlowMap& map) {
  return transport_of(map).report().map.value_or(MapFigures{});
}

class FlowMapTest : public testing::Test {
 protected:
  Field exact(double time) const {
    return cloud.sample([&](Point x) { return wave(foot(x, time)); });
  }
  std::vector<Field> waves(int count) const {
    std::vector<Field> tracers;
    tracers.reserve(count);
    for (int k = 0; k < count; ++k) tracers.push_back(cloud.sample(wave));
    return tracers;
  }

  const Cloud cloud = Cloud::phyllotaxis(MPI_COMM_WORLD, 1200);
  const FlowMapSettings small{.nodes = 3000};
};

TEST_F(FlowMapTest, FollowsTrajectoriesAtEveryStep) {
  FlowMap map(cloud, stirring_wind(), 0.5, {}, small);
  map.set_formula(0, wave);
  map.set_formula(2, [](Point x) { return x.z; });
  std::vector<Field> tracers = waves(2);
  tracers.push_back(cloud.sample([](Point x) { return x.z; }));
  for (int step = 0; step < 4; ++step) {
    map.advance(tracers);
    const Field right = exact(map.time());
    EXPECT_LT(distance(cloud, tracers[0], right), 1e-6);
    EXPECT_LT(distance(cloud, tracers[1], right), 2e-6) << "from values on the nodes";
  }
  EXPECT_GT(distance(cloud, tracers[0], cloud.sample(wave)), 1);

  const std::vector<Point> points{{0, 0, 2}, {1, 1, 0.1 * rank_of(cloud.comm())}};
  const auto values = map.values_at(tracers, points);
  for (std::size_t i = 0; i < points.size(); ++i)
    EXPECT_NEAR(values[0][i], wave(foot(normalised(points[i]), 2)), 1e-6);
}

TEST_F(FlowMapTest, EstimatesItsErrorWithinAFactorOfThree) {
  FlowMap map(cloud, stirring_wind(), 3, {}, {.nodes = 250});
  map.set_formula(0, [](Point x) { return x.z; });
  Field height = cloud.sample([](Point x) { return x.z; });
  map.advance(height);
  Field missed(cloud);
  for (std::size_t i = 0; i < cloud.points().size(); ++i)
    missed.values()[i] = std::abs(height.values()[i] - foot(cloud.points()[i], 3).z);
  // One coordinate takes half of a displacement, on average.
  const double mean = 2 * integrals(cloud.comm(), cloud.areas(), {&missed, 1})[0] / (4 * pi);
  EXPECT_NEAR(std::log(map.position_error() / mean), 0, std::log(3));
}

TEST_F(FlowMapTest, AddsNodesForARougherWind) {
  const auto nodes_for = [&](double width) {
    const Wind jet(
        [=](Point x, double) {
          return Velocity{
              (1 - x.z * x.z) * std::exp(-std::pow(x.z / width, 4)) * std::sqrt(1 - x.z * x.z), 0};
        },
        {.steady = true, .nondivergent = true});
    FlowMap map(cloud, jet, 0.2);
    map.set_formula(0, wave);
    Field tracer = cloud.sample(wave);
    map.advance(tracer);
    return figures_of(map).nodes;
  };
  EXPECT_GT(nodes_for(0.2), nodes_for(2));
}

TEST_F(FlowMapTest, KeepsMassThroughTheDensity) {
  FlowMap map(cloud, stirring_wind(), 0.6, {}, small);
  Field tracer = cloud.sample(wave);
  const double mass = map.mass(tracer);
  map.advance(tracer);
  EXPECT_NEAR(map.mass(tracer), mass, 2e-3);
  EXPECT_GT(std::abs(integrals(cloud.comm(), cloud.areas(), {&tracer, 1})[0] - mass), 0.05);
}

TEST_F(FlowMapTest, LimitsAndConserves) {
  FlowMap map(cloud, stirring_wind(), 0.3, {.limiter = true, .conserve = true}, small);
  const auto cap = [](Point x) { return x.x > 0.5 ? 1.0 : 0.1; };
  std::vector<Field> tracers;
  tracers.push_back(cloud.sample(cap));
  tracers.push_back(cloud.sample(cap));
  tracers.emplace_back(cloud, 0.7);
  map.set_formula(1, cap);
  const double mass = map.mass(tracers[0]);
  for (int step = 0; step < 3; ++step) map.advance(tracers);
  const auto ranges = ranges_of(cloud, tracers);
  const Field right = cloud.sample([&](Point x) { return cap(foot(x, 0.9)); });
  for (const int f : {0, 1}) {
    EXPECT_NEAR(map.mass(tracers[f]) / mass, 1, 1e-13);
    EXPECT_TRUE(ranges[f].low >= 0.1 && ranges[f].high <= 1);
    EXPECT_LT(errors_of(cloud, tracers[f], right).l2, f == 0 ? 0.2 : 0.03);
  }
  EXPECT_TRUE(ranges[2].low == 0.7 && ranges[2].high == 0.7);
}

TEST_F(FlowMapTest, StartsAnEditedTracerAfreshAndLeavesTheOthers) {
  FlowMap map(cloud, stirring_wind(), 0.05, {}, {.nodes = 3000, .windows = 12});
  std::vector<Field> tracers = waves(3);
  for (const int f : {0, 1, 2}) map.set_formula(f, wave);
  const auto slope = [](Point x) { return x.x - x.z; };
  for (int step = 1; step <= 20; ++step) {
    map.advance(tracers);
    for (double& value : tracers[1].values()) value *= 0.9;
    if (step == 7) tracers[2] = cloud.sample(slope);
  }
  const Field right = exact(1);
  EXPECT_LT(distance(cloud, tracers[0], right), 1e-6);
  for (double& value : tracers[1].values()) value /= std::pow(0.9, 20);
  EXPECT_LT(errors_of(cloud, tracers[1], right).l2, 3e-3);
  EXPECT_LT(
      distance(cloud, tracers[2], cloud.sample([&](Point x) { return slope(foot(x, 1, 0.35)); })),
      1e-6);
  EXPECT_EQ(figures_of(map).folds, 0);
}

TEST_F(FlowMapTest, TakesAHostsWindOneStepAtATime) {
  NodalWind wind(cloud);
  const auto supply = [&](double t) {
    const auto part = [&](double Velocity::*which) {
      return cloud.to_given_order(
          cloud.sample([&](Point x) { return components(x, stirring(x, t)).*which; }));
    };
    wind.set(t, part(&Velocity::east), part(&Velocity::north));
  };
  FlowMap map(cloud, wind, 0.04, {}, small);
  map.set_formula(0, wave);
  Field tracer = cloud.sample(wave);
  supply(0);
  for (int step = 1; step <= 20; ++step) {
    supply(0.04 * step);
    map.advance(tracer);
  }
  // The wind is linear in time between its records, which is nearly all of this error.
  EXPECT_LT(distance(cloud, tracer, exact(0.8)), 2e-3);
  EXPECT_LT(figures_of(map).windows, 5);
}

TEST_F(FlowMapTest, FoldsOldWindowsAndWarnsOfWhatThatLoses) {
  const Case test = find_case("vortex");
  const Warnings warnings([](const std::string&) {});
  FlowMap map(cloud, test.wind(), 20, {.warnings = warnings}, {.nodes = 4000, .windows = 6});
  const auto zonal = [](Point x) { return std::exp(x.z); };
  std::vector<Field> tracers;
  tracers.push_back(cloud.sample(zonal));
  tracers.push_back(cloud.sample(wave));
  for (int step = 0; step < 3; ++step) map.advance(tracers);
  const MapFigures figures = figures_of(map);
  EXPECT_TRUE(figures.folds > 5 && figures.windows <= 7 && figures.fold_error > 0.1);
  EXPECT_LT(distance(cloud, tracers[0], cloud.sample(zonal)), 1e-4);
  EXPECT_LT(distance(cloud, tracers[1], Field(cloud)), 1.1);
  EXPECT_THAT(warnings.list(), testing::ElementsAre(HasSubstr("tracer 2 lost detail")));
}

TEST_F(FlowMapTest, CanRepeatAStepInWhichTheWindFailed) {
  bool broken = true;
  const Wind wind([&](Point x, double t) {
    if (broken && t > 1.4) throw std::runtime_error("no data yet");
    return components(x, stirring(x, t));
  });
  FlowMap map(cloud, wind, 1.5, {}, small);
  map.set_formula(0, wave);
  Field tracer = cloud.sample(wave);
  EXPECT_THAT(test::refusal([&] { map.advance(tracer); }), HasSubstr("no data yet"));
  broken = false;
  map.advance(tracer);
  EXPECT_LT(distance(cloud, tracer, exact(1.5)), 1e-6);
}

TEST_F(FlowMapTest, RefusesMisuse) {
  const Wind wind = stirring_wind();
  EXPECT_THAT(test::refusal([&] { FlowMap(cloud, wind, 1, {}, {.nodes = 20}); }),
              HasSubstr("least is 200"));
  EXPECT_THAT(test::refusal([&] { FlowMap(cloud, wind, 1, {}, {.windows = 1}); }),
              HasSubstr("least is 2"));
  FlowMap map(cloud, wind, 0.1, {}, {.nodes = 300});
  map.set_formula(1, wave);
  std::vector<Field> tracers = waves(2);
  EXPECT_THAT(test::refusal([&] { map.advance(tracers[0]); }), HasSubstr("has a formula"));
  map.advance(tracers);
  EXPECT_THAT(test::refusal([&] { map.set_formula(0, wave); }), HasSubstr("too late"));
  EXPECT_THAT(test::refusal([&] { map.values_at(tracers, std::vector<Point>(1)); }),
              HasSubstr("no direction"));
}

}  // namespace
}  // namespace spindrift
