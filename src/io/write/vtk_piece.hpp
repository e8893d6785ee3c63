#pragma once

#include <filesystem>
#include <span>
#include <string>

#include "geometry/surface.hpp"
#include "parallel/joint_file.hpp"
#include "spindrift/geometry/levels.hpp"

namespace spindrift {

/// The start of a VTK XML file, up to the end of its VTKFile tag, which records version and
/// options.
std::string vtk_opening(std::string_view type, std::string_view options);

/// Writes a piece for each rank: its surface, or with levels a shell of wedges, in which the radius
/// grows with height. Each of `values` has an entry for each point of the surface, level by level.
/// The pieces go into a few .vtu files in `folder`, and their number is returned. Collective.
int write_pieces(MPI_Comm comm, const std::filesystem::path& folder, const FileAccess& access,
                 const Surface& surface, const Levels& levels, std::span<const std::string> names,
                 std::span<const std::vector<double>> values);

/// The .pvtu file that names so many of those files.
std::string join_pieces(int files, std::span<const std::string> names, std::string_view options);

}  // namespace spindrift
