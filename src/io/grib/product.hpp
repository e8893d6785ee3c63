#pragma once

#include <optional>
#include <string>

#include "io/data_file.hpp"
#include "io/grib/handle.hpp"

// What a field holds, and at which level.

namespace spindrift::input::grib {

/// The name is ecCodes' short one. So that it means one thing in any file, the kind of level
/// follows it unless that is pressure or the name implies it, and so does a statistic: u, 10u,
/// u_hybrid, t_surface_avg.
VariableNames names_of(const Handle& field);

struct FieldLevel {
  /// None for a surface such as the tropopause.
  std::optional<double> value;
  std::string units;
};

FieldLevel height_of(const Handle& field);
/// The pressure of a hybrid or a sigma level. None for any other, or if the field lacks the
/// coefficients.
std::optional<LevelFormula> formula_of(const Handle& field);

}  // namespace spindrift::input::grib
