#pragma once

#include "run/settings.hpp"

namespace spindrift {

/// Runs the suite of Lauritzen, Skamarock, Prather and Taylor (2012) with the scheme in `settings`:
/// convergence and minimal resolution over `sizes`, then filaments and mixing at the last of them.
/// Prints its tables, and writes PREFIX.md, PREFIX.png and one PREFIX_*.csv for each. Collective.
void run_suite(MPI_Comm comm, Settings settings, std::span<const std::int64_t> sizes,
               const std::string& prefix);

}  // namespace spindrift
