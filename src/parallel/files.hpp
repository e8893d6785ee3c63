#pragma once

#include <mpi.h>

#include <span>
#include <string>

namespace spindrift {

/// Throws unless `path` can be written and is not the same file as any of `inputs`. It changes no
/// file. Collective.
void check_writable(MPI_Comm comm, const std::string& path,
                    std::span<const std::string> inputs = {});

/// Replaces a file with the first rank's `text`, whole or not at all. Collective.
void write_text(MPI_Comm comm, const std::string& path, const std::string& text);

/// A path that holds whatever the working folder becomes. An empty one stays so.
std::string full_path(const std::string& path);

}  // namespace spindrift
