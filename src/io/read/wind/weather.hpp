#pragma once

#include "io/read/wind/catalogue.hpp"

// Finding the weather in a wind's files: by its names, and for rain by how it was summed.

namespace spindrift::input {

/// Adds to a wind's catalogue the scalars that it and the settings call for. Throws if one that is
/// needed is missing. `surface_name` is the ground's pressure, if the levels name that.
void find_weather(const WindSettings& settings, const std::string& surface_name,
                  Catalogue& catalogue);

/// How well a variable's names suit a part of the weather, if they do. Less is better.
std::optional<int> rank_as(Weather::Part part, const VariableNames& variable);
/// A number for each name of the convective or the large-scale rain. Those that add up differ only
/// in the last bit.
std::optional<std::size_t> half_of_rain(const VariableNames& variable);
/// Throws, with the names that were sought and the variable to download.
[[noreturn]] void refuse_lack(Weather::Part part, bool model_levels);

/// A slice, and the interval that it is a mean or a sum over if the file says.
struct Spell {
  Slice slice;
  std::optional<std::array<double, 2>> bounds;
};
/// Some of a slice's values, times its factor.
using Peek = std::function<std::vector<float>(const Slice&)>;
/// What is known of a rain, beside its records' times.
struct RainForm {
  /// Whether it is in mm, and not in mm/h.
  bool amounts = false;
  /// Whether it is from ECMWF's archive, where a sum that does not run on is of one hour.
  bool hourly = false;
  /// WindSettings::rain_period.
  std::optional<double> period{};
};
/// Gives a scalar the records that turn rain into mm/h. The slices are in order of time.
void time_rain(std::vector<Spell> spells, const RainForm& form, const Peek& peek,
               Catalogue::Scalar& rain, std::vector<std::string>& doubts);

}  // namespace spindrift::input
