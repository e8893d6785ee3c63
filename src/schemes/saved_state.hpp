#pragma once

#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "spindrift/geometry/field.hpp"

namespace spindrift {

/// What a restart needs, beyond the tracers.
struct SavedState {
  /// The same on every rank.
  std::map<std::string, std::vector<double>> numbers;
  /// On the tracers' nodes.
  std::vector<Field> fields;
  /// Long lists, of which each rank holds its even_share.
  std::vector<std::vector<double>> lists;

  /// Rows of `width` numbers. A rank saves any count of them, and gets back its even share.
  struct Table {
    std::size_t width = 1;
    std::vector<double> numbers{};
    /// When saving, these bytes may stand for the numbers, to spare a copy.
    std::string_view lent{};
  };
  std::map<std::string, Table> tables{};

  /// Removes a table, and returns its numbers. Throws unless it is there, with that width.
  std::vector<double> take_table(const std::string& name, std::size_t width);

  /// Appends to the numbers of a name.
  void add(const std::string& name, std::initializer_list<double> more) {
    numbers[name].insert(numbers[name].end(), more);
  }
  /// Removes the last fields, and returns them. If there are too few, it throws and names that
  /// `part`.
  std::vector<Field> take_last(std::size_t count, const std::string& part);

  /// The numbers of that name. Throws unless they come in whole groups of `width`, and `groups` of
  /// them if that is not negative.
  const std::vector<double>& numbers_of(const std::string& name, std::size_t width,
                                        std::ptrdiff_t groups = -1) const;
};

/// Throws, saying that a checkpoint lacks part of the state.
[[noreturn]] void refuse_state(const std::string& part);

}  // namespace spindrift
