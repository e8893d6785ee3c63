#pragma once

#include <map>
#include <string>

namespace spindrift {

/// What a tracer measures, as its file said. Either may be empty.
struct Quantity {
  std::string long_name;
  std::string units;
  /// Whether it is a mass for each m² on one level, which a divergent wind piles up.
  bool per_area = false;

  /// The units of the tracer times a mass of air over a square metre, as in a burden or a deposit.
  /// A tracer with no units is taken for a mass mixing ratio.
  std::string units_per_area() const {
    for (const char* ratio : {"", "1", "kg/kg", "kg kg-1", "kg kg**-1", "kg kg^-1"}) {
      if (units == ratio) return "kg m-2";
    }
    return units + " kg m-2";
  }
  /// Whether its units are those that a flux in kg/(m² s) adds, or are not known.
  bool takes_a_flux() const {
    if (!per_area) return units_per_area() == "kg m-2";
    return units.empty() || (units.starts_with("kg") && units.find('m') != std::string::npos);
  }
};

/// By the tracers' names. A tracer need not have one.
using Quantities = std::map<std::string, Quantity>;

}  // namespace spindrift
