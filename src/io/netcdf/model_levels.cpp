#include "io/netcdf/model_levels.hpp"

#include <algorithm>
#include <sstream>

#include "support/words.hpp"

namespace spindrift::input {
namespace {

/// The variable that formula_terms gives for a term, or else the first of some names.
const Variable* term_of(const Dataset& file, const Variable& levels, const std::string& term,
                        std::initializer_list<const char*> names) {
  std::string text = levels.text("formula_terms");
  std::ranges::replace(text, ':', ' ');
  std::istringstream words(text);
  for (std::string key, name; words >> key >> name;) {
    if (const Variable* found = key == term ? file.find_from(levels, name) : nullptr) return found;
  }
  for (const char* name : names) {
    if (const Variable* found = file.find_from(levels, name)) return found;
  }
  return nullptr;
}

/// In Pa if they are pressures. Files that were joined in time repeat them, and the first serve.
std::vector<double> numbers_of(const Variable* variable) {
  if (variable == nullptr || !variable->is_numeric()) return {};
  const std::vector<std::size_t> start(variable->dimensions.size());
  std::vector<std::size_t> count(start.size(), 1);
  if (!count.empty()) count.back() = variable->dimensions.back().size;
  std::vector<double> values(count.empty() ? 1 : count.back());
  variable->read(start, count, values.data());
  if (mentions(variable->text("units"), {"hpa", "mb", "mbar", "millibar", "millibars"})) {
    for (double& value : values) value *= 100;
  }
  return values;
}

/// A coefficient on each of the axis's levels. A list that is not along the axis is of all the
/// model's layers, or with `edges` of their edges, and the axis then counts them from 1 at the top.
/// A `rising` list begins at the ground.
std::vector<double> on_levels(const Variable* variable, const Variable& levels, const Axis& axis,
                              bool edges, bool rising) {
  std::vector<double> all = numbers_of(variable);
  if (edges && !all.empty()) {
    for (std::size_t k = 0; k + 1 < all.size(); ++k) all[k] = (all[k] + all[k + 1]) / 2;
    all.pop_back();
  }
  if (all.empty()) return {};
  const bool along = levels.dimensions.empty()
                         ? all.size() == 1
                         : variable->position_of(levels.dimensions[0]).has_value();
  const auto counts = [&](double value) {
    return value == std::floor(value) && value >= 1 && value <= static_cast<double>(all.size());
  };
  if (along || !std::ranges::all_of(axis.values, counts))
    return all.size() == axis.values.size() ? all : std::vector<double>();
  if (rising) std::ranges::reverse(all);
  std::vector<double> chosen;
  for (const double value : axis.values) chosen.push_back(all[static_cast<std::size_t>(value) - 1]);
  return chosen;
}

}  // namespace

bool follows_ground(const Dataset& file, const Variable& levels) {
  const std::string standard = levels.text("standard_name");
  const std::string terms = levels.text("formula_terms");
  if (levels.name == "pfull" || levels.name == "phalf" || mentions(terms, {"ps", "orog"}))
    return true;
  if (standard == "air_pressure") return false;
  const auto is_coefficient = [&](const Variable& v) {
    return v.dimensions == levels.dimensions && mentions(v.name, {"hybm", "hybi"});
  };
  return mentions(standard + " " + levels.text("long_name") + " " + levels.text("units"),
                  {"hybrid", "sigma", "eta"}) ||
         (mentions(levels.text("long_name"), {"model"}) &&
          !mentions(levels.text("long_name"), {"pressure"})) ||
         (!levels.dimensions.empty() && std::ranges::any_of(file.variables(), is_coefficient));
}

void read_formulas(const Dataset& file, const Variable& levels, Axis& axis) {
  if (const Variable* surface = term_of(file, levels, "ps", {}))
    axis.surface_name = surface->group + surface->name;
  const auto number = [&](const char* term, std::initializer_list<const char*> names,
                          double usual) {
    const std::vector<double> found = numbers_of(term_of(file, levels, term, names));
    return found.empty() ? usual : found[0];
  };
  const std::string words =
      levels.text("standard_name") + " " + levels.text("long_name") + " " + levels.text("units");
  // Hybrid heights and an ocean's sigma levels are no pressures.
  if (mentions(words, {"height", "ocean", "sleve"})) return;
  for (const bool edges : {false, true}) {
    const Variable* fixed =
        edges ? term_of(file, levels, "", {"hyai", "pk", "ak"}) : term_of(file, levels, "ap", {});
    if (!edges && fixed == nullptr) fixed = term_of(file, levels, "a", {"hyam"});
    const Variable* shares =
        edges ? term_of(file, levels, "", {"hybi", "bk"}) : term_of(file, levels, "b", {"hybm"});
    // CDO's invertlev turns the lists over, but keeps the levels' numbers.
    const std::vector<double> all = numbers_of(shares);
    const bool rising = !all.empty() && !axis.values.empty() && all.front() > all.back() &&
                        axis.values.front() > axis.values.back();
    const std::vector<double> a = on_levels(fixed, levels, axis, edges, rising);
    const std::vector<double> b = on_levels(shares, levels, axis, edges, rising);
    if (a.empty() || b.empty()) continue;
    // Coefficients of a reference pressure are shares.
    const double scale = fixed->name != "ap" && fixed->text("units") != "Pa" &&
                                 std::ranges::max(numbers_of(fixed)) <= 1
                             ? number("p0", {"P0", "p0"}, 1e5)
                             : 1;
    for (std::size_t k = 0; k < a.size(); ++k) axis.formulas.push_back({scale * a[k], b[k]});
    return;
  }
  const auto is_share = [](double value) { return value > 0 && value <= 1; };
  if (!mentions(words + " " + levels.text("formula_terms"), {"sigma"}) ||
      mentions(words, {"hybrid"}) || !std::ranges::all_of(axis.values, is_share))
    return;
  const double top = number("ptop", {}, 0);
  for (const double sigma : axis.values) axis.formulas.push_back({top * (1 - sigma), sigma});
}

}  // namespace spindrift::input
