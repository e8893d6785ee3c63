// What a host model may do to a stepper: change tracers, fail, and differ between ranks.

#include <stdexcept>
#include <utility>

#include "parallel/discovery.hpp"
#include "support/checks.hpp"
#include "support/clouds.hpp"
#include "support/fields.hpp"
#include "support/steppers.hpp"

namespace spindrift {
namespace {

using test::distance;
using test::hill;
using test::make_stepper;
using test::refusal;
using testing::HasSubstr;

bool last_rank() { return rank_of(MPI_COMM_WORLD) + 1 == size_of(MPI_COMM_WORLD); }
Velocity northward(Point x) { return {0, std::hypot(x.x, x.y)}; }

class Host : public testing::TestWithParam<const char*> {
 protected:
  const Cloud cloud = Cloud::phyllotaxis(MPI_COMM_WORLD, 1000);
};
INSTANTIATE_TEST_SUITE_P(Steppers, Host, testing::Values("bdf2", "ts", "sl"));

TEST_P(Host, MayScaleReplaceOrZeroATracer) {
  const auto stepper = make_stepper(GetParam(), cloud, test::spin(), 0.03);
  std::vector<Field> tracers;
  tracers.reserve(4);
  for (int f = 0; f < 4; ++f) tracers.push_back(hill(cloud, 0));
  for (int step = 1; step <= 20; ++step) {
    stepper->advance(tracers);
    for (double& value : tracers[1].values()) value *= 0.5;
    if (step == 10) tracers[2] = Field(cloud, 0);
    if (step == 10) tracers[3] = hill(cloud, stepper->time() + 2);
  }
  for (double& value : tracers[1].values()) value *= 1 << 20;
  EXPECT_LT(distance(cloud, tracers[1], tracers[0]), 1e-6);
  EXPECT_EQ(distance(cloud, tracers[2], Field(cloud, 0)), 0);
  EXPECT_LT(distance(cloud, tracers[3], hill(cloud, stepper->time() + 2)),
            1.2 * distance(cloud, tracers[0], hill(cloud, stepper->time())));
}

TEST_P(Host, MayTryAgainAfterItsWindHasThrown) {
  struct HostError {};
  const auto run = [&](bool fails, bool nondivergent) {
    const auto blow = [&](Point x, double t) {
      if (t > 0.125 && last_rank() && std::exchange(fails, false)) throw HostError{};
      return northward(x);
    };
    const auto stepper = make_stepper(GetParam(), cloud, Wind(blow, {false, nondivergent}), 0.05);
    Field tracer = cloud.sample(test::wave);
    const auto finish = [&] {
      while (stepper->time() < 0.24) stepper->advance(tracer);
    };
    const bool should_fail = fails;
    EXPECT_EQ(refusal(finish).empty(), !should_fail);
    finish();
    return stepper->mass(tracer);
  };
  for (const bool nondivergent : {false, true}) {
    EXPECT_EQ(run(true, nondivergent), run(false, nondivergent));
  }
}

TEST_P(Host, SeesTheTrueNormThroughAVectorThatItKept) {
  const auto stepper =
      make_stepper(GetParam(), cloud, Wind([](Point x, double) { return northward(x); }), 0.05);
  Field tracer = cloud.sample([](Point x) { return 1 + x.z; });
  const Vec kept = tracer.vec();
  double before = 0;
  double after = 0;
  check(VecNorm(kept, NORM_2, &before));
  stepper->advance(tracer);
  check(VecNorm(kept, NORM_2, &after));
  EXPECT_LT(after, 0.99 * before);
}

TEST_P(Host, IsRefusedOnEveryRankIfTheRanksDiffer) {
  if (size_of(MPI_COMM_WORLD) == 1) GTEST_SKIP() << "needs several ranks";
  const bool odd = last_rank();
  const auto refused = [](const auto& action) {
    EXPECT_THAT(refusal(action), HasSubstr("the same on every rank"));
  };
  const Wind wind = test::spin();
  refused([&] { make_stepper(GetParam(), cloud, wind, odd ? 0 : 0.1); });
  refused([&] { make_stepper(GetParam(), cloud, wind, odd ? NAN : 0.1); });
  refused([&] { make_stepper(GetParam(), cloud, wind, 0.1, {.conserve = odd}); });
  refused([&] { SemiLagrangian(cloud, wind, 0.1, {}, {.degree = odd ? 0 : 3}); });
  refused([&] { assemble(cloud, Gmls{.degree = odd ? 0 : 2}); });
  refused([&] { Cloud::phyllotaxis(MPI_COMM_WORLD, odd ? 0 : 100); });
  refused([&] { NodalWind(cloud).set(odd ? 1 : 0, {}, {}); });
  Field tracer(cloud, 1);
  refused([&] { make_stepper(GetParam(), cloud, wind, 0.1)->advance({&tracer, odd ? 0U : 1U}); });
}

TEST(HostFields, AreRefusedByAnotherCloudButNotByAnEqualOne) {
  const Cloud cloud = Cloud::phyllotaxis(MPI_COMM_WORLD, 500);
  SemiLagrangian stepper(cloud, test::spin(), 0.1);
  Field other(Cloud::random(MPI_COMM_WORLD, 500), 1);
  EXPECT_THAT(refusal([&] { stepper.advance(other); }), HasSubstr("another cloud"));
  EXPECT_THAT(refusal([&] { (void)stepper.mass(other); }), HasSubstr("another cloud"));
  EXPECT_THAT(refusal([&] { (void)cloud.to_given_order(other); }), HasSubstr("another cloud"));
  EXPECT_NEAR(stepper.mass(Field(Cloud::phyllotaxis(MPI_COMM_WORLD, 500), 1)), 4 * pi, 1e-10);
}

TEST(HostFields, TakeTheMeanAtARepeatedPoint) {
  const Buffer<Point> once = phyllotaxis_points(MPI_COMM_SELF, 100);
  std::vector<Point> points;
  std::vector<double> values;
  const Range copies = even_share(MPI_COMM_WORLD, 3);
  for (auto copy = copies.begin; copy < copies.end; ++copy) {
    points.insert(points.end(), once.begin(), once.end());
    values.resize(points.size(), copy == 1 ? 7 : 1);
  }
  const Cloud cloud = Cloud::from_points(MPI_COMM_WORLD, points);
  EXPECT_EQ(distance(cloud, cloud.from_given_order(values), Field(cloud, 3)), 0);
}

TEST(HostMatrices, CanBeEditedAlone) {
  const Cloud cloud = Cloud::phyllotaxis(MPI_COMM_WORLD, 500);
  const Operators operators = assemble(cloud, Gmls{});
  const Field field = cloud.sample(test::wave);
  const Divergence own = divergence(operators);
  const Field slope = test::product(cloud, operators.east(), field);
  const Field spread = test::product(cloud, own.north.get(), field);
  const Index row = 0;
  const SameDiscovery discovery(cloud.comm());
  for (Mat matrix : {own.east.get(), operators.north()}) {
    check(MatZeroRows(matrix, 1, &row, 1, nullptr, nullptr));
  }
  check(MatSetValue(own.east.get(), 1, 499, 1, INSERT_VALUES));
  check(MatAssemblyBegin(own.east.get(), MAT_FINAL_ASSEMBLY));
  check(MatAssemblyEnd(own.east.get(), MAT_FINAL_ASSEMBLY));
  EXPECT_EQ(distance(cloud, slope, test::product(cloud, operators.east(), field)), 0);
  EXPECT_EQ(distance(cloud, spread, test::product(cloud, own.north.get(), field)), 0);
}

TEST(HostSteps, AreRefusedAfterOneHasFailedPartWay) {
  const Cloud cloud = Cloud::phyllotaxis(MPI_COMM_WORLD, 500);
  check(PetscOptionsInsertString(nullptr, "-broken_ksp_max_it 1 -broken_pc_type none"));
  Bdf2 stepper(assemble(cloud, Gmls{}), test::spin(), 0.2, {.options_prefix = "broken_"});
  Field tracer = cloud.sample(test::wave);
  EXPECT_THAT(refusal([&] { stepper.advance(tracer); }), HasSubstr("linear solve failed"));
  EXPECT_THAT(refusal([&] { stepper.advance(tracer); }), HasSubstr("cannot go on"));
}

// Air streams to the north pole, where its density is exp(2t).
TEST(ConvergingWind, ConservesWithoutHarmWhileTheNodesResolveTheAirAndThenWarns) {
  const Cloud cloud = Cloud::phyllotaxis(MPI_COMM_WORLD, 6000);
  const auto exact = [&](double t) {
    return cloud.sample([=](Point x) { return 1 + std::tanh(std::atanh(x.z) - t); });
  };
  const Warnings warnings([](const std::string&) {});
  SemiLagrangian stepper(cloud, Wind([](Point x, double) { return northward(x); }, {true}), 0.1,
                         {.conserve = true, .warnings = warnings});
  Field tracer = exact(0);
  for (int step = 0; step < 30; ++step) stepper.advance(tracer);
  EXPECT_LT(distance(cloud, tracer, exact(3)), 0.03);
  EXPECT_THAT(warnings.list(), testing::IsEmpty());
  refusal([&] {
    for (int step = 0; step < 20; ++step) stepper.advance(tracer);
  });
  EXPECT_THAT(warnings.list(), testing::Contains(HasSubstr("piled the air")));
}

TEST(HostWind, IsCalledNoMoreForTenTracersThanForOne) {
  const Cloud cloud = Cloud::phyllotaxis(MPI_COMM_WORLD, 300);
  const auto calls = [&](int count) {
    int made = 0;
    const Wind wind([&](Point x, double) { return ++made, northward(x); });
    const auto stepper = make_stepper("ts", cloud, wind, 0.01);
    std::vector<Field> tracers;
    tracers.reserve(count);
    for (int f = 0; f < count; ++f) tracers.push_back(hill(cloud, f));
    stepper->advance(tracers);
    return made;
  };
  EXPECT_EQ(calls(10), calls(1));
}

}  // namespace
}  // namespace spindrift
