#pragma once

#include <span>
#include <vector>

#include "parallel/tally.hpp"

namespace spindrift {

/// The backward differences ∇u, ∇²u, … of a field over its last steps. Since only differences are
/// kept, a change made between steps shifts the whole history with it.
class Differences {
 public:
  /// ∇u; empty before the first step.
  std::span<const double> first() const {
    return table_.empty() ? std::span<const double>() : table_[0];
  }
  bool started() const { return !table_.empty(); }
  void resume(std::span<const double> first);
  /// Makes it the history of a multiple of the field.
  void scale(double factor);

  /// The next value, from the polynomial whose degree would have predicted the last one best.
  void extrapolate(std::span<const double> now, std::span<double> next) const;

  /// Records a step, and sets `now` to `next`. `checks` must be settled before it extrapolates.
  void record(std::span<double> now, std::span<const double> next, Tally& checks);

 private:
  std::vector<std::vector<double>> table_;
  std::size_t degree_ = 0;
};

}  // namespace spindrift
