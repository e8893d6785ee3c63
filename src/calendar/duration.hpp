#pragma once

#include <optional>
#include <string>

namespace spindrift {

/// Seconds from text such as 5d, 6h, 30min or 900s. `option` names it in messages. Throws unless it
/// has a unit and is positive and finite.
double parse_duration(const std::string& option, const std::string& text, bool may_be_zero = false);

/// The same, but it may be in years of 365.25 days too.
double parse_half_life(const std::string& option, const std::string& text);

/// Seconds from text such as "1 days 06:00:00", as pandas writes them.
std::optional<double> parse_days_and_clock(const std::string& text);

}  // namespace spindrift
