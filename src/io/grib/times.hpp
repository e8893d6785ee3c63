#pragma once

#include <array>
#include <optional>

#include "io/data_file.hpp"
#include "io/grib/handle.hpp"

namespace spindrift::input::grib {

struct FieldTime {
  RecordTime record;
  /// The start and end of the time that the field stands for. They are equal for an instant.
  std::array<double, 2> bounds{};
};

/// None if its date or its step cannot be understood.
std::optional<FieldTime> time_of(const Handle& field);

}  // namespace spindrift::input::grib
