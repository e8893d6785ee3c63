#pragma once

#include <cstdint>
#include <optional>
#include <string>

namespace spindrift::input {

/// What is counted.
enum class Substance : std::uint8_t { mass, moles, activity };

/// kg, mol or Bq.
const char* symbol_of(Substance substance);

/// The units of a flux or a tracer, taken apart.
struct AmountUnits {
  /// What the amount is spread over. With `nothing`, a flux is that of a whole cell.
  enum class Per : std::uint8_t { nothing, area, volume, air_mass, air_moles };
  /// Months and years differ in length, so they are not in the factor.
  enum class Period : std::uint8_t { none, second, month, year };

  Substance substance = Substance::mass;
  Per per = Per::nothing;
  Period period = Period::none;
  /// To kg, mol or Bq, for each m², m³, kg or mol, and for each period.
  double factor = 1;
  /// What the units say is counted, such as C in kgC. It may be empty.
  std::string species;
};

/// Reads units as inventories and models write them: "kg m-2 s-1", "gC/m2/month", "Tonnes per
/// year", "ppbv". None if they are no amount of a substance. A ton is 1000 kg.
std::optional<AmountUnits> parse_amount(const std::string& units);

/// The element that one of CF's standard names says is counted, such as C for
/// "..._expressed_as_carbon"; or nothing.
std::string element_in(const std::string& standard_name);

}  // namespace spindrift::input
