#include "io/read/tracer/columns.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <optional>
#include <utility>

#include "geometry/sphere.hpp"
#include "io/read/choice.hpp"
#include "io/read/tracer/placing.hpp"
#include "io/read/wind/weather.hpp"
#include "parallel/collective.hpp"
#include "support/fail.hpp"

namespace spindrift::input {
namespace {

/// Levels that differ by less than this share are the same, but for rounding in a file.
constexpr double same_level = 1e-5;
/// No ground has a lower pressure, in Pa.
constexpr double highest_ground = 30'000;

/// The weight at a pressure of a level whose neighbours are `below` and `above`. At an end it is
/// its own neighbour.
double weight_at(double pressure, double below, double own, double above) {
  if (std::abs(pressure - own) <= same_level * own) return 1;
  const double other = pressure > own ? below : above;
  if (other == own) return 1;
  if (pressure > own ? pressure >= other * (1 - same_level) : pressure <= other * (1 + same_level))
    return 0;
  return std::log(other / pressure) / std::log(other / own);
}

/// In Pa, at the nodes. Collective.
std::vector<double> ground_of(const Cloud& cloud, const TracerStack& stack) {
  Spread unused;
  const DataVariable& variable = *stack.ground;
  const Field given =
      place_on_nodes(cloud, {stack.file, variable, stack.ground_slice}, unused).values;
  // Files often leave out its unit, but its size tells.
  const double most = global_extremes(cloud.comm(), given.values())[1];
  std::vector<double> pressures;
  for (const double value : given.values())
    pressures.push_back(
        most < 20 ? std::exp(value)
                  : unit_factor(variable.units, "Pa").value_or(most < 2000 ? 100 : 1) * value);
  return pressures;
}

/// Files on pressure levels often leave out what is under the ground. The level `above` stands in
/// there. Collective.
void fill_underground(std::span<double> values, std::span<const double> above, LevelFormula level,
                      std::span<const double> grounds, const Cloud& cloud,
                      const std::string& label) {
  // The file's ground may be so many Pa higher than the wind's.
  constexpr double slack = 15'000;
  collectively(cloud.comm(), [&] {
    for (std::size_t i = 0; i < values.size(); ++i) {
      if (!std::isnan(values[i])) continue;
      if (level.at(grounds[i]) < grounds[i] - slack && cloud.domain().contains(cloud.points()[i]))
        fail(
            "{} has a fill value or NaN at {} and {:.6g} hPa, well above the ground; fill the "
            "gaps, as with: cdo setmisstonn IN OUT",
            label, describe(cloud.points()[i]), level.at(grounds[i]) / 100);
      values[i] = above[i];
    }
  });
}

}  // namespace

std::optional<DataVariable> find_ground(DataFile& file, const DataVariable& variable,
                                        const Sky& sky) {
  std::optional<std::pair<int, std::string>> best;
  for (const VariableNames& names : file.variables()) {
    const std::optional<int> rank =
        names.name == variable.levels.surface_name ? -1 : rank_as(Weather::ground, names);
    if (rank && (!best || *rank < best->first)) best = {*rank, names.name};
  }
  if (best) return file.describe(best->second);
  if (sky.has_terrain()) return {};
  fail(
      "{} is on model levels, and its file has no surface pressure; add that as ps, or give "
      "-terrain to take the wind's",
      variable.label);
}

std::vector<LevelFormula> pressures_of(const DataVariable& variable) {
  std::vector<LevelFormula> pressures = formulas_of(variable.levels);
  if (pressures.empty() || !std::ranges::all_of(pressures, [](LevelFormula p) {
        return p.nominal() > 0 && std::isfinite(p.nominal());
      })) {
    fail(
        "{} is on the {}levels {}, which are not pressures; interpolate it to pressure levels, as "
        "with cdo ml2pl, or give every level the values of one with -tracer_level",
        variable.label, variable.levels.follows_ground ? "model " : "", list_of(variable.levels));
  }
  return pressures;
}

std::vector<Field> place_on_levels(const Cloud& cloud, const Levels& levels, const Sky& sky,
                                   const TracerStack& stack, std::vector<std::string>& doubts) {
  std::vector<Field> fields;
  while (fields.size() < levels.count()) fields.emplace_back(cloud);
  const std::vector<double> stretches = stretches_at(sky, 0, cloud.points());
  std::vector<double> grounds(stretches.size());
  std::ranges::transform(stretches, grounds.begin(),
                         [&](double stretch) { return sky.pressure(sky.ground, stretch); });
  if (stack.ground != nullptr) grounds = ground_of(cloud, stack);
  std::vector<std::size_t> order(stack.slices.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, std::greater(),
                    [&](std::size_t j) { return stack.pressures[j].nominal(); });
  // Passes on the level, the node and the weight of each value that the file's j-th from the ground
  // is part of.
  const auto for_uses = [&](std::size_t j, const auto& use) {
    for (std::size_t i = 0; i < grounds.size(); ++i) {
      const auto at = [&](std::size_t place) {
        return stack.pressures[order[place]].at(grounds[i]);
      };
      const std::array around{at(j > 0 ? j - 1 : j), at(j), at(std::min(j + 1, order.size() - 1))};
      for (std::size_t k = 0; k < fields.size(); ++k) {
        const double weight = weight_at(sky.pressure(levels.pressures()[k], stretches[i]),
                                        around[0], around[1], around[2]);
        if (weight != 0) use(k, i, weight);
      }
    }
  };
  // The fringes of a plume may be small on any nodes, so only its fullest level is judged.
  Spread fullest;
  Field judged(cloud);
  std::vector<double> above;
  bool started = false;
  for (std::size_t j = stack.slices.size(); j-- > 0;) {
    bool used = false;
    for_uses(j, [&](std::size_t /*k*/, std::size_t /*i*/, double /*weight*/) { used = true; });
    if (!global_any(cloud.comm(), used)) continue;
    Spread spread;
    const bool has_gaps =
        sky.has_terrain() && started && stack.pressures[order[j]].nominal() > highest_ground;
    Field slice = place_on_nodes(
                      cloud, {stack.file, stack.variable, stack.slices[order[j]], has_gaps}, spread)
                      .values;
    if (has_gaps)
      fill_underground(slice.values(), above, stack.pressures[order[j]], grounds, cloud,
                       stack.variable.label);
    above.assign(slice.values().begin(), slice.values().end());
    started = true;
    for_uses(j, [&](std::size_t k, std::size_t i, double weight) {
      fields[k].values()[i] += weight * slice.values()[i];
    });
    if (spread.mass > fullest.mass) {
      fullest = spread;
      judged = std::move(slice);
    }
  }
  if (auto doubt = check_resolved(cloud, judged, fullest, stack.variable.label))
    doubts.push_back(*doubt);

  const double top = stack.pressures[order.back()].at(levels.ground());
  // A model's lowest level stands for the air down to the ground.
  const double ground = stack.variable.levels.follows_ground
                            ? std::max(levels.ground(), LevelFormula::standard_ground)
                            : stack.pressures[order[0]].nominal();
  if (levels.pressures().front() > ground * (1 + same_level) ||
      levels.pressures().back() < top * (1 - same_level)) {
    doubts.push_back(
        fmt::format("{} reaches only from {:.6g} to {:.6g} hPa, so the levels beyond take the "
                    "values of the nearest; give a deeper file, or list -levels within it",
                    stack.variable.label, ground / 100, top / 100));
  }
  return fields;
}

}  // namespace spindrift::input
