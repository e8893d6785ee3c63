#pragma once

#include <span>

#include "geometry/sphere.hpp"
#include "support/buffer.hpp"
#include "support/index.hpp"

namespace spindrift {

/// Some points that several nearby centres choose from, a register's worth at a time.
class Candidates {
 public:
  /// `chosen` must last until the next call.
  void take(std::span<const Point> points, std::span<const Index> chosen);

  /// Writes the indices of those closer than `radius`, in their order, and returns how many.
  std::size_t within(Point centre, double radius, Index* found) const;

  /// The distance of the k-th nearest, or `outer` if it is no less. Only the candidates beyond
  /// `inner` need sorting, unless k lie within that.
  double kth(Point centre, std::size_t k, double inner, double outer);

 private:
  std::span<const Index> chosen_;
  /// Their x, y and z, each padded with far points to whole registers.
  Buffer<double> columns_;
  Buffer<double> shell_;
};

}  // namespace spindrift
