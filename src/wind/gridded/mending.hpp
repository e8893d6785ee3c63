#pragma once

#include <array>
#include <span>

#include "geometry/grid/grid.hpp"

namespace spindrift {

/// The x, y and z of a wind. If it is missing, x is NaN.
using GridVector = std::array<float, 3>;

/// Fills the missing vectors of a grid with a solution of Laplace's equation, which is
/// smooth and has no new extremes. The rings are at `lats`, in radians. One vector at least must be
/// known. An `open` grid does not wrap round.
void fill_vectors(std::span<const double> lats, std::span<GridVector> vectors, bool open = false);

/// Fills both components wherever either is NaN. Returns the share of the grid that was missing;
/// if that is 1, nothing is filled. Unless `counted` is empty, only the points that it marks count.
double fill_gaps(const GridLines& lines, std::span<float> east, std::span<float> north,
                 std::span<const char> counted = {});

/// The same for a scalar, of which one value at least must be known.
void fill_scalar(const GridLines& lines, std::span<float> values);

/// Gives the ghosts of an open grid the values that continue its slopes by one step.
void extrapolate_ghosts(const GridLines& lines, std::span<float> values);

/// The greatest speed, or NaN if there is a gap.
double top_speed_of(std::span<const float> east, std::span<const float> north);

/// A grid for a wind whose components each have their own. On Arakawa's C grid it is that of the
/// cells' centres, so that each component moves along one axis only.
GridLines common_grid(const GridLines& east, const GridLines& north);

/// Interpolates a component to another grid, by cubics along each axis. It is eastward or northward
/// if `horizontal`, and else a scalar.
void move_component(const GridLines& from, std::span<const float> given, const GridLines& to,
                    std::span<float> moved, bool horizontal);

}  // namespace spindrift
