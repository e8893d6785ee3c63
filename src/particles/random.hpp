#pragma once

#include <array>
#include <cmath>
#include <cstdint>

#include "support/hash.hpp"

namespace spindrift {

/// Random bits for one use of a key. Being a function of the two alone, they are the same on any
/// rank and after a restart, and a past kick can be drawn again.
inline std::uint64_t random_bits(std::uint64_t key, std::uint64_t use) {
  return scramble(key + use * 0x9e3779b97f4a7c15);
}

/// Standard normal numbers, five from each 64 random bits.
class Normals {
 public:
  Normals();

  /// `which` is from 0 to 4.
  double operator()(std::uint64_t bits, int which) const {
    return quantiles_[(bits >> (12 * which)) % size];
  }

  /// The distance from the centre within which a Gaussian in the plane has this share of its mass.
  double radius(double share) const {
    return radii_[static_cast<std::size_t>(share * size) % size];
  }

  /// No number is larger than this.
  static constexpr double largest = 3.7;

 private:
  static constexpr std::size_t size = 4096;
  std::array<float, size> quantiles_;
  std::array<float, size> radii_;
};

const Normals& normals();

/// Coordinate `axis`, from 0 to 2, of point j of a sequence that fills the unit cube evenly. The
/// first also fills a square together with j itself. `shift` moves the whole sequence.
inline double even_coordinate(std::int64_t j, int axis, double shift) {
  constexpr std::array steps{0.6180339887498949, 0.4142135623730951, 0.3027756377319946};
  const double way = shift + steps[axis] * static_cast<double>(j);
  return way - static_cast<double>(static_cast<std::int64_t>(way));
}

}  // namespace spindrift
