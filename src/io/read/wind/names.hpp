#pragma once

#include "io/read/components.hpp"

namespace spindrift::input {

/// What a variable gives of a wind. A pair is east and north, or speed and direction.
enum class Role { east, north, speed, direction, omega };

struct Candidate {
  VariableNames names;
  Role role = Role::east;
  /// Whether it has one of the common names. Others count only if no pair of those is found.
  bool common = true;
};

/// The variables that may be part of a wind, by their names. If the user has `given` two, those.
std::vector<Candidate> find_candidates(std::span<const VariableNames> variables,
                                       std::span<const std::string> given);

/// The variable that is the vertical wind in pressure: the third that is `given`, or else by its
/// name.
std::optional<Candidate> find_omega(std::span<const VariableNames> variables,
                                    std::span<const std::string> given);

/// Whether two names differ only as those of an eastward and a northward component do, as u10 and
/// v10, or eastward_x and northward_x.
bool are_partners(const std::string& east, const std::string& north);

/// Whether a direction is the one that the wind blows to, against the meteorologists' custom.
bool points_downwind(const VariableNames& direction);

}  // namespace spindrift::input
