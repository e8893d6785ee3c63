// Properties of every scheme on clouds that are not evenly spread.

#include "support/uneven.hpp"

#include <string>
#include <tuple>

#include "cases/diagnostics.hpp"
#include "geometry/cloud_data.hpp"
#include "geometry/position_hash.hpp"
#include "geometry/refinement.hpp"
#include "support/checks.hpp"
#include "support/fields.hpp"
#include "support/steppers.hpp"

namespace spindrift {
namespace {

using test::distance;
using test::make_stepper;
using test::shared_out;
using testing::HasSubstr;

constexpr int plain_size = 600;

Cloud cloud_named(MPI_Comm comm, const std::string& name) {
  if (name == "graded") {
    const Refinement circles[] = {{{0, 1, 0}, 0.2, 2}, {{0.6, -0.8, 0}, 0.3, 1.5}};
    return Cloud::from_points(comm, refined_points(comm, 1200, circles));
  }
  if (name == "nested") {
    const auto cross = [](Point x) { return x.y > 0.8 && std::abs(x.x * x.z) < 0.02; };
    return shared_out(comm, test::nested_points(plain_size, 4, cross));
  }
  if (name == "strays") return shared_out(comm, test::strayed_points(plain_size, 200, 7));
  if (name == "doubled") return shared_out(comm, test::doubled_points(plain_size, 7));
  return shared_out(comm, test::grid_points(9));
}

/// Noise and single cells are meant to be unresolved here.
Warnings unheard() {
  return Warnings([](const std::string&) {});
}

/// A turn about an axis that is none of the clouds'.
Wind tilted_spin() {
  const auto blow = [](Point x, double) {
    const Point v = cross({0.6, 0, 0.8}, x);
    return Velocity{dot(v, tangents(x).east), dot(v, tangents(x).north)};
  };
  return Wind(blow, {true, true});
}

double noise(Point x) { return unit_interval(hash_of(x)) - 0.5; }

double norm_of(const Cloud& cloud, const Field& field) {
  double sum = 0;
  const std::span<const double> areas = cloud.areas();
  for (std::size_t i = 0; i < areas.size(); ++i) sum += areas[i] * std::pow(field.values()[i], 2);
  reduce_in_place(cloud.comm(), {&sum, 1}, MPI_SUM);
  return std::sqrt(sum);
}

class Uneven : public testing::TestWithParam<std::tuple<const char*, const char*>> {
 protected:
  const std::string scheme = std::get<0>(GetParam());
  const std::string kind = std::get<1>(GetParam());
};
INSTANTIATE_TEST_SUITE_P(Clouds, Uneven,
                         testing::Combine(testing::Values("bdf2", "ts", "sl"),
                                          testing::Values("graded", "nested", "strays", "doubled",
                                                          "grid")));

TEST_P(Uneven, KeepsConstantsOnAnyRankCount) {
  const auto run = [&](MPI_Comm comm) {
    const Cloud cloud = cloud_named(comm, kind);
    const auto stepper = make_stepper(scheme, cloud, tilted_spin(), 0.04, {.warnings = unheard()});
    std::vector<Field> tracers;
    tracers.push_back(cloud.sample(noise));
    tracers.emplace_back(cloud, 0.7);
    for (int step = 0; step < 4; ++step) stepper->advance(tracers);
    EXPECT_LT(distance(cloud, tracers[1], Field(cloud, 0.7)), 1e-8);
    return std::pair(cloud.to_given_order(tracers[0]), data_of(cloud).row_range.begin);
  };
  const auto [part, first] = run(MPI_COMM_WORLD);
  if (size_of(MPI_COMM_WORLD) == 1) return;
  const std::vector<double> whole = run(MPI_COMM_SELF).first;
  EXPECT_LT(distance(MPI_COMM_WORLD, part, std::span(whole).subspan(first)), 1e-6);
}

TEST_P(Uneven, LetsNoWaveGrowAndLosesLittleAccuracy) {
  if (size_of(MPI_COMM_WORLD) > 1) GTEST_SKIP() << "one rank shows it";
  constexpr int steps_in_a_turn = 125;
  const auto error_and_growth = [&](const Cloud& cloud) {
    const auto stepper = make_stepper(scheme, cloud, test::spin(), 2 * pi / steps_in_a_turn,
                                      {.dissipation = 1, .warnings = unheard()});
    std::vector<Field> tracers;
    tracers.push_back(test::hill(cloud, 0));
    tracers.push_back(cloud.sample(noise));
    for (int step = 0; step < 60; ++step) stepper->advance(tracers);
    const double error = errors_of(cloud, tracers[0], test::hill(cloud, stepper->time())).l2;
    const double early = norm_of(cloud, tracers[1]);
    for (int step = 0; step < steps_in_a_turn; ++step) stepper->advance(tracers);
    return std::pair(error, norm_of(cloud, tracers[1]) / early);
  };
  const auto [error, growth] = error_and_growth(cloud_named(MPI_COMM_WORLD, kind));
  EXPECT_LT(error, 3 * error_and_growth(Cloud::phyllotaxis(MPI_COMM_WORLD, plain_size)).first);
  EXPECT_LT(growth, 1);
}

class Emission : public testing::TestWithParam<const char*> {};
INSTANTIATE_TEST_SUITE_P(Schemes, Emission, testing::Values("bdf2", "ts", "sl"));

TEST_P(Emission, CountsInEveryCellOfAGridNearThePole) {
  const Cloud cloud = shared_out(MPI_COMM_WORLD, test::grid_points(5));
  // No scheme resolves one cell, so the air hardly moves. The fit then blurs the cell a little.
  const auto stepper = make_stepper(GetParam(), cloud, test::spin(), 1e-4, {.warnings = unheard()});
  std::vector<Field> tracers;
  std::vector<double> emitted;
  tracers.reserve(12);
  for (int cell = 0; cell < 12; ++cell) tracers.emplace_back(cloud, 0);
  stepper->advance(tracers);
  for (int cell = 0; cell < 12; ++cell) {
    const Point where = from_lon_lat(5 * cell * one_degree, (cell < 6 ? 70 : 85) * one_degree);
    tracers[cell] = cloud.sample([&](Point x) { return norm(x - where) < 1e-6 ? 1 : 0; });
    emitted.push_back(stepper->mass(tracers[cell]));
  }
  stepper->advance(tracers);
  for (int cell = 0; cell < 12; ++cell)
    EXPECT_NEAR(stepper->mass(tracers[cell]) / emitted[cell], 1, 0.2) << cell;
}

TEST_P(Emission, MakesNoNewExtremaUnderTheLimiter) {
  const Cloud cloud = shared_out(MPI_COMM_WORLD, test::grid_points(9));
  const auto stepper = make_stepper(GetParam(), cloud, test::spin(), 0.01,
                                    {.limiter = true, .conserve = true, .warnings = unheard()});
  Field tracer = cloud.sample([](Point x) { return noise(x) > 0 ? 1 : 0; });
  stepper->advance(tracer);
  EXPECT_LE(distance(cloud, tracer, Field(cloud, 0.5)), 0.5);
}

TEST(Holes, AreRefusedIfWideAndOtherwiseEarnAWarning) {
  const auto with_hole = [](int n, double radius) {
    std::vector<Point> points = test::spiral_points(n);
    std::erase_if(points, [&](Point x) { return x.y > std::cos(radius); });
    return shared_out(MPI_COMM_WORLD, points);
  };
  EXPECT_THAT(test::refusal([&] { SemiLagrangian(with_hole(2000, 0.7), test::spin(), 0.1); }),
              HasSubstr("hole"));
  const Cloud cloud = with_hole(12'000, 0.22);
  const Warnings warnings = unheard();
  SemiLagrangian stepper(cloud, test::spin(), 0.3, {.warnings = warnings});
  std::vector<Field> tracers;
  for (const double lon : {0.0, pi}) tracers.push_back(test::hill(cloud, lon));
  for (int step = 0; step < 10; ++step) stepper.advance(tracers);
  // The hill that meets the hole is spoilt, but does not blow up. The other is unharmed.
  EXPECT_LT(distance(cloud, tracers[0], Field(cloud, 0)), 2);
  EXPECT_LT(distance(cloud, tracers[1], test::hill(cloud, pi + 3)), 0.02);
  EXPECT_THAT(warnings.list(), testing::Contains(HasSubstr("hole")));
}

TEST(Poles, OfAGridAllowAHighDegree) {
  const Cloud cloud = shared_out(MPI_COMM_WORLD, test::grid_points(5));
  MethodOfLines stepper(assemble(cloud, Gmls{6, 24}), tilted_spin(), 0.01);
  Field tracer = cloud.sample([](Point x) { return 0.6 * x.x + 0.8 * x.z; });
  stepper.advance(tracer);
  EXPECT_LT(distance(cloud, tracer, cloud.sample([](Point x) { return 0.6 * x.x + 0.8 * x.z; })),
            1e-8);
}

TEST(CalmAir, KeepsItsValuesOnGradedNodes) {
  const Cloud cloud = cloud_named(MPI_COMM_WORLD, "graded");
  SemiLagrangian stepper(cloud, test::spin(), 1e-9, {.warnings = unheard()});
  Field tracer = cloud.sample(noise);
  stepper.advance(tracer);
  const std::vector<double> first(tracer.values().begin(), tracer.values().end());
  for (int step = 0; step < 10; ++step) stepper.advance(tracer);
  EXPECT_LT(distance(cloud.comm(), tracer.values(), first), 1e-5);
}

// The air leaves the equator at full speed on both sides.
TEST(StagnationPoints, LetNoWaveGrowAtAKink) {
  const Cloud cloud = Cloud::phyllotaxis(MPI_COMM_WORLD, 500);
  const auto blow = [](Point x, double) {
    return Velocity{0, std::hypot(x.x, x.y) * std::clamp(x.z / 0.04, -1.0, 1.0)};
  };
  SemiLagrangian stepper(cloud, Wind(blow, {.steady = true}), 0.02, {.warnings = unheard()});
  Field tracer = cloud.sample(noise);
  const Field zero(cloud, 0);
  const double first = distance(cloud, tracer, zero);
  for (int step = 0; step < 700; ++step) stepper.advance(tracer);
  EXPECT_LT(distance(cloud, tracer, zero), 1.1 * first);
}

}  // namespace
}  // namespace spindrift
