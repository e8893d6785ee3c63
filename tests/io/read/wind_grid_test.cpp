#include <random>

#include "support/simd.hpp"
#include "winds.hpp"

namespace spindrift::test {
namespace {

using WindGrid = WindTest;

/// The roots of a Legendre polynomial, by Newton's method, as latitudes.
std::vector<double> gaussian_latitudes(int n) {
  std::vector<double> lats;
  for (int k = 0; k < n; ++k) {
    double x = std::cos(pi * (k + 0.75) / (n + 0.5));
    for (int pass = 0; pass < 5; ++pass) {
      x -= std::legendre(n, x) * (x * x - 1) /
           (n * (x * std::legendre(n, x) - std::legendre(n - 1, x)));
    }
    lats.push_back(std::asin(x) / one_degree);
  }
  return lats;
}

TEST_F(WindGrid, TheSameGridInAnyOrderGivesTheSameWind) {
  const Wind reference = open(WindFile().contents());
  EXPECT_LT(error(reference), coarse_error);
  const std::vector<Point> points = spiral(300);
  const std::vector<Point> expected = sample(reference, 0, points);
  for (const WindFile& file : std::vector<WindFile>{{.lat = steps(-90, 10, 19)},
                                                    {.lat = steps(-80, 10, 17)},
                                                    {.lon = steps(-180, 10, 36)},
                                                    {.lon = steps(0, 10, 37)},
                                                    {.lon = steps(-180, 10, 37)},
                                                    {.lon = steps(380, -10, 36)},
                                                    {.order = {"lon", "lat"}},
                                                    {.order = {"lat", "time", "lon"}}}) {
    const std::vector<Point> values = sample(open(file.contents()), 0, points);
    for (std::size_t i = 0; i < points.size(); ++i) EXPECT_LT(norm(values[i] - expected[i]), 1e-5);
  }
}

TEST_F(WindGrid, GaussianLatitudesInSinglePrecision) {
  NcContents file =
      WindFile{.lon = steps(-180, 2.8125, 128), .lat = gaussian_latitudes(64)}.contents();
  file["lat"].type = file["lon"].type = NC_FLOAT;
  EXPECT_LT(error(open(file)), 1.5e-3);
}

TEST_F(WindGrid, AxesInRadiansOrWithoutUnits) {
  NcContents file = WindFile().contents();
  file["lon"].attributes = file["lat"].attributes = {};
  EXPECT_LT(error(open(file)), coarse_error);
  for (double& lon : file["lon"].values) lon *= one_degree;
  for (double& lat : file["lat"].values) lat *= one_degree;
  EXPECT_LT(error(open(file)), coarse_error);
}

TEST_F(WindGrid, RandomUnevenGridsAreAccurate) {
  std::mt19937 random(2);
  const auto jitter = [&] { return static_cast<double>(random() % 1000) / 2500 - 0.2; };
  for (int trial = 0; trial < 10; ++trial) {
    const int columns = 37 + static_cast<int>(random() % 20);
    const int rows = 19 + static_cast<int>(random() % 10);
    WindFile file = {steps(900 * jitter(), 360.0 / columns, columns),
                     steps(90.0 / rows - 90, 180.0 / rows, rows)};
    for (double& lon : file.lon) lon += jitter() * 360 / columns;
    for (double& lat : file.lat) lat += jitter() * 180 / rows;
    EXPECT_LT(error(open(file.contents())), 2 * coarse_error) << trial;
  }
}

TEST_F(WindGrid, ConvergesAtThirdOrder) {
  const double coarse = error(open(WindFile{steps(0, 5, 72), steps(-90, 5, 37)}.contents()));
  const double fine = error(open(WindFile{steps(0, 2.5, 144), steps(-87.5, 2.5, 71)}.contents()));
  EXPECT_GT(coarse / fine, 7);
  EXPECT_LT(fine, 1e-3);
}

TEST_F(WindGrid, PoleRowsThatHoldNoSingleVectorDoNoHarm) {
  for (const double value : {7.0, double{NAN}}) {
    NcContents file = WindFile().contents();
    for (const char* name : {"u", "v"}) {
      std::fill_n(file[name].values.begin(), 36, value);
      std::fill_n(file[name].values.rbegin(), 36, value);
    }
    EXPECT_LT(error(open(file)), coarse_error);
  }
}

TEST_F(WindGrid, RoughDataGiveAWindWithoutKinks) {
  NcContents file = WindFile().contents();
  std::mt19937 random(3);
  for (double& u : file["u"].values) u = static_cast<double>(random() % 20);
  const Wind wind = open(file);
  const auto on = [](double lon, double lat) {
    return from_lon_lat(lon * one_degree, lat * one_degree);
  };
  // Across both seams, a grid line of latitude, and both poles. Linear interpolation would leave
  // second differences of about 1e-2.
  constexpr double h = 0.01;
  for (const std::vector<Point>& line :
       std::vector<std::vector<Point>>{{on(-h, 33), on(0, 33), on(h, 33)},
                                       {on(180 - h, 33), on(180, 33), on(180 + h, 33)},
                                       {on(44, 20 - h), on(44, 20), on(44, 20 + h)},
                                       {on(44, 90 - h), {0, 0, 1}, on(224, 90 - h)},
                                       {on(3, h - 90), {0, 0, -1}, on(183, h - 90)}}) {
    const std::vector<Point> v = sample(wind, 0, line);
    EXPECT_LT(norm(v[0] + v[2] - 2 * v[1]), 3e-4) << describe(line[1]);
  }
}

TEST_F(WindGrid, EveryInstructionSetIsAccurateTangentAndBlindToTheBatch) {
  // Its longitudes are even, and its latitudes are not.
  const Wind wind = open(WindFile{.lat = gaussian_latitudes(20), .hours = {0, 6}}.contents());
  const std::vector<Point> points = spiral(150);
  for_each_instruction_set([&] {
    SCOPED_TRACE(instruction_set());
    EXPECT_LT(error(wind, 2), coarse_error);
    const std::vector<Point> together = sample(wind, 2, points);
    for (std::size_t i = 0; i < points.size(); i += 7) {
      EXPECT_EQ(sample(wind, 2, {points[i]})[0], together[i]);
      EXPECT_NEAR(dot(together[i], points[i]), 0, 1e-5);
    }
  });
}

TEST_F(WindGrid, GridsThatDoNotCoverTheGlobeAreRegions) {
  for (const WindFile& file : std::vector<WindFile>{{.lon = steps(-60, 10, 13)},
                                                    {.lon = steps(0, 10, 33)},
                                                    {.lat = steps(0, 10, 10)},
                                                    {.lat = steps(-60, 10, 13)}}) {
    const Domain domain = open(file.contents()).domain();
    EXPECT_TRUE(domain.contains(from_lon_lat(0.5, 0.5)));
    EXPECT_FALSE(domain.contains(from_lon_lat(file.lon[0] < 0 ? 2 : -0.3, -1.2)));
  }
  NcContents rotated = WindFile().contents();
  rotated["lat"].attributes["standard_name"] = "grid_latitude";
  EXPECT_THAT(refusal([&] { open(rotated); }), HasSubstr("regrid"));
}

TEST_F(WindGrid, TheDivergentPartCanBeRemoved) {
  const Flow mixed = [](Point x, double hours) {
    const Point gradient = {8 * x.y, 8 * x.x + 6 * x.z * x.z, 5 + 12 * x.y * x.z};
    return swirl(x, hours) + (1 - hours / 3) * (gradient - dot(gradient, x) * x);
  };
  const NcContents file =
      WindFile{.lon = steps(0, 5, 72), .lat = steps(90, -5, 37), .hours = {0, 6}, .flow = mixed}
          .contents();
  const Wind raw = open(file);
  EXPECT_GT(error(raw), 10);
  EXPECT_FALSE(model_of(raw).properties.traits.nondivergent);
  const Wind wind = open(file, {.nondivergent = true});
  EXPECT_TRUE(model_of(wind).properties.traits.nondivergent);
  for (const double hours : {0, 2, 6}) EXPECT_LT(error(wind, hours), 0.02);

  check(PetscOptionsSetValue(nullptr, "-wind_ksp_max_it", "1"));
  EXPECT_THAT(refusal([&] { error(open(file, {.nondivergent = true})); }),
              HasSubstr("DIVERGED_ITS"));
  check(PetscOptionsClearValue(nullptr, "-wind_ksp_max_it"));
}

}  // namespace
}  // namespace spindrift::test
