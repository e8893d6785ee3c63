#include "io/read/components.hpp"

#include "io/read/choice.hpp"
#include "support/words.hpp"

namespace spindrift::input {

std::string bare_name(const VariableNames& variable) {
  return variable.name.substr(variable.name.rfind('/') + 1);
}

bool is_current(const VariableNames& variable) {
  const std::string& standard = variable.standard_name;
  if (mentions(standard, {"sea"}) && mentions(standard, {"water", "ice"})) return true;
  const std::string name = lower_case(bare_name(variable));
  if (mentions(standard, {"wind", "air", "atmosphere"}) ||
      mentions(name, {"uwnd", "ua", "uas", "ugrd"}) || name == "u10")
    return false;
  const std::string words = name + " " + variable.standard_name + " " + variable.long_name;
  if (mentions(words, {"wind", "winds", "vorticity"})) return false;
  const auto is_named = [&](const auto& pair) { return name == pair.first || name == pair.second; };
  return std::ranges::any_of(current_names, is_named) ||
         mentions(words, {"current", "currents", "ocean", "ice", "seawater"}) ||
         (mentions(words, {"sea"}) && mentions(words, {"water", "surface"})) ||
         (mentions(words, {"momentum"}) && mentions(words, {"component"}) && name.size() == 1) ||
         ((name == "uvel" || name == "vvel") && !unit_factor(variable.units, "Pa/s"));
}

bool follows_grid(const DataVariable& variable, bool staggered) {
  if (variable.states_axes && !variable.places.lattice.empty()) return variable.has_turned_winds;
  const std::string& standard = variable.standard_name;
  if (standard.starts_with("grid_") || mentions(standard, {"x", "y"})) return true;
  if (!standard.empty()) return false;
  const std::string& meaning = variable.long_name;
  if (mentions(meaning, {"earth", "eastward", "northward"})) return false;
  // Models call their own axes zonal and meridional, as NEMO does.
  if (staggered || mentions(variable.name, {"vozocrtx", "vomecrty"})) return true;
  if (mentions(meaning, {"zonal", "meridional"})) return false;
  return variable.turned || mentions(meaning, {"x", "y", "i", "j"}) ||
         (mentions(meaning, {"grid"}) && mentions(meaning, {"relative"}));
}

}  // namespace spindrift::input
