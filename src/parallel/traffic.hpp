#pragma once

#include <cstddef>

// PETSc counts most MPI calls by macros in its headers, for -log_view and for scaling studies.
// These count the rest.

namespace spindrift {

void log_collective();
/// A message that is sent or received.
void log_message(std::size_t bytes);
void log_flops(double flops);

}  // namespace spindrift
