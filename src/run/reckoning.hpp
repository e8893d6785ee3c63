#pragma once

#include <optional>
#include <string>

#include "io/netcdf/amounts.hpp"
#include "io/write/writer.hpp"
#include "spindrift/geometry/levels.hpp"
#include "spindrift/processes/process.hpp"

namespace spindrift {

/// What a tracer's budget counts.
struct Reckoning {
  input::Substance substance = input::Substance::mass;
  /// The kg, mol or Bq in one of what Air::mass gives.
  double scale = 1;
  /// As in AmountUnits.
  std::string species;
  /// Whether a ratio on one level is taken to hold through a whole standard atmosphere.
  bool fills_column = false;

  /// Such as "kg", or "kg of C".
  std::string units() const;
};

/// None if the tracer's units give no amount of a substance. One with no units is in kg/kg, or with
/// a flux on one level in kg/m².
std::optional<Reckoning> reckoning_of(const Quantity& quantity, const Levels& levels);

/// A budget from Air::mass, in the units of the reckoning if there is one.
Budget reckoned(Budget budget, const std::optional<Reckoning>& reckoning);

}  // namespace spindrift
