#pragma once

#include "geometry/grid/grid.hpp"
#include "support/buffer.hpp"
#include "wind/gridded/window.hpp"
#include "wind/wind_model.hpp"

namespace spindrift {

/// The wind at one time, as x, y and z at each point of a padded grid. Unlike the eastward and
/// northward components, those are smooth over the poles.
using WindRecord = Buffer<float>;

/// Makes a record from components given ring after ring, multiplied by `scale`. A file's pole rows
/// play no part: many hold one u and v for all longitudes, which is no single vector.
void make_record(const GridLines& lines, const PaddedGrid& grid, std::span<const float> east,
                 std::span<const float> north, double scale, WindRecord& record);

/// Interpolates (1 - blend)·before + blend·after to n unit vectors, and makes the result tangent.
void sample_records(const PaddedGrid& grid, const WindRecord& before, const WindRecord& after,
                    double blend, std::size_t n, Components<const double> at,
                    Components<double> velocity);

/// The wind at one time within a window: level after level, and at each point x, y, z and ω.
using LevelRecord = Buffer<float>;

/// The divergence of a record, ring after ring, by centred differences.
void find_divergence(const GridLines& lines, const PaddedGrid& grid, const WindRecord& record,
                     std::span<float> divergence);

/// Copies the window's part of one level into `stored`. `fourth` is ω or the divergence, ring after
/// ring.
void store_level(const GridLines& lines, const PaddedGrid& grid, const GridWindow& window,
                 const WindRecord& across, std::span<const float> fourth, std::span<float> stored);

/// Replaces the divergence in a record by the ω that continuity asks for. Real winds leave a
/// remainder at the ground, which is spread evenly in pressure.
void integrate_divergence(std::span<const double> pressures, LevelRecord& record);

/// As sample_records, and linear in pressure between the levels.
void sample_levels(const PaddedGrid& grid, const GridWindow& window,
                   std::span<const double> pressures, std::array<const LevelRecord*, 2> records,
                   double blend, std::size_t n, Parcels<const double> at, Parcels<double> rates);

}  // namespace spindrift
