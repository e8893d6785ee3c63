#include "run/levels.hpp"

#include <algorithm>
#include <cmath>

#include "support/fail.hpp"

namespace spindrift {

Levels choose_levels(const LevelChoice& choice, const Wind& wind) {
  Levels own = wind.levels();
  if (std::holds_alternative<WindLevels>(choice)) return own;
  if (!own.has_pressure())
    fail("-levels needs a wind with levels; give -wind with a file on pressure levels");
  if (const auto* layers = std::get_if<LayerCount>(&choice))
    return Levels::layers(layers->count, own.ground(), own.top());
  return std::get<Levels>(choice);
}

std::vector<std::string> doubt_levels(const LevelChoice& choice, const Wind& wind, bool settling) {
  const Levels own = wind.levels();
  std::vector<std::string> doubts;
  if (const auto* layers = std::get_if<LayerCount>(&choice);
      layers != nullptr && layers->count > 5 * own.count()) {
    const auto same = [&](double pressure) {
      return std::abs(pressure / 100 - static_cast<double>(layers->count)) < 0.01;
    };
    if (std::ranges::any_of(own.pressures(), same)) {
      doubts.push_back(
          fmt::format("-levels {0} makes {0} layers; for the one level at {0} hPa, give "
                      "-wind_level {0}hPa in its place",
                      layers->count));
    }
  }
  if (const auto* listed = std::get_if<Levels>(&choice);
      listed != nullptr && settling && listed->ground() < own.ground()) {
    doubts.push_back(
        fmt::format("what settles through {:.6g} hPa counts as deposited; start -levels at the "
                    "ground, {:.6g}hPa",
                    listed->ground() / 100, own.ground() / 100));
  }
  return doubts;
}

std::string describe_levels(const Levels& levels) {
  return fmt::format("{} from {:.6g} to {:.6g} hPa, in air from {:.6g} to {:.6g} hPa",
                     levels.count(), levels.pressures().front() / 100,
                     levels.pressures().back() / 100, levels.ground() / 100, levels.top() / 100);
}

}  // namespace spindrift
