#pragma once

#include <map>
#include <span>
#include <string>
#include <vector>

#include "io/data_file.hpp"
#include "io/grib/handle.hpp"

// Fields of one name may be different quantities: two gases, two sizes of dust, or an ensemble's
// mean and its spread.

namespace spindrift::input::grib {

/// All that says which quantity a field is.
struct Traits {
  VariableNames names;
  /// For each kind of trait that it has, a word such as bin0.1-1um, and any meaning that ecCodes
  /// gives that.
  std::map<std::string, std::pair<std::string, std::string>> words;
  /// The first surface of a layer.
  std::string level;
};

Traits traits_of(const Handle& field);

/// The names of these fields. Where several quantities share one, each has the words added in which
/// they differ. So a file of one gas keeps the short name.
std::vector<VariableNames> distinct_names(std::span<const Traits> fields);

}  // namespace spindrift::input::grib
