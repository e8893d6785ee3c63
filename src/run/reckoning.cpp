#include "run/reckoning.hpp"

#include "geometry/air.hpp"
#include "support/words.hpp"

namespace spindrift {
namespace {

using input::AmountUnits;
using input::Substance;

/// Of dry air, in kg/mol; and the kg of it over each m² at 1013.25 hPa.
constexpr double molar_mass_of_air = 0.0289647;
constexpr double standard_column = 101'325 / gravity;

/// CF gives a fraction a bare number for its units, and its standard name says of what.
std::optional<AmountUnits> as_fraction(const Quantity& quantity) {
  const std::optional<double> number = parse_number(quantity.units);
  if (!number || !(*number > 0 && *number <= 1)) return {};
  const bool moles =
      mentions(quantity.standard_name, {"mole"}) ||
      (*number < 1 && !mentions(quantity.standard_name, {"mass", "specific", "mixing"}));
  if (moles) return AmountUnits{Substance::moles, AmountUnits::Per::air_moles, {}, *number};
  return AmountUnits{.per = AmountUnits::Per::air_mass, .factor = *number};
}

}  // namespace

std::string Reckoning::units() const {
  return input::symbol_of(substance) + (species.empty() ? "" : " of " + species);
}

std::optional<Reckoning> reckoning_of(const Quantity& quantity, const Levels& levels) {
  const bool deep = levels.has_pressure();
  if (!deep && !quantity.per_area) return {};
  // The usual ones need no database of units, which is slow to load.
  if (quantity.units.empty() || quantity.units == (deep ? "kg kg-1" : "kg m-2"))
    return Reckoning{.species = quantity.species};
  std::optional<AmountUnits> units = as_fraction(quantity);
  if (!units) units = input::parse_amount(quantity.units);
  if (!units || units->period != AmountUnits::Period::none) return {};
  Reckoning found{units->substance, units->factor,
                  units->species.empty() ? quantity.species : units->species};
  if (units->per == AmountUnits::Per::area) return deep ? std::nullopt : std::optional(found);
  if (units->per == AmountUnits::Per::air_moles) {
    // Parts by mass are often labelled ppm too, and only the standard name tells.
    if (quantity.standard_name.starts_with("mass_") && quantity.units.starts_with("pp")) {
      found.substance = Substance::mass;
    } else {
      found.scale /= molar_mass_of_air;
    }
  } else if (units->per != AmountUnits::Per::air_mass) {
    return {};
  }
  found.fills_column = !deep;
  if (!deep) found.scale *= standard_column;
  return found;
}

Budget reckoned(Budget budget, const std::optional<Reckoning>& reckoning) {
  for (double* mass : {&budget.initial, &budget.emitted, &budget.decayed, &budget.deposited,
                       &budget.final, &budget.fixed, &budget.inflow, &budget.outflow})
    *mass *= reckoning ? reckoning->scale : 1;
  return budget;
}

}  // namespace spindrift
