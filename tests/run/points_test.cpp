#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <cmath>
#include <vector>

#include "geometry/sphere.hpp"
#include "parallel/collective.hpp"
#include "spindrift/spindrift.hpp"
#include "support/checks.hpp"

namespace spindrift {
namespace {

/// One radian in a unit of time, about the axis.
Wind spinning() {
  return Wind(
      [](Point x, double /*t*/) {
        return Velocity{std::hypot(x.x, x.y), 0};
      },
      {.steady = true, .nondivergent = true});
}

TEST(Points, ARunGivesValuesAndPathsAnywhereWithEitherKindOfScheme) {
  const Cloud cloud = Cloud::phyllotaxis(MPI_COMM_WORLD, 6000);
  for (const SchemeSettings& scheme :
       {SchemeSettings(SemiLagrangianSettings{}), SchemeSettings(ParticleSettings{1'000'000})}) {
    spindrift::Run run(cloud, spinning(), scheme, {.final_time = 1, .steps = 10});
    run.add_tracer("q", [](Point x) { return std::exp(8 * (x.x - 1)); });
    run.add_process(Diffusion{1e-4});
    while (run.steps() < 5) run.advance();
    // Each rank has its own count of points.
    std::vector<Point> points(rank_of(MPI_COMM_WORLD) + 1, from_lon_lat(0, 0.2));
    run.trace(points, {}, 0, run.time());
    EXPECT_LT(norm(points.back() - from_lon_lat(0.5, 0.2)), 1e-7);
    EXPECT_NEAR(run.values_at("q", points).back(), std::exp(8 * (std::cos(0.2) - 1)), 0.06);
    run.trace(points, {}, 0.5, -1);
    EXPECT_LT(norm(points.back() - from_lon_lat(-1, 0.2)), 1e-7);
    const std::vector<double> pressures(rank_of(MPI_COMM_WORLD) == 0 ? 1 : 0, 5e4);
    EXPECT_THAT(test::refusal([&] { run.values_at("q", points, pressures); }),
                testing::HasSubstr("no levels"));
  }
}

TEST(Points, ParticlesTakeACallersChangesAndKeepTheBudget) {
  const Cloud cloud = Cloud::phyllotaxis(MPI_COMM_WORLD, 500);
  std::vector<std::string> heard;
  spindrift::Run run(
      cloud, spinning(), ParticleSettings{5000}, {.final_time = 1, .steps = 4},
      {.warnings = Warnings([&](const std::string& text) { heard.push_back(text); })});
  run.add_tracer("q", [](Point /*x*/) { return 0.0; });
  run.add_process(Sources{"q",
                          {{.place = {1, 0, 0}, .rate = 4, .duration = 0.5},
                           {.place = {0, 1, 0}, .rate = 1, .radius = 0.3}}});
  run.advance();
  (void)run.tracer("q");
  run.advance();
  EXPECT_THAT(heard, testing::IsEmpty());
  for (double& value : run.tracer("q").values()) value /= 2;
  while (!run.finished()) run.advance();
  const Budget budget = run.budget("q");
  EXPECT_NEAR(budget.emitted, 3, 1e-13);
  EXPECT_NEAR(budget.decayed, 1.25, 1e-13);
  EXPECT_NEAR(budget.final, 1.75, 1e-13);
  EXPECT_THAT(heard, testing::ElementsAre(testing::HasSubstr("start afresh")));
}

}  // namespace
}  // namespace spindrift
