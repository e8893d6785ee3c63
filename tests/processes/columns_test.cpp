#include <algorithm>
#include <cmath>
#include <functional>
#include <vector>

#include "cases/terminator.hpp"
#include "geometry/sphere.hpp"
#include "processes/physics.hpp"
#include "support/checks.hpp"

namespace spindrift {
namespace {

constexpr double radius = 6371220;
constexpr double scale_height = 8780.195;

double height_of(double pressure) { return scale_height * std::log(1e5 / pressure); }

/// One tracer in an isothermal atmosphere 12 km deep, the same in every column.
struct Columns {
  Columns(const Levels& levels, const std::function<double(double)>& profile, int nodes = 20)
      : ledger{Air(Cloud::phyllotaxis(MPI_COMM_WORLD, nodes), levels, radius)} {
    ledger.accounts.resize(1);
    ledger.deposits.emplace_back(ledger.air.cloud);
    for (const double p : levels.pressures())
      fields.emplace_back(ledger.air.cloud, profile(height_of(p)));
    initial = mass();
  }

  void apply(double from, double to) {
    Tally checks(MPI_COMM_WORLD);
    physics.apply(fields, 0, ledger, from, to, false, checks);
    checks.settle();
  }
  void settle(const Atmosphere& air, double speed) {
    physics.columns.push_back(make_settling(ledger.air.levels, air, speed));
  }
  void mix(const Atmosphere& air, double diffusivity) {
    physics.columns.push_back(make_vertical_diffusion(ledger.air.levels, air, diffusivity));
  }

  const Budget& budget() const { return ledger.accounts[0].budget; }
  double mass() const { return ledger.air.mass(views_of(fields), Measure::ratio); }
  double least() const {
    double low = fields[0].values()[0];
    for (const Field& field : fields) low = std::min(low, field.values()[0]);
    return low;
  }
  double error(const std::function<double(double)>& exact) const {
    double most = 0;
    for (std::size_t k = 0; k < fields.size(); ++k) {
      const double z = height_of(ledger.air.levels.pressures()[k]);
      most = std::max(most, std::abs(fields[k].values()[0] - exact(z)));
    }
    return most;
  }

