#pragma once

#include <memory>

#include "schemes/scheme.hpp"
#include "spindrift/geometry/cloud.hpp"

namespace spindrift {

/// The same scheme, made to keep linear relations among its first tracers to rounding; `amounts`
/// says which of them are not ratios. It must be linear, and of a single step.
///
/// A linear scheme keeps them in exact arithmetic. But kriging a rough field loses half the digits,
/// and differently in each tracer. So this moves only what a tracer does not share with the earlier
/// ones, and then puts the rest back. Related tracers thus get the same rounding errors.
std::unique_ptr<Scheme> keeping_relations(std::unique_ptr<Scheme> scheme, Cloud cloud,
                                          const std::vector<bool>& amounts, std::size_t levels);

}  // namespace spindrift
