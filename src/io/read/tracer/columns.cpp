#include "io/read/tracer/columns.hpp"

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

#include "io/read/choice.hpp"
#include "io/read/tracer/placing.hpp"
#include "support/fail.hpp"

namespace spindrift::input {
namespace {

/// Levels that differ by less than this share are the same, but for rounding in a file.
constexpr double same_level = 1e-5;

/// The weight of each of the file's levels at a pressure.
std::vector<double> weights_at(double pressure, std::span<const double> pressures) {
  std::optional<std::size_t> below;
  std::optional<std::size_t> above;
  for (std::size_t j = 0; j < pressures.size(); ++j) {
    const double p = pressures[j];
    if (p >= pressure * (1 - same_level) && (!below || p < pressures[*below])) below = j;
    if (p <= pressure * (1 + same_level) && (!above || p > pressures[*above])) above = j;
  }
  const std::size_t low = below.value_or(above.value_or(0));
  const std::size_t high = above.value_or(low);
  const double depth = std::log(pressures[low] / pressures[high]);
  std::vector<double> weights(pressures.size());
  weights[high] = depth > 0 ? std::log(pressures[low] / pressure) / depth : 0;
  weights[low] = 1 - weights[high];
  return weights;
}

}  // namespace

std::vector<double> pressures_of(const DataVariable& variable) {
  const std::optional<double> scale = unit_factor(variable.levels.units, "Pa");
  std::vector<double> pressures;
  for (const double value : variable.levels.values) pressures.push_back(scale.value_or(0) * value);
  if (variable.levels.follows_ground ||
      !std::ranges::all_of(pressures, [](double p) { return p > 0 && std::isfinite(p); })) {
    fail(
        "{} is on the {}levels {}, which are not pressures; interpolate it to pressure levels, as "
        "with cdo ml2pl, or give every level the values of one with -tracer_level",
        variable.label, variable.levels.follows_ground ? "model " : "", list_of(variable.levels));
  }
  return pressures;
}

std::vector<Field> place_on_levels(const Cloud& cloud, const Levels& levels,
                                   const TracerStack& stack, std::vector<std::string>& doubts) {
  std::vector<Field> fields;
  std::vector<std::vector<double>> weights;
  for (const double pressure : levels.pressures()) {
    fields.emplace_back(cloud);
    weights.push_back(weights_at(pressure, stack.pressures));
  }
  // The fringes of a plume may be small on any nodes, so only its fullest level is judged.
  Spread fullest;
  Field judged(cloud);
  for (std::size_t j = 0; j < stack.slices.size(); ++j) {
    if (std::ranges::all_of(weights, [&](const auto& row) { return row[j] == 0; })) continue;
    Spread spread;
    Field slice =
        place_on_nodes(cloud, {stack.file, stack.variable, stack.slices[j]}, spread).values;
    for (std::size_t k = 0; k < fields.size(); ++k) {
      const std::span<double> values = fields[k].values();
      for (std::size_t i = 0; weights[k][j] != 0 && i < values.size(); ++i)
        values[i] += weights[k][j] * slice.values()[i];
    }
    if (spread.mass > fullest.mass) {
      fullest = spread;
      judged = std::move(slice);
    }
  }
  if (auto doubt = check_resolved(cloud, judged, fullest, stack.variable.label))
    doubts.push_back(*doubt);

  const auto [top, ground] = std::ranges::minmax(stack.pressures);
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