  Ledger ledger;
  std::vector<Field> fields;
  Physics physics;
  double initial;
};

Levels even_levels(std::size_t count) {
  return Levels::layers(count, 1e5, 1e5 * std::exp(-12'000 / scale_height));
}

Levels uneven_levels() { return Levels({1e5, 92500, 85000, 7e4, 5e4, 4e4, 3e4, 25000, 2e4, 1e4}); }

TEST(Atmosphere, HasTheStandardHeights) {
  const Atmosphere air = Atmosphere::standard();
  for (const auto& [p, z] :
       {std::pair(101'325.0, 0.0), {5e4, 5574}, {2e4, 11'784}, {1e4, 16'180}}) {
    EXPECT_NEAR(air.height(p), z, 1);
    EXPECT_NEAR(air.pressure(air.height(p)), p, 1e-9);
  }
  EXPECT_NEAR(Atmosphere::isothermal(scale_height).height(25'494.379), 12'000, 0.01);
}

// Mass falls unchanged, so the mixing ratio drops as the air thickens.
TEST(Settling, ALayerFallsAtItsSpeed) {
  const auto layer = [](double z) { return std::exp(-std::pow((z - 8000) / 1200, 2)); };
  const auto error = [&](std::size_t levels) {
    Columns columns(even_levels(levels), layer);
    columns.settle(Atmosphere::isothermal(scale_height), 0.1);
    for (int step = 0; step < 7; ++step) columns.apply(0, 30'000.0 / 7);
    return columns.error(
        [&](double z) { return layer(z + 3000) * std::exp(-3000 / scale_height); });
  };
  EXPECT_LT(error(60), 0.01);
  EXPECT_LT(error(120), error(60) / 3);
}

TEST(Settling, TheDepositIsTheAirThatFellThroughTheGround) {
  for (const double fall : {10.0, 2500.0, 1e6}) {
    Columns columns(uneven_levels(), [](double /*z*/) { return 1.0; });
    columns.settle(Atmosphere::isothermal(scale_height), 1);
    columns.apply(0, fall);
    const double expected = (1e5 - std::max(1e4, 1e5 * std::exp(-fall / scale_height))) / gravity;
    EXPECT_NEAR(columns.ledger.deposits[0].values()[0] / expected, 1, 1e-10);
    EXPECT_NEAR((columns.mass() + columns.budget().deposited) / columns.initial, 1, 1e-14);
  }
}

TEST(Settling, ASpikeStaysPositiveOnAnyLevels) {
  for (const Levels& levels : {uneven_levels(), even_levels(2), even_levels(3)}) {
    Columns columns(levels, [](double z) { return z > 7000 && z < 10'500 ? 1.0 : 0.0; });
    columns.settle(Atmosphere::standard(), 1);
    for (int step = 0; step < 40; ++step) {
      columns.apply(0, 300);
      ASSERT_GE(columns.least(), 0);
    }
    EXPECT_GT(columns.budget().deposited, columns.initial / 2);
    EXPECT_NEAR((columns.mass() + columns.budget().deposited) / columns.initial, 1, 1e-14);
  }
}

// With ρ ∝ exp(-z/H), the modes that carry no flux through the ends are
// exp(z/2H) (cos mz - sin(mz)/(2Hm)), and decay at the rate K (m² + 1/4H²).
TEST(VerticalDiffusion, AModeDecaysAtItsRate) {
  const double m = 2 * pi / 12'000;
  const double a = 1 / (2 * scale_height);
  const auto mode = [&](double z) {
    return std::exp(a * z) * (std::cos(m * z) - a / m * std::sin(m * z));
  };
  const auto error = [&](std::size_t levels) {
    Columns columns(even_levels(levels), mode);
    columns.mix(Atmosphere::isothermal(scale_height), 40);
    columns.apply(0, 1e5);
    return columns.error([&](double z) { return mode(z) * std::exp(-4e6 * (m * m + a * a)); });
  };
  EXPECT_LT(error(60), 1e-3);
  EXPECT_NEAR(error(30) / error(60), 4, 0.3);
}

TEST(VerticalDiffusion, KeepsMassAndSignAtAnyStrength) {
  for (const double diffusivity : {1e-300, 1e-3, 50.0, 1e12, 1e300}) {
    Columns columns(uneven_levels(), [](double z) { return z > 5000 && z < 7000 ? 1.0 : 0.0; });
    columns.mix(Atmosphere::standard(), diffusivity);
    columns.apply(0, 3600);
    EXPECT_GE(columns.least(), 0);
    EXPECT_NEAR(columns.mass() / columns.initial, 1, 1e-13) << diffusivity;
  }
}

TEST(Release, PutsInItsMassOnAnyNodes) {
  for (const int nodes : {20, 50, 3000}) {
    for (const double pressure : {1e5, 43'210.0, 1e4}) {
      Columns columns(
          uneven_levels(), [](double /*z*/) { return 0.0; }, nodes);
      columns.physics.emitters.push_back(make_emitter(
          columns.ledger.air, std::vector{Release{"", {0, 0, 1}, pressure, 7, 1000, 500}}));
      for (int step = 0; step < 3; ++step) columns.apply(700 * step, 700 * (step + 1));
      EXPECT_NEAR(columns.mass(), 7000, 1e-10);
      EXPECT_NEAR(columns.budget().emitted, 7000, 1e-10);
    }
  }
}

// Ash from 6 km that falls at 1 m/s is in the air for 6000 s, however long the step.
TEST(Release, HasFallenAndDecayedForItsAge) {
  const double rate = 1e-4;
  for (const int steps : {1, 4}) {
    Columns columns(even_levels(60), [](double /*z*/) { return 0.0; });
    columns.settle(Atmosphere::isothermal(scale_height), 1);
    columns.physics.decay_rate = rate;
    columns.physics.emitters.push_back(
        make_emitter(columns.ledger.air,
                     std::vector{Release{"", {1, 0, 0}, 1e5 * std::exp(-6000 / scale_height), 1}}));
    for (int step = 0; step < steps; ++step)
      columns.apply(20'000.0 * step / steps, 20'000.0 * (step + 1) / steps);
    EXPECT_NEAR(columns.mass() / (-std::expm1(-6000 * rate) / rate), 1, 0.01);
    EXPECT_NEAR(columns.budget().deposited / (14'000 * std::exp(-6000 * rate)), 1, 0.01);
    EXPECT_NEAR(columns.mass() + columns.budget().deposited + columns.budget().decayed, 20'000,
                1e-8);
  }
}

TEST(Terminator, TakesItsReferenceValues) {
  const Point sun = from_lon_lat(300 * one_degree, 20 * one_degree);
  const double x = terminator_equilibrium(from_lon_lat(30 * one_degree, 50 * one_degree));
  EXPECT_NEAR((terminator_sum - x) / 2, 6.106436e-11, 1e-17);
  EXPECT_NEAR(terminator_step(sun, 0, 4e-6, 1), 2.528478e-6, 1e-12);
  EXPECT_NEAR(terminator_step(-1 * sun, 4e-6, 4e-6, 1800), 3.943218e-6, 1e-12);
}

}  // namespace
}  // namespace spindrift
