#pragma once

#include <array>
#include <functional>

#include "geometry/domain_data.hpp"
#include "particles/smear.hpp"

namespace spindrift {

/// A block of points with weights, each of which belongs to one field. A position need not be a
/// unit vector.
struct Dots {
  static constexpr std::size_t room = 512;

  alignas(64) std::array<float, room> x{};
  alignas(64) std::array<float, room> y{};
  alignas(64) std::array<float, room> z{};
  std::array<double, room> weights;
  std::array<std::uint32_t, room> fields;
  std::size_t size = 0;
};

/// Each dot's column and row in the global grid of so many divisions.
void find_cells(const Dots& dots, std::int64_t divisions,
                std::array<std::int32_t, Dots::room>& columns,
                std::array<std::int32_t, Dots::room>& rows);

/// Cuts smears and streaks into dots that sample them evenly, and passes those on in blocks.
/// Counting dots gives any cell's mass with no bias and none lost, at a pole as well as elsewhere.
class Stipple {
 public:
  using Sink = std::function<void(const Dots&)>;

  /// There are more dots the smaller the `cell`, in radians, but no more than `most` for each.
  /// No dot leaves the domain.
  Stipple(double cell, int most, const Domain& domain, Sink sink);

  void add(const Smear& smear, std::uint32_t field);
  /// A dot in layer k goes to the field `first_field` + k, and is dropped unless k < `layers`.
  void add(const Streak& streak, const Levels& levels, std::uint32_t first_field,
           std::size_t layers);

  /// Passes on the last block.
  void flush();

  static constexpr int most_dots = 256;

 private:
  /// A dot is `at` some way from a place in the domain.
  void put(Point from, Point at, double weight, std::uint32_t field) {
    if (!domain_.is_globe()) at = confined(from, at);
    dots_.x[dots_.size] = static_cast<float>(at.x);
    dots_.y[dots_.size] = static_cast<float>(at.y);
    dots_.z[dots_.size] = static_cast<float>(at.z);
    dots_.weights[dots_.size] = weight;
    dots_.fields[dots_.size++] = field;
  }

  Point confined(Point from, Point at) const;
  /// The number of dots for a Gaussian of this width that moves so far. It makes room for them.
  int count_for(double width, double length);

  double per_cell_;
  int most_;
  Domain domain_;
  Sink sink_;
  Dots dots_;
  const Normals& normals_ = normals();
  /// The cosine and sine of each multiple of the golden angle.
  std::array<std::array<double, 2>, most_dots> turns_;
};

}  // namespace spindrift
