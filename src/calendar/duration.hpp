#pragma once

#include <string>

namespace spindrift {

/// Seconds from text such as 5d, 6h, 30min or 900s. `option` names it in messages. Throws unless it
/// has a unit and is positive and finite.
double parse_duration(const std::string& option, const std::string& text, bool may_be_zero = false);

}  // namespace spindrift
