#pragma once

#include <string>
#include <vector>

#include "io/read/flux/inventory.hpp"

// Which parts of an inventory add up.

namespace spindrift::input {

/// The places along a variable's further axis that make the flux, and the share of each.
struct Sectors {
  std::vector<std::size_t> places;
  double share = 1;
};

/// Throws if its entries cannot be added. With `rates`, hours of the day are averaged.
Sectors sectors_of(const DataVariable& variable, bool rates, Inventory& inventory);

/// Whether a name is that of a sum of sectors.
bool names_total(const std::string& name);

/// Which of some sectors are to be added: all, or only those named as the total of all. It warns of
/// one that may be the total of some.
std::vector<std::size_t> without_double_counts(const std::vector<std::string>& names,
                                               Inventory& inventory);

/// The well-known gases and aerosols that a variable's names mention, to tell them from sectors.
std::string gases_in(const VariableNames& names);

}  // namespace spindrift::input
