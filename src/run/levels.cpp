#include "run/levels.hpp"

#include <algorithm>
#include <cmath>

#include "support/fail.hpp"
#include "wind/wind_model.hpp"

namespace spindrift {

namespace {

/// Layers whose thickness in log p grows evenly, from about 100 m at the ground.
Levels graded_layers(std::size_t count, double ground, double top) {
  constexpr double lowest = 0.012;
  const double depth = std::log(ground / top);
  const auto layers = static_cast<double>(count);
  const double even = std::clamp((lowest * layers * layers / depth - 1) / (layers - 1), 0.0, 1.0);
  std::vector<double> pressures;
  for (std::size_t k = 0; k < count; ++k) {
    const double way = (static_cast<double>(k) + 0.5) / layers;
    pressures.push_back(ground * std::exp(-depth * way * (even + (1 - even) * way)));
  }
  return {std::move(pressures), ground, top};
}

}  // namespace

Levels choose_levels(const LevelChoice& choice, const Wind& wind) {
  Levels own = wind.levels();
  if (std::holds_alternative<WindLevels>(choice)) return own;
  if (!own.has_pressure())
    fail("-levels needs a wind with levels; give -wind with a file on pressure levels");
  const WindOrigin& origin = model_of(wind).origin;
  if (const auto* layers = std::get_if<LayerCount>(&choice))
    return (origin.has_terrain() && !origin.files.empty() ? graded_layers : Levels::layers)(
        layers->count, own.ground(), own.top());
  if (origin.has_terrain())
    fail("-levels lists pressures, but this wind's levels follow the ground; give a count, or all");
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
