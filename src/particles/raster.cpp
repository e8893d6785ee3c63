#include "particles/raster.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "parallel/route.hpp"
#include "support/fail.hpp"

namespace spindrift {
namespace {

/// A column of the whole globe among a grid's own, or none.
std::int64_t column_in(const RegularGrid& grid, std::int64_t column) {
  const std::int64_t own =
      column - grid.first_column + (column < grid.first_column ? 2 * grid.divisions : 0);
  return own < grid.columns ? own : -1;
}

/// Calls `visit(row, column, part)` for each cell of a global grid of `to` divisions that overlaps
/// a cell of one of `from`, with its part of a total. A total that goes whole keeps all its digits.
template <class Visit>
void for_overlapping_cells(std::int64_t from, std::int64_t row, std::int64_t column,
                           const Sum& total, std::int64_t to, const Visit& visit) {
  // Both grids' edges are whole multiples of this angle.
  const double unit = pi / static_cast<double>(from * to);
  const auto below = [&](std::int64_t edge) { return -std::cos(unit * static_cast<double>(edge)); };
  for (std::int64_t j = row * to / from; j * from < (row + 1) * to; ++j) {
    const std::int64_t south = std::max(j * from, row * to);
    const std::int64_t north = std::min((j + 1) * from, (row + 1) * to);
    const double band = north - south == to ? 1
                                            : (below(north) - below(south)) /
                                                  (below((row + 1) * to) - below(row * to));
    for (std::int64_t i = column * to / from; i * from < (column + 1) * to; ++i) {
      const std::int64_t length =
          std::min((i + 1) * from, (column + 1) * to) - std::max(i * from, column * to);
      const double share = band * static_cast<double>(length) / static_cast<double>(to);
      visit(j, i, share == 1 ? total : Sum(share * total.value()));
    }
  }
}

}  // namespace

inline Sum& Raster::cell(std::size_t field, std::int64_t row, std::int64_t column) {
  const std::uint64_t tile_row = static_cast<std::uint64_t>(row) / side;
  const std::uint64_t tile_column = static_cast<std::uint64_t>(column) / side;
  const std::uint64_t key = tile_row << 32 | tile_column;
  Recent& recent = recent_[(tile_column + 45 * tile_row + 331 * field) % 2048];
  if (recent.tile == nullptr || recent.key != key || recent.field != field)
    recent = {key, field, &tiles_[field][key]};
  return (*recent.tile)[(row & (side - 1)) * side + (column & (side - 1))];
}

template <class Visit>
void Raster::for_cells(std::size_t field, const Visit& visit) const {
  for (const auto& [key, tile] : tiles_[field]) {
    for (std::int64_t k = 0; k < side * side; ++k) {
      if (tile[k].value() == 0) continue;
      visit(static_cast<std::int64_t>(key >> 32) * side + k / side,
            static_cast<std::int64_t>(key & 0xFFFFFFFF) * side + k % side, tile[k]);
    }
  }
}

void Raster::add(const Dots& dots) {
  std::array<std::int32_t, Dots::room> columns;
  std::array<std::int32_t, Dots::room> rows;
  find_cells(dots, grid_.divisions, columns, rows);
  for (std::size_t i = 0; i < dots.size; ++i) {
    const std::int64_t row = rows[i] - grid_.first_row;
    if (row >= 0 && row < grid_.rows && column_in(grid_, columns[i]) >= 0)
      cell(dots.fields[i], rows[i], columns[i]).add(dots.weights[i]);
  }
}

void Raster::for_totals(
    MPI_Comm comm, const RegularGrid& target, std::size_t first_field, std::size_t count,
    const std::function<void(std::int64_t, std::span<const double>)>& take) const {
  struct Entry {
    std::int64_t cell;
    std::size_t field;
    Sum total;
  };
  Buffer<Entry> entries;
  std::vector<int> destinations;
  const int ranks = size_of(comm);
  for (std::size_t f = 0; f < count; ++f) {
    const auto send = [&](std::int64_t row, std::int64_t column, const Sum& part) {
      row -= target.first_row;
      column = column_in(target, column);
      if (row < 0 || row >= target.rows || column < 0) return;
      entries.push_back({row * target.columns + column, f, part});
      destinations.push_back(sharer_of(row, target.rows, ranks));
    };
    for_cells(first_field + f, [&](std::int64_t row, std::int64_t column, const Sum& total) {
      for_overlapping_cells(grid_.divisions, row, column, total, target.divisions, send);
    });
  }
  Buffer<Entry> arrivals;
  const Route route(comm, destinations, entries, arrivals);
  std::ranges::sort(arrivals, {}, &Entry::cell);
  std::vector<Sum> sums(count);
  std::vector<double> totals(count);
  for (std::size_t k = 0; k < arrivals.size(); ++k) {
    sums[arrivals[k].field].add(arrivals[k].total);
    if (k + 1 < arrivals.size() && arrivals[k + 1].cell == arrivals[k].cell) continue;
    for (std::size_t f = 0; f < count; ++f) totals[f] = std::exchange(sums[f], {}).value();
    take(arrivals[k].cell, totals);
  }
}

Samples Raster::means(MPI_Comm comm, const RegularGrid& target, std::size_t first_field,
                      std::size_t count) const {
  const Range rows = even_share(comm, target.rows);
  std::vector<double> areas;
  for (std::int64_t row = rows.begin; row < rows.end; ++row) areas.push_back(target.area(row));
  Samples found(count, std::vector<double>(rows.size() * target.columns));
  for_totals(comm, target, first_field, count,
             [&](std::int64_t number, std::span<const double> totals) {
               const std::int64_t own = number - rows.begin * target.columns;
               for (std::size_t f = 0; f < count; ++f)
                 found[f][own] = totals[f] / areas[own / target.columns];
             });
  return found;
}

std::vector<double> Raster::save() const {
  std::vector<double> rows;
  for (std::size_t field = 0; field < tiles_.size(); ++field) {
    for_cells(field, [&](std::int64_t row, std::int64_t column, const Sum& total) {
      rows.insert(rows.end(), {static_cast<double>(field), static_cast<double>(row),
                               static_cast<double>(column), total.parts()[0], total.parts()[1]});
    });
  }
  return rows;
}

void Raster::restore(std::span<const double> rows, std::int64_t divisions) {
  for (; rows.size() >= width; rows = rows.subspan(width)) {
    const auto within = [](double index, auto count) {
      return index >= 0 && index < static_cast<double>(count);
    };
    if (!within(rows[0], tiles_.size()) || !within(rows[1], divisions) ||
        !within(rows[2], 2 * divisions))
      fail("the checkpoint has a cell that is not on its grid; restart from another");
    Sum total(rows[3]);
    total.add(rows[4]);
    for_overlapping_cells(divisions, std::llround(rows[1]), std::llround(rows[2]), total,
                          grid_.divisions,
                          [&](std::int64_t row, std::int64_t column, const Sum& part) {
                            cell(static_cast<std::size_t>(rows[0]), row, column).add(part);
                          });
  }
}

}  // namespace spindrift
