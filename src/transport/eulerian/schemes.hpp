#pragma once

#include "spindrift/transport/stepper.hpp"
#include "transport/scheme.hpp"

namespace spindrift {

/// Collective.
std::unique_ptr<Scheme> make_bdf2(const Operators& operators, const Wind& wind, double dt,
                                  const Controls& controls);

/// Collective.
std::unique_ptr<Scheme> make_method_of_lines(const Operators& operators, const Wind& wind,
                                             double dt, const Controls& controls);

}  // namespace spindrift
