#pragma once

#include "schemes/scheme.hpp"
#include "spindrift/operators/operators.hpp"
#include "spindrift/schemes/controls.hpp"
#include "spindrift/wind/wind.hpp"

namespace spindrift {

/// The paper's scheme is undamped, but then it blows up on nodes that are not evenly spread.
constexpr double bdf2_dissipation(bool uniform) { return uniform ? 0 : 1; }

/// Collective.
std::unique_ptr<Scheme> make_bdf2(const Operators& operators, const Wind& wind, double dt,
                                  const Controls& controls);

/// Collective.
std::unique_ptr<Scheme> make_method_of_lines(const Operators& operators, const Wind& wind,
                                             double dt, const Controls& controls);

/// Throws if the method of lines cannot index so many fields in one vector.
void check_state_size(std::int64_t nodes, std::size_t fields);

}  // namespace spindrift
