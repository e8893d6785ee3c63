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
};

/// By the tracers' names. A tracer need not have one.
using Quantities = std::map<std::string, Quantity>;

}  // namespace spindrift
