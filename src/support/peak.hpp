#pragma once

#include <span>

namespace spindrift {

/// The greatest size among some numbers, or NaN if one is that. It is so quick that a pass which
/// looks for rare values is best skipped by it.
float peak_of(std::span<const float> values);

}  // namespace spindrift
