#pragma once

#include <algorithm>
#include <cstdint>
#include <cstring>
#include <span>
#include <vector>

#include "geometry/grid/grid.hpp"
#include "geometry/partition.hpp"

namespace spindrift {

/// A part of the sphere: all that lies below some planes. With none it is the whole.
using Region = std::vector<Partition::Cut>;

/// Some points of a padded grid: in each row, one run of columns, which may wrap round. Near a
/// pole it has the padding and the nearest rings whole, or has none of the padding.
class GridWindow {
 public:
  /// A run that has `count` points from the padded column `first`, at positions from `start` on.
  struct Row {
    std::size_t start = 0;
    int first = 0;
    int count = 0;
  };

  /// Nothing.
  GridWindow() = default;
  /// The points that interpolation and differences need within an arc of any of the regions.
  GridWindow(const GridLines& lines, std::span<const Region> regions, double arc);
  /// The whole grid, laid out as a PaddedGrid.
  explicit GridWindow(const GridLines& lines) : GridWindow(lines, std::vector<Region>(1), 0) {}

  std::size_t size() const { return size_; }
  bool is_whole() const { return size_ == rows_.size() * (columns_ + 4); }
  bool contains(const GridWindow& other) const;

  /// Two rows of padding, the rings, and two more.
  std::span<const Row> rows() const { return rows_; }
  std::span<const Row> rings() const { return rows().subspan(2, rows_.size() - 4); }
  /// The positions of the rings' points, which are what a file gives.
  std::size_t rings_begin() const { return rows_[0].count + rows_[1].count; }
  std::size_t rings_size() const { return size_ - rings_begin() - 2 * rows_.back().count; }

  /// The position of the first of `width` consecutive points, from a padded row and column. Outside
  /// the window, it is that of some others.
  std::size_t locate(int row, int column, int width = 4) const {
    const Row& run = rows_[row];
    int offset = column - run.first;
    offset += offset < 0 ? columns_ : offset >= columns_ ? -columns_ : 0;
    return run.start + std::max(std::min(offset, run.count - width), 0);
  }

  /// The same for a cubic's four rows at once.
  using Four = std::int32_t __attribute__((vector_size(16)));
  Four locate_four(int row, int column) const {
    const auto four = [row](const std::vector<std::int32_t>& numbers) {
      Four found;
      std::memcpy(&found, &numbers[row], sizeof(found));
      return found;
    };
    Four offset = column - four(firsts_);
    offset += ((offset < 0) & columns_) - ((offset >= columns_) & columns_);
    const Four last = four(lasts_);
    return four(starts_) + (offset + ((offset > last) & (last - offset)));
  }

 private:
  std::vector<Row> rows_;
  /// Of each row again: its start, its first column, and the last offset that has four points.
  std::vector<std::int32_t> starts_;
  std::vector<std::int32_t> firsts_;
  std::vector<std::int32_t> lasts_;
  int columns_ = 0;
  std::size_t size_ = 0;
};

/// Calls `visit(offset, column, count)` for each stretch of a run that does not wrap round a ring
/// of so many columns. `column` is not padded.
template <class Visit>
void for_stretches(int first, int count, int columns, const Visit& visit) {
  for (int done = 0, column = (first + columns - 2) % columns; done < count; column = 0) {
    const int length = std::min(count - done, columns - column);
    visit(done, column, length);
    done += length;
  }
}

}  // namespace spindrift
