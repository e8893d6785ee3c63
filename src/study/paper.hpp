#pragma once

#include <mpi.h>

#include <cstdint>
#include <string>

namespace spindrift {

/// Prints the paper's error and timing tables, with our figures beside its own, for up to `largest`
/// nodes. `data` is a folder of published minimum-energy sets named as me06400.txt; where it has
/// none of the right size, the nodes are generated. Collective.
void regenerate_paper(MPI_Comm comm, const std::string& data, std::int64_t largest);

}  // namespace spindrift
