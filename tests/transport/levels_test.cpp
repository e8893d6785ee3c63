// Steppers on levels, in a wind whose trajectories have a closed form.

#include <algorithm>
#include <cmath>
#include <vector>

#include "geometry/air.hpp"
#include "geometry/cloud_data.hpp"
#include "spindrift/spindrift.hpp"
#include "support/checks.hpp"
#include "support/clouds.hpp"
#include "support/fields.hpp"
#include "transport/fixer.hpp"

namespace spindrift {
namespace {

using test::refusal;
using testing::HasSubstr;

const Levels layers = Levels::layers(20, 1e5, 2e4);

/// From 0 at the ground to 1 at the top.
double height(double p) { return std::log(1e5 / p) / std::log(5); }

/// The height h grows at the rate t·h(1 - h), and the air turns east at the rate t·h.
Motion lift(Point x, double p, double t) {
  const double h = height(p);
  return {t * h * std::hypot(x.x, x.y), 0, -p * std::log(5) * t * h * (1 - h)};
}

/// A smooth tracer after that wind has blown until t.
double lifted(Point x, double p, double t) {
  const double h = height(p);
  const double start = h / (h + (1 - h) * std::exp(t * t / 2));
  const double turn = std::log((1 - start) / (1 - h));
  return test::wave(from_lon_lat(longitude(x) - turn, latitude(x))) *
         std::pow(std::sin(pi * start), 6);
}

std::vector<Field> sampled(const Cloud& cloud, const Levels& levels,
                           const LevelFunction& function) {
  std::vector<Field> fields;
  for (const double p : levels.pressures())
    fields.push_back(cloud.sample([&](Point x) { return function(x, p); }));
  return fields;
}

/// The largest error at time 1. `before(t)` is called ahead of the step that ends at t.
template <class Before>
double error_in(const Cloud& cloud, const Wind& wind, const Before& before) {
  const Levels fine = Levels::layers(60, 1e5, 2e4);
  std::vector<Field> tracer =
      sampled(cloud, fine, [](Point x, double p) { return lifted(x, p, 0); });
  SemiLagrangian stepper(cloud, wind, 0.25, {.dissipation = 0, .levels = fine});
  for (int step = 1; step <= 4; ++step) {
    before(0.25 * step);
    stepper.advance(tracer);
  }
  const auto exact = sampled(cloud, fine, [](Point x, double p) { return lifted(x, p, 1); });
  double worst = 0;
  for (std::size_t k = 0; k < fine.count(); ++k)
    worst = std::max(worst, test::distance(cloud, tracer[k], exact[k]));
  return worst;
}

class OnLevels : public testing::Test {
 protected:
  const Cloud cloud = Cloud::phyllotaxis(MPI_COMM_WORLD, 600);
  const Wind wind{lift, layers};
};

TEST_F(OnLevels, TracersFollowAFunction) {
  EXPECT_LT(error_in(cloud, wind, [](double) {}), 2e-4);
  const Cloud uneven = test::shared_out(MPI_COMM_WORLD, test::stretched_points(1500));
  EXPECT_LT(error_in(uneven, wind, [](double) {}), 5e-3);
}

TEST_F(OnLevels, TracersFollowAHostsArrays) {
  const Levels own = Levels::layers(7, 1e5, 2e4);
  NodalWind host(cloud, own, {});
  const auto supply = [&](double t) {
    std::vector<double> east;
    std::vector<double> omega;
    for (const double p : own.pressures()) {
      for (const Point x : data_of(cloud).rows) {
        east.push_back(lift(x, p, t).east);
        omega.push_back(lift(x, p, t).omega);
      }
    }
    host.set(t, east, std::vector<double>(east.size()), omega);
  };
  supply(0);
  EXPECT_LT(error_in(cloud, host, supply), 2e-3);
  const std::vector<double> few(3);
  EXPECT_THAT(refusal([&] { host.set(2, few, few, few); }), HasSubstr("on 7 levels"));
  EXPECT_THAT(refusal([&] { host.set(2, few, few); }), HasSubstr("omega too"));
  EXPECT_THAT(refusal([&] { NodalWind(cloud, {}).set(2, few, few, few); }), HasSubstr("no levels"));
}

// This wind piles the air up, as one from data may.
TEST_F(OnLevels, APlumeOnOneLevelKeepsItsMassAndRangeAndAConstantItsValue) {
  std::vector<Field> tracers = sampled(cloud, layers, [](Point x, double p) {
    return p == layers.pressures()[5] && x.x > 0.5 ? 1 : 0;
  });
  for (std::size_t k = 0; k < layers.count(); ++k) tracers.emplace_back(cloud, 3);

  SemiLagrangian stepper(cloud, wind, 0.25, {.limiter = true, .conserve = true, .levels = layers});
  const auto mass = [&] { return stepper.mass(std::span(tracers).first(layers.count())); };
  const double before = mass();
  for (int step = 0; step < 5; ++step) stepper.advance(tracers);
  EXPECT_NEAR(mass() / before, 1, 1e-13);
  const std::vector<Interval> ranges = ranges_of(cloud, tracers, layers.count());
  EXPECT_GE(ranges[0].low, 0);
  EXPECT_LE(ranges[0].high, 1);
  EXPECT_GT(ranges_of(cloud, tracers)[9].high, 0.3);
  EXPECT_EQ(ranges[1].low, 3);
  EXPECT_EQ(ranges[1].high, 3);
}

// A plain spline lets waves grow here without bound.
TEST_F(OnLevels, NothingGrowsWhereAirLeavesAStillLevel) {
  const Cloud few = Cloud::phyllotaxis(MPI_COMM_WORLD, 100);
  const Levels usual({100000, 92500, 85000, 70000, 60000, 50000, 40000, 30000, 25000, 20000});
  const Wind cells(
      [](Point, double p, double) {
        return Motion{0, 0, p * std::sin(2 * pi * height(p))};
      },
      usual, {.steady = true});
  std::vector<Field> tracer = sampled(few, usual, [](Point, double p) { return std::sin(p); });
  SemiLagrangian stepper(few, cells, 0.02, {.levels = usual});
  const auto size_after = [&](int steps) {
    for (int step = 0; step < steps; ++step) stepper.advance(tracer);
    const Interval range = ranges_of(few, tracer, usual.count())[0];
    return std::max(range.high, -range.low);
  };
  // A linear scheme overshoots on noise at first, by an eighth of its range at most. That must
  // stop.
  const double settled = size_after(300);
  EXPECT_LT(settled, 1.25);
  EXPECT_LT(size_after(900), settled + 1e-6);
}

TEST_F(OnLevels, WhatDoesNotFitIsRefused) {
  const Wind flat([](Point, double) { return Velocity{}; });
  const auto made = [&](const Wind& chosen, const Levels& levels) {
    return refusal([&] { SemiLagrangian(cloud, chosen, 1, {.levels = levels}); });
  };
  EXPECT_THAT(made(flat, layers), HasSubstr("the wind has none"));
  EXPECT_THAT(made(wind, {}), HasSubstr("the tracers have none"));
  EXPECT_THAT(made(wind, Levels({5e4, 1e4})), HasSubstr("100 hPa is outside the wind"));
  if (size_of(cloud.comm()) > 1) {
    EXPECT_THAT(made(wind, Levels({5e4, 4e4 - rank_of(cloud.comm())})), HasSubstr("the levels"));
  }
  EXPECT_THAT(refusal([&] { Bdf2(assemble(cloud, Gmls{}), wind, 1, {.levels = layers}); }),
              HasSubstr("-scheme sl"));
  Field one(cloud);
  SemiLagrangian stepper(cloud, wind, 1, {.levels = layers});
  EXPECT_THAT(refusal([&] { stepper.advance(one); }), HasSubstr("one for each level"));
  EXPECT_THAT(refusal([] { Levels({5e4, 7e4}); }), HasSubstr("from the ground up"));
  EXPECT_THAT(refusal([] { Levels({5e4, 4e4}, 4.5e4, 1e4); }), HasSubstr("outside the air"));
  EXPECT_THAT(refusal([] { Levels::layers(4, 1e5, 0); }), HasSubstr("positive"));
}

}  // namespace
}  // namespace spindrift
