#include "spindrift/geometry/levels.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "geometry/air.hpp"
#include "support/fail.hpp"

namespace spindrift {
namespace {

void check_count(std::size_t count) {
  if (count < 2 || count > most_levels) {
    fail("the number of levels is {}; give from 2 to {}, or none for a single level", count,
         most_levels);
  }
}

void check_ends(double ground, double top) {
  if (!(top > 0 && ground > top && std::isfinite(ground))) {
    fail("the ground is at {:.6g} hPa and the top at {:.6g} hPa; they must be positive and falling",
         ground / 100, top / 100);
  }
}

}  // namespace

Levels::Levels(std::vector<double> pressures, double ground, double top)
    : pressures_(std::move(pressures)), edges_{ground} {
  check_count(pressures_.size());
  for (std::size_t k = 1; k < pressures_.size(); ++k) {
    if (!(pressures_[k] < pressures_[k - 1] * (1 - 1e-9))) {
      fail(
          "the level at {:.6g} hPa follows that at {:.6g} hPa; list the levels once each, from the "
          "ground up",
          pressures_[k] / 100, pressures_[k - 1] / 100);
    }
    edges_.push_back(std::sqrt(pressures_[k] * pressures_[k - 1]));
  }
  edges_.push_back(top);
  check_ends(ground, top);
  for (const double pressure : pressures_) {
    if (pressure > ground || pressure < top) {
      fail("the level at {:.6g} hPa is outside the air; keep between {:.6g} and {:.6g} hPa",
           pressure / 100, ground / 100, top / 100);
    }
  }
}

Levels::Levels(const std::vector<double>& pressures)
    : Levels(pressures, pressures.empty() ? 0 : pressures.front(),
             pressures.empty() ? 0 : pressures.back()) {}

LevelPair levels_around(const Levels& levels, double pressure) {
  if (!levels.has_pressure()) return {};
  const std::span<const double> p = levels.pressures();
  std::size_t below = 0;
  while (below + 2 < p.size() && p[below + 1] > pressure) ++below;
  return {below,
          std::clamp(std::log(p[below] / pressure) / std::log(p[below] / p[below + 1]), 0.0, 1.0)};
}

Levels Levels::layers(std::size_t count, double ground, double top) {
  check_count(count);
  check_ends(ground, top);
  std::vector<double> pressures;
  for (std::size_t k = 0; k < count; ++k) {
    const double height = (static_cast<double>(k) + 0.5) / static_cast<double>(count);
    pressures.push_back(ground * std::pow(top / ground, height));
  }
  return {std::move(pressures), ground, top};
}

std::vector<double> layer_shares(const Levels& levels) {
  if (!levels.has_pressure()) return {1};
  std::vector<double> shares;
  for (std::size_t k = 0; k < levels.count(); ++k)
    shares.push_back(levels.thickness(k) / (levels.ground() - levels.top()));
  return shares;
}

void check_air(const Levels& levels, double radius) {
  if (!levels.has_pressure()) fail("a wind with levels needs their pressures; give some");
  if (!(radius > 0 && std::isfinite(radius)))
    fail("the planet's radius is {} m; it must be positive and finite", radius);
}

double fingerprint_of(const Levels& levels) {
  double sum = 0;
  double weight = 1;
  for (const auto list : {levels.pressures(), levels.edges()}) {
    for (const double pressure : list) sum += std::sqrt(weight += 1) * std::log(pressure);
  }
  return sum;
}

}  // namespace spindrift
