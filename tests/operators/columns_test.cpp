#include <algorithm>
#include <cmath>
#include <numeric>
#include <vector>

#include "approx/layer_remap.hpp"
#include "operators/interpolator.hpp"
#include "support/checks.hpp"
#include "support/clouds.hpp"
#include "support/fields.hpp"
#include "support/simd.hpp"

namespace spindrift {
namespace {

double value_of(const ColumnSpline& spline, const std::vector<double>& coefficients,
                const ColumnPart& part) {
  const ColumnSpline::Support support = spline.support(part);
  std::vector<double> weights(support.count);
  spline.weigh(part, support, weights.data());
  return std::inner_product(weights.begin(), weights.end(), &coefficients[support.first], 0.0);
}

/// The spline's largest error for a function of log p, between two pressures.
template <class Function>
double spline_error(const Levels& levels, const Function& f, double low, double high) {
  const auto made = point_spline(levels);
  const ColumnSpline& spline = *made;
  std::vector<double> values;
  for (const double p : levels.pressures()) values.push_back(f(std::log(p)));
  std::vector<double> coefficients(spline.size());
  spline.fit(values.data(), coefficients.data());
  double worst = 0;
  for (int k = 0; k <= 1000; ++k) {
    const double p = low + (high - low) * k / 1000;
    const double error = value_of(spline, coefficients, spline.part_at(p)) - f(std::log(p));
    if (!(std::abs(error) <= worst)) worst = std::abs(error);
  }
  return worst;
}

TEST(ColumnSpline, ReproducesQuadraticsOnAnyLevels) {
  const auto quadratic = [](double z) { return (z - 9) * (z - 10.5); };
  const Levels uneven({100000, 97500, 85000, 50000, 45000, 10000, 1000});
  for (const Levels& levels : {uneven, Levels::layers(3, 1e5, 1e4), Levels::layers(200, 1e5, 1e4)})
    EXPECT_LT(spline_error(levels, quadratic, levels.top(), levels.ground()), 1e-10);
  EXPECT_LT(spline_error(
                Levels::layers(2, 1e5, 1e4), [](double z) { return z; }, 1e4, 1e5),
            1e-12);
}

TEST(ColumnSpline, IsOfSixthOrderInside) {
  const auto error = [](std::size_t count) {
    return spline_error(
        Levels::layers(count, 1e5, 1e4), [](double z) { return std::sin(6 * z); }, 25000, 40000);
  };
  EXPECT_GT(error(50) / error(100), 55);
  EXPECT_LT(error(100), 1e-9);
}

const std::vector<Levels> level_lists{Levels({1e5, 97500, 95000, 92500, 85000, 5e4, 2e4}),
                                      Levels({1e5, 5e4, 49000, 48000, 1e4}), Levels({1e5, 5e4}),
                                      Levels::layers(3, 1e5, 1e4), Levels::layers(30, 1e5, 1e4)};

/// One column after a step in which the air at each level came from `origin(p)`.
template <class Origin>
std::vector<double> remapped(const Levels& levels, std::vector<double> values, const Origin& origin,
                             bool amount) {
  const LayerRemap remap(levels, 1);
  const LayerSpline& spline = *remap.spline();
  std::vector<Parcel> departures;
  for (const double p : levels.pressures()) departures.push_back({{0, 0, 1}, origin(p), 0});
  const Buffer<ColumnPart> parts = remap.parts(departures);
  std::vector<double> coefficients(spline.size());
  spline.fit(values.data(), coefficients.data());
  std::vector<std::span<double>> views;
  for (std::size_t k = 0; k < values.size(); ++k) {
    values[k] = value_of(spline, coefficients, parts[k]);
    if (amount)
      values[k] *= (spline.pressure_at(parts[k].bottom) - spline.pressure_at(parts[k].top)) /
                   levels.thickness(k);
    views.emplace_back(&values[k], 1);
  }
  remap.filter(views, parts);
  return values;
}

TEST(LayerRemap, KeepsTheMassOfAnyLayerAndAConstantOnAnyLevels) {
  for (const Levels& levels : level_lists) {
    const auto origin = [](double p) { return p + 3000 * std::sin(p / 9000); };
    for (const double value : remapped(levels, std::vector(levels.count(), 7.0), origin, false))
      EXPECT_NEAR(value, 7, 1e-12);
    for (std::size_t filled = 0; filled < levels.count(); ++filled) {
      std::vector<double> values(levels.count());
      values[filled] = 1 / levels.thickness(filled);
      values = remapped(levels, values, origin, true);
      double mass = 0;
      for (std::size_t k = 0; k < values.size(); ++k) mass += values[k] * levels.thickness(k);
      EXPECT_NEAR(mass, 1, 1e-12);
    }
  }
}

TEST(LayerRemap, NothingGrowsInSteadyFlowsOnAnyLevels) {
  for (const Levels& levels : level_lists) {
    for (const double way : {-4000.0, -150.0, 150.0, 4000.0}) {
      for (const double wavelength : {6000.0, 11'000.0, 29'000.0}) {
        std::vector<double> values;
        for (const double p : levels.pressures()) values.push_back(std::sin(p / 4e4));
        for (int step = 0; step < 2000; ++step)
          values = remapped(
              levels, values, [&](double p) { return p + way * std::sin(p / wavelength); }, false);
        // They began from 0.25 to 1.
        EXPECT_GT(std::ranges::min(values), 0.25 - 0.75 / 4);
        EXPECT_LT(std::ranges::max(values), 1 + 0.75 / 4);
      }
    }
  }
}

double smooth(Point x, double p) { return test::wave(x) * std::cos(2 * std::log(p) + x.z); }

void check_interpolation(const Cloud& cloud, double tolerance) {
  const Levels levels = Levels::layers(24, 1e5, 2e4);
  std::vector<Field> fields;
  for (const double scale : {1, -2}) {
    for (const double p : levels.pressures())
      fields.push_back(cloud.sample([&](Point x) { return scale * smooth(x, p); }));
  }
  std::vector<std::span<const double>> views;
  views.reserve(fields.size());
  for (const Field& field : fields) views.push_back(field.values());
  // Every rank asks about the whole sphere.
  std::vector<Parcel> parcels;
  for (const Point x : phyllotaxis_points(MPI_COMM_SELF, 501 + rank_of(cloud.comm())))
    parcels.push_back({x, 5e4 + 2e4 * std::sin(1e3 * x.x), 0});

  const Interpolator interpolator(cloud, {5, 160, 32}, point_spline(levels));
  const Interpolator::Result found =
      interpolator.evaluate(interpolator.prepare(views, true), parcels);
  for (std::size_t i = 0; i < parcels.size(); ++i) {
    const double exact = smooth(parcels[i].position, parcels[i].pressure);
    EXPECT_NEAR(found.value(i, 0), exact, tolerance);
    EXPECT_EQ(found.value(i, 1), -2 * found.value(i, 0));
    EXPECT_EQ(found.low(i, 1), -2 * found.high(i, 0));
    EXPECT_NEAR(std::clamp(exact, found.low(i, 0), found.high(i, 0)), exact, 0.05);
    EXPECT_LT(found.high(i, 0) - found.low(i, 0), 1.8);
  }
}

TEST(ColumnInterpolator, IsAccurateWithEveryInstructionSet) {
  const Cloud cloud = Cloud::phyllotaxis(MPI_COMM_WORLD, 2000);
  for_each_instruction_set([&] { check_interpolation(cloud, 1e-6); });
}

TEST(ColumnInterpolator, IsAccurateOnUnevenNodes) {
  check_interpolation(test::shared_out(MPI_COMM_WORLD, test::stretched_points(3000)), 1e-4);
}

}  // namespace
}  // namespace spindrift
