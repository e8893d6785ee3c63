#pragma once

#include <array>

#include "io/read/flux/inventory.hpp"

namespace spindrift::input {

/// A record as its file has it.
struct Stamped {
  double time = 0;
  std::optional<std::array<double, 2>> bounds;
  /// A term for each sector. Their weights leave the `period` out.
  std::vector<FluxTerm> terms;
  AmountUnits::Period period = AmountUnits::Period::second;
  /// Whether the file says that it is a mean over time, or gives it for each day.
  bool is_mean = false;
  bool per_day = false;
};

/// What one variable in one file gives of a flux, or several that follow each other.
struct FluxPart {
  /// The same for the parts of one quantity.
  std::string name;
  std::string label;
  /// As in VariableNames.
  std::string kind;
  std::string units;
  /// Ascending in time.
  std::vector<Stamped> records;
  std::optional<Calendar> calendar;
  /// Whether it has one record, and nothing says when that is; and whether its months name no year.
  bool timeless = false;
  bool any_year = false;
};

/// Reads how a variable of the inventory's last file is to be taken, and lists it there. `units`
/// stand for the file's, unless they are empty. With `among_others`, the file's name may date it.
FluxPart read_part(DataFile& file, const std::string& name, const std::string& units,
                   bool among_others, Inventory& inventory);

/// Gives a part the times of its variable. Where that has none, it takes those that its attributes
/// or its names give; the file's name counts only `if_named`. `records` is as the variable's.
void date_part(DataFile& file, const DataVariable& variable, const std::string& path, bool if_named,
               FluxPart& part, Inventory& inventory);

/// Turns a part's records into rates over their intervals.
FluxSeries make_series(const FluxPart& part, Inventory& inventory);

/// The start and the end of the month, or with `months` = 12 of the year, that holds an instant.
std::array<double, 2> period_around(double instant, int months, Calendar calendar);

}  // namespace spindrift::input
