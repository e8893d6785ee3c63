#pragma once

#include "io/data_file.hpp"
#include "io/netcdf/file.hpp"

namespace spindrift::input {

/// The times of a variable's records.
struct RecordTimes {
  std::vector<RecordTime> records;
  std::optional<Calendar> calendar;
  /// As in DataVariable.
  std::vector<std::array<double, 2>> bounds;
};

/// The times of `data` at each index of its dimensions `along` time, the last varying fastest. A
/// forecast may have two: its issue and its lead. Where a table of valid times has no entry, the
/// seconds are NaN. Throws if the times cannot be read.
RecordTimes read_record_times(const Dataset& file, const Variable& data,
                              std::span<const Dimension> along);

}  // namespace spindrift::input
