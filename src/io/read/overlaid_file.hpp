#pragma once

#include "io/data_file.hpp"

namespace spindrift::input {

/// The same file, in which a variable on a lattice is on that lattice's Overlay. One that covers
/// the globe stays on its own nodes, unless it is a current or lies along the lattice's axes.
std::unique_ptr<DataFile> with_overlays(std::unique_ptr<DataFile> file);

}  // namespace spindrift::input
