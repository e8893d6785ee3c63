#include "io/read/wind/names.hpp"

#include <algorithm>

#include "io/read/choice.hpp"
#include "support/words.hpp"

namespace spindrift::input {
namespace {

/// Names as reanalyses, CMIP and GRIB converters give them: u, U10M, ua850, UGRD_200mb and so on.
bool has_common_name(const std::string& name, char letter) {
  if (!name.starts_with(letter)) return false;
  std::string rest = name.substr(1);
  for (const char* start : {"grd", "_grd", "-component_of_wind", "_component_of_wind"}) {
    if (rest.starts_with(start)) return true;
  }
  const std::size_t digit = rest.find_first_of("0123456789");
  if (digit != std::string::npos) {
    const std::vector<std::string> after = words_of(rest.substr(digit));
    if (!after.empty() && after != std::vector<std::string>{"m"}) return false;
    rest.resize(digit);
  }
  std::erase(rest, '_');
  return rest.empty() || rest == "a" || rest == "as" || rest == "wnd" || rest == "wind" ||
         rest == "vel";
}

bool is_common(const VariableNames& variable, const std::string& name, bool east) {
  const std::string direction = east ? "eastward_wind" : "northward_wind";
  const std::string& standard = variable.standard_name;
  return standard == direction || standard == "grid_" + direction ||
         standard == (east ? "x_wind" : "y_wind") || name == direction ||
         has_common_name(name, east ? 'u' : 'v');
}

/// Whether a text has no words but the `wanted` one and those that say where a wind is.
bool says_only(const std::string& text, std::initializer_list<std::string_view> wanted) {
  int count = 0;
  for (const std::string& word : words_of(text)) {
    if (mentions(word, wanted)) {
      ++count;
    } else if (!mentions(word, {"var", "m", "meter", "meters", "metre", "metres", "hpa", "mb", "at",
                                "of", "wind", "winds", "component", "velocity", "surface", "sfc",
                                "near", "gds", "isbl"})) {
      return false;
    }
  }
  return count == 1;
}

/// Such as 10u, VAR_10U, ucomp, uReconstructZonal, or any with the long name "Zonal wind".
bool is_rare(const VariableNames& variable, const std::string& name, bool east) {
  const std::string letter = east ? "u" : "v";
  const std::string_view axis = east ? "zonal" : "meridional";
  const std::string_view direction = east ? "eastward" : "northward";
  return says_only(name, {letter, letter + "comp", letter + "wnd", axis, direction,
                          letter + std::string(axis), "u" + std::string(axis),
                          "ureconstruct" + std::string(axis)}) ||
         (mentions(variable.long_name, {"wind", "winds"}) &&
          says_only(variable.long_name, {letter, axis, direction}));
}

/// Whether it is a current's eastward part, or its northward one.
bool is_current_part(const VariableNames& variable, const std::string& name, bool east) {
  if (!is_current(variable) ||
      mentions(variable.standard_name, {"barotropic", "baroclinic", "error", "stokes"}))
    return false;
  for (const auto& [eastward, northward] : current_names) {
    if (name == (east ? eastward : northward)) return true;
  }
  const std::string words =
      variable.standard_name.empty() ? name + " " + variable.long_name : variable.standard_name;
  return mentions(words, {"velocity", "current", "drift"}) &&
         !mentions(words, {"error", "stress", "transport", "gradient"}) &&
         (east ? mentions(words, {"eastward", "zonal", "x"})
               : mentions(words, {"northward", "meridional", "y"}));
}

std::optional<Role> polar_role(const VariableNames& variable, const std::string& name) {
  const std::string& standard = variable.standard_name;
  const auto described_as = [&](std::string_view word) {
    return mentions(variable.long_name, {"wind"}) && says_only(variable.long_name, {word});
  };
  if (standard == "wind_from_direction" || standard == "wind_to_direction" ||
      described_as("direction") ||
      says_only(name, {"wd", "wdir", "winddir", "dir", "direction", "dd"})) {
    return Role::direction;
  }
  if (standard == "wind_speed" || described_as("speed") ||
      says_only(name, {"ws", "wspd", "wspeed", "windspeed", "sfcwind", "speed", "si", "ff"})) {
    return Role::speed;
  }
  return {};
}

std::vector<Candidate> find_given(std::span<const VariableNames> variables,
                                  std::span<const std::string> given) {
  std::vector<Candidate> found;
  for (const VariableNames& variable : variables) {
    for (const Role role : {Role::east, Role::north}) {
      const std::string& name = given[role == Role::east ? 0 : 1];
      const bool exact = variable.name == name || "/" + variable.name == name;
      if (exact || bare_name(variable) == name) found.push_back({variable, role, exact});
    }
  }
  return found;
}

}  // namespace

std::vector<Candidate> find_candidates(std::span<const VariableNames> variables,
                                       std::span<const std::string> given) {
  if (!given.empty()) return find_given(variables, given);
  // MPAS calls the wind across each cell's edges u, and that along them v.
  const bool mpas = std::ranges::count(variables, "uReconstructZonal", &VariableNames::name) > 0;
  std::vector<Candidate> found;
  for (const VariableNames& variable : variables) {
    const std::string name = lower_case(bare_name(variable));
    if ((name == "u" || name == "v") && (mpas || mentions(variable.long_name, {"edge", "edges"})))
      continue;
    const bool in_root = name.size() == variable.name.size();
    const std::size_t before = found.size();
    for (const bool east : {true, false}) {
      if (is_common(variable, name, east))
        found.push_back({variable, east ? Role::east : Role::north, in_root});
    }
    for (const bool east : {true, false}) {
      if (found.size() == before &&
          (is_rare(variable, name, east) || is_current_part(variable, name, east)))
        found.push_back({variable, east ? Role::east : Role::north, false});
    }
    const std::optional<Role> role =
        found.size() == before ? polar_role(variable, name) : std::nullopt;
    if (role) found.push_back({variable, *role, false});
  }
  return found;
}

std::optional<Candidate> find_omega(std::span<const VariableNames> variables,
                                    std::span<const std::string> given) {
  const auto is_omega = [&](const VariableNames& variable) {
    if (given.size() > 2) return variable.name == given[2] || bare_name(variable) == given[2];
    const std::string name = lower_case(bare_name(variable));
    if (name == "omega" || name == "wap") return true;
    // Many of these are a rate of climb in m/s, which is not ω.
    return unit_factor(variable.units, "Pa/s") &&
           (variable.standard_name == "lagrangian_tendency_of_air_pressure" || name == "w" ||
            name == "w_hybrid" || name.starts_with("w_gds") || mentions(name, {"vvel"}) ||
            name.starts_with("vertical_velocity_pressure"));
  };
  // Of those such as w and w_sigma, the one on pressure levels has the plain name.
  const VariableNames* best = nullptr;
  for (const VariableNames& variable : variables) {
    if (is_omega(variable) && (best == nullptr || variable.name.size() < best->name.size()))
      best = &variable;
  }
  if (best == nullptr) return {};
  return Candidate{*best, Role::omega};
}

bool are_partners(const std::string& east, const std::string& north) {
  constexpr std::pair<std::string_view, std::string_view> marks[] = {{"u", "v"},
                                                                     {"x", "y"},
                                                                     {"east", "north"},
                                                                     {"zonal", "meridional"},
                                                                     {"vozocrtx", "vomecrty"},
                                                                     {"u_east", "v_north"}};
  const std::string a = lower_case(east);
  const std::string b = lower_case(north);
  for (const auto& [from, to] : marks) {
    for (std::size_t at = 0; (at = a.find(from, at)) != std::string::npos; ++at) {
      if (std::string(a).replace(at, from.size(), to) == b) return true;
    }
  }
  return false;
}

bool points_downwind(const VariableNames& direction) {
  return direction.standard_name == "wind_to_direction" ||
         (direction.standard_name.empty() &&
          mentions(direction.long_name, {"to", "toward", "towards"}) &&
          !mentions(direction.long_name, {"from", "relative"}));
}

}  // namespace spindrift::input
