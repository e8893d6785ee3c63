#pragma once

#include "io/read/grid/grid.hpp"
#include "support/buffer.hpp"
#include "transport/wind_model.hpp"

namespace spindrift::input {

/// The wind at one time, as x, y and z at each point of a padded grid. Unlike the eastward and
/// northward components, those are smooth over the poles.
using Record = Buffer<float>;

/// Makes a record from components given ring after ring, multiplied by `scale`. A file's pole rows
/// play no part: many hold one u and v for all longitudes, which is no single vector.
void make_record(const GridLines& lines, const PaddedGrid& grid, std::span<const float> east,
                 std::span<const float> north, double scale, Record& record);

/// Interpolates (1 - blend)·before + blend·after to n unit vectors, and makes the result tangent.
void sample_records(const PaddedGrid& grid, const Record& before, const Record& after, double blend,
                    std::size_t n, Components<const double> at, Components<double> velocity);

}  // namespace spindrift::input
