#pragma once

#include "io/data_file.hpp"

namespace spindrift::input {

/// A level as a user gives it. Without units, it is a value of the file's coordinate.
struct Level {
  double value = 0;
  std::string units;
};

/// From text such as 500, 500hPa or "10 m". `option` names it in messages.
Level parse_level(const std::string& option, const std::string& text);

/// How many of the unit `to` make one `from`, if they measure the same. It knows mb as a pressure.
std::optional<double> unit_factor(const std::string& from, const std::string& to);

/// The position of a level on an axis, if it is there.
std::optional<std::size_t> find_level(const Axis& axis, const Level& level);

/// Adds to `all` the values of `axis` that it lacks, in its own units if they can be converted.
void merge_axes(Axis& all, const Axis& axis);

/// The formula of each of an axis's levels. Empty unless they are pressures, or a model's levels
/// that have them.
std::vector<LevelFormula> formulas_of(const Axis& axis);

/// Whether a model's levels are labelled with the pressures that they would have over the sea.
bool has_nominal_pressures(const Axis& axis);

/// An axis for messages, such as "850, 500 hPa".
std::string list_of(const Axis& axis);

/// A warning if a bare number picks a level in Pa, and the axis has that many hPa too; or if it
/// picks a model's level by its nominal pressure.
std::optional<std::string> doubt_level(const Axis& axis, const Level& level,
                                       const std::string& option);

/// The position of the level that is wanted, or of the only one, or 0 if there are none. Otherwise
/// throws, listing the levels. Any warning is added to `doubts`.
std::size_t choose_level(const DataVariable& variable, const std::optional<Level>& wanted,
                         const std::string& option, std::vector<std::string>& doubts);

}  // namespace spindrift::input
