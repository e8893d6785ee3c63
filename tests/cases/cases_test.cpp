#include "cases/diagnostics.hpp"
#include "cases/tracers.hpp"
#include "support/checks.hpp"
#include "support/clouds.hpp"
#include "support/simd.hpp"
#include "wind/trajectories.hpp"

namespace spindrift {
namespace {

using std::cos;
using std::pow;
using std::sin;

/// The winds as they are published, in longitude and latitude.
Velocity published(const std::string& name, double lon, double lat, double t) {
  if (name == "terminator") return published("lauritzen", lon, lat, t);
  const double c = cos(pi * t / 5);
  const bool turning = name.starts_with("lauritzen") || name == "moving_vortices";
  const double l = turning ? lon - 2 * pi * t / 5 : lon;
  const double drift = turning ? 2 * pi / 5 * cos(lat) : 0;
  const auto f = [](double rho) {
    return 1.5 * std::sqrt(3.0) * std::tanh(rho) / pow(std::cosh(rho), 2) / rho;
  };
  if (name == "solid_body") return {sin(lat) * sin(l), cos(l)};
  if (name == "vortex") return {f(3 * cos(lat)) * cos(lat), 0};
  if (name == "nair_lauritzen_1")
    return {2.4 * pow(sin(l / 2), 2) * sin(2 * lat) * c, 1.2 * sin(l) * cos(lat) * c};
  if (name == "deformational" || name == "lauritzen") {
    return {2 * pow(sin(l), 2) * sin(2 * lat) * c + drift, 2 * sin(2 * l) * cos(lat) * c};
  }
  if (name == "moving_vortices") {
    const double rate = 2 * pi / 5 * f(3 * std::sqrt(1 - pow(cos(lat) * sin(l), 2)));
    return {rate * sin(l) * sin(lat) + drift, rate * cos(l)};
  }
  return {-pow(sin(l / 2), 2) * sin(2 * lat) * pow(cos(lat), 2) * c + drift,
          0.5 * sin(l) * pow(cos(lat), 3) * c};
}

TEST(Cases, WindsMatchTheirFormulasOnEveryInstructionSet) {
  Buffer<Point> points = random_points(MPI_COMM_SELF, 101, 1);
  points.push_back({0, 0, 1});
  for_each_instruction_set([&] {
    for (const std::string& name : case_names()) {
      if (find_case(name).has_levels()) continue;
      const auto found = wind_at(MPI_COMM_SELF, model_of(find_case(name).wind()), 1.3, points);
      for (std::size_t i = 0; i < points.size(); ++i) {
        const Velocity v = published(name, longitude(points[i]), latitude(points[i]), 1.3);
        const Tangents axes = tangents(points[i]);
        EXPECT_LT(norm(found[i] - v.east * axes.east - v.north * axes.north), 1e-13) << name;
      }
    }
  });
}

/// Classical Runge-Kutta back to time 0, on the published formulas.
Point traced_plainly(const std::string& name, Point x, double t) {
  const auto wind = [&](Point p, double time) {
    const Velocity v = published(name, longitude(p), latitude(p), time);
    const Tangents axes = tangents(normalised(p));
    return v.east * axes.east + v.north * axes.north;
  };
  constexpr int steps = 3000;
  const double h = -t / steps;
  for (int step = 0; step < steps; ++step, t += h) {
    const Point a = wind(x, t);
    const Point b = wind(x + h / 2 * a, t + h / 2);
    const Point c = wind(x + h / 2 * b, t + h / 2);
    const Point d = wind(x + h * c, t + h);
    x = normalised(x + h / 6 * (a + 2 * b + 2 * c + d));
  }
  return x;
}

TEST(Cases, ExactSolutionsFollowTheTrajectories) {
  const Buffer<Point> points = random_points(MPI_COMM_WORLD, 6, 2);
  for (const std::string& name : case_names()) {
    if (find_case(name).has_levels()) continue;
    for (const double t : {2.5, 5.0, 6.1}) {
      const Buffer<Point> starts = starting_points(find_case(name), points, t);
      for (std::size_t i = 0; i < points.size(); ++i) {
        EXPECT_LT(norm(starts[i] - traced_plainly(name, points[i], t)), 1e-7)
            << name << " at " << t;
      }
    }
  }
}

TEST(Cases, TrajectoriesMeetTheirToleranceOverALongStep) {
  const Buffer<Point> points = random_points(MPI_COMM_WORLD, 20, 3);
  for_each_instruction_set([&] {
    Buffer<Parcel> parcels = parcels_at(points);
    Trajectories(find_case("lauritzen").wind(), {1e-9}).trace(parcels, 5, 0);
    for (std::size_t i = 0; i < points.size(); ++i)
      EXPECT_LT(norm(parcels[i].position - points[i]), 1e-6);
  });
}

TEST(Tracers, TakeTheirPublishedValues) {
  const auto at = [](const char* tracer, double lon, double lat, const char* test = "lauritzen") {
    return find_tracer(tracer, find_case(test))(from_lon_lat(lon, lat));
  };
  const double west = 5 * pi / 6;
  const double east = 7 * pi / 6;
  EXPECT_NEAR(at("bell", 0, 1.0 / 6, "solid_body"), 0.5, 1e-14);
  EXPECT_NEAR(at("cosine_bells", east, 0.25), 0.55, 1e-14);
  EXPECT_NEAR(at("correlated_bells", west, 0), 0.1, 1e-14);
  EXPECT_NEAR(at("gaussian_hills", west, 0), 0.95 * (1 + std::exp(-5.0)), 1e-14);
  EXPECT_EQ(at("slotted_cylinders", west, 0.3), 0.1);
  EXPECT_EQ(at("slotted_cylinders", west, -0.3), 1);
  EXPECT_EQ(at("slotted_cylinders", east, 0.3), 1);
  EXPECT_EQ(at("slotted_cylinders", east, -0.3), 0.1);
  EXPECT_EQ(at("slotted_cylinders", east + 0.1, 0), 1);
  EXPECT_NEAR(at("vortex", 1, 0.4, "vortex"), 1 - std::tanh(0.6 * cos(0.4) * sin(1.0)), 1e-14);
  const double rho = 3 * std::sqrt(1 - pow(cos(0.4) * sin(1.0), 2));
  EXPECT_NEAR(at("vortex", 1, 0.4, "moving_vortices"),
              1 - std::tanh(rho / 5 * sin(std::atan2(-cos(1.0), std::tan(0.4)))), 1e-14);
}

TEST(Diagnostics, DistanceToTheCurveMatchesASearch) {
  for (const auto& [chi, xi] : {std::pair{0.137, 0.121},
                                {0.5, 0.7},
                                {0.5, 0.3},
                                {0.05, 0.95},
                                {1.1, 0.0},
                                {0.12, 0.4},
                                {-0.1, -0.3},
                                {0.9, 0.89}}) {
    double least = 10;
    for (int k = 0; k <= 90000; ++k) {
      const double s = 0.1 + 1e-5 * k;
      least = std::min(least, std::hypot((chi - s) / 0.9, (xi - correlated(s)) / 0.792));
    }
    EXPECT_NEAR(distance_to_curve(chi, xi), least, 1e-8) << chi << ", " << xi;
  }
}

TEST(Diagnostics, GiveKnownValuesForSimpleFields) {
  const Cloud cloud = Cloud::phyllotaxis(MPI_COMM_WORLD, 4000);
  const Errors errors =
      errors_of(cloud, cloud.sample([](Point x) { return 2 + x.z; }), Field(cloud, 2));
  EXPECT_NEAR(errors.l2_abs, std::sqrt(4 * pi / 3), 1e-4);
  EXPECT_NEAR(errors.l1, 0.25, 1e-4);
  EXPECT_NEAR(errors.l2, 0.5 / std::sqrt(3.0), 1e-4);
  EXPECT_NEAR(errors.linf, 0.5, 1e-3);

  const auto shares =
      filaments(cloud, cloud.sample([](Point x) { return x.z; }), Field(cloud, 0.6));
  EXPECT_NEAR(shares[8], 25, 0.1);  // τ = 0.5
  EXPECT_EQ(shares[12], 0);

  const auto mixing = [&](double chi, double xi) {
    return mixing_of(cloud, Field(cloud, chi), Field(cloud, xi));
  };
  EXPECT_NEAR(mixing(0.5, 0.6).real, distance_to_curve(0.5, 0.6), 1e-12);
  EXPECT_NEAR(mixing(0.5, 0.8).unmixing, distance_to_curve(0.5, 0.8), 1e-12);
  EXPECT_NEAR(mixing(0.05, 0.8).overshooting, distance_to_curve(0.05, 0.8), 1e-12);
  EXPECT_EQ(mixing(0.1, correlated(0.1)).overshooting, 0);
}

}  // namespace
}  // namespace spindrift
