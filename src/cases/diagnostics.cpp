#include "cases/diagnostics.hpp"

#include <array>

#include "cases/tracers.hpp"
#include "geometry/cloud_data.hpp"
#include "geometry/sphere.hpp"
#include "parallel/collective.hpp"
#include "parallel/sum.hpp"

namespace spindrift {
namespace {

constexpr double chi_low = 0.1;
constexpr double chi_high = 1;
constexpr double chi_range = 0.9;
constexpr double xi_range = 0.792;

/// A norm over that of the exact solution; the norm itself where the exact solution is zero.
double relative(double error, double exact) { return exact > 0 ? error / exact : error; }

}  // namespace

Errors errors_of(const Cloud& cloud, const Field& field, const Field& exact) {
  return errors_of(cloud, Levels(), {&field, 1}, {&exact, 1});
}

Errors errors_of(const Cloud& cloud, const Levels& levels, std::span<const Field> tracer,
                 std::span<const Field> exact) {
  const std::span<const double> areas = data_of(cloud).shown_areas();
  std::array<Sum, 5> sums;
  std::array<double, 2> largest{};
  for (std::size_t k = 0; k < levels.count(); ++k) {
    const double depth = levels.has_pressure()
                             ? std::log(levels.edges()[k] / levels.edges()[k + 1]) /
                                   std::log(levels.ground() / levels.top())
                             : 1;
    for (std::size_t i = 0; i < areas.size(); ++i) {
      const double size = std::abs(exact[k].values()[i]);
      const double error = std::abs(tracer[k].values()[i] - exact[k].values()[i]);
      const double weight = depth * areas[i];
      sums[0].add(depth * error * error);
      sums[1].add(weight * error);
      sums[2].add(weight * size);
      sums[3].add(weight * error * error);
      sums[4].add(weight * size * size);
      largest = {std::max(largest[0], error), std::max(largest[1], size)};
    }
  }
  reduce_in_place(cloud.comm(), sums);
  reduce_in_place(cloud.comm(), largest, MPI_MAX);
  return {data_of(cloud).mean_spacing() * std::sqrt(sums[0].value()),
          relative(sums[1].value(), sums[2].value()),
          std::sqrt(relative(sums[3].value(), sums[4].value())), relative(largest[0], largest[1])};
}

std::vector<double> filament_thresholds() {
  std::vector<double> thresholds;
  for (int k = 2; k <= 20; ++k) thresholds.push_back(k / 20.0);
  return thresholds;
}

std::vector<double> filaments(const Cloud& cloud, const Field& field, const Field& initial) {
  const std::span<const double> areas = data_of(cloud).shown_areas();
  std::vector<double> percentages;
  for (const double threshold : filament_thresholds()) {
    const double level = threshold - 1e-12;  // the background is 0.1, give or take rounding
    std::array<Sum, 2> covered;
    for (std::size_t i = 0; i < areas.size(); ++i) {
      if (field.values()[i] >= level) covered[0].add(areas[i]);
      if (initial.values()[i] >= level) covered[1].add(areas[i]);
    }
    reduce_in_place(cloud.comm(), covered);
    percentages.push_back(covered[1].value() > 0 ? 100 * covered[0].value() / covered[1].value()
                                                 : 0);
  }
  return percentages;
}

// The squared distance is stationary where s³ + ps + q = 0. Cardano's formula fails when that has
// three real roots; Newton's method from the right always finds the largest, the only minimum that
// can lie on the curve other than its ends.
double distance_to_curve(double chi, double xi) {
  const auto distance = [&](double s) {
    return std::hypot((chi - s) / chi_range, (xi - correlated(s)) / xi_range);
  };
  const double k = xi_range * xi_range / (1.28 * chi_range * chi_range);
  const double p = k + (xi - 0.9) / 0.8;
  const double q = -k * chi;
  double s = chi_high;
  for (int iteration = 0; iteration < 100 && s > chi_low; ++iteration) {
    const double change = (s * s * s + p * s + q) / (3 * s * s + p);
    if (!(change > 1e-16)) break;
    s -= change;
  }
  return std::min({distance(std::max(s, chi_low)), distance(chi_low), distance(chi_high)});
}

Mixing mixing_of(const Cloud& cloud, const Field& bells, const Field& correlated_bells) {
  const std::span<const double> areas = data_of(cloud).shown_areas();
  const double xi_low = correlated(chi_high);
  const double xi_high = correlated(chi_low);
  std::array<Sum, 3> sums;
  for (std::size_t i = 0; i < areas.size(); ++i) {
    const double chi = bells.values()[i];
    const double xi = correlated_bells.values()[i];
    const double chord = xi_high + (xi_low - xi_high) * (chi - chi_low) / chi_range;
    const bool in_box = chi >= chi_low && chi <= chi_high && xi >= xi_low && xi <= xi_high;
    const bool in_hull = xi >= chord && xi <= correlated(chi);
    sums[!in_box ? 2 : in_hull ? 0 : 1].add(areas[i] * distance_to_curve(chi, xi) / (4 * pi));
  }
  reduce_in_place(cloud.comm(), sums);
  return {sums[0].value(), sums[1].value(), sums[2].value()};
}

}  // namespace spindrift
