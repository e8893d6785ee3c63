#pragma once

#include "geometry/cloud_data.hpp"
#include "geometry/parcel.hpp"
#include "operators/rings.hpp"

namespace spindrift {

/// Keeps an amount's mass locally in a sea. A current that meets a coast piles a tracer against it,
/// and one that leaves a coast thins it out, in a strip that values from upstream know nothing of.
/// So each node's mass is also carried forward, and the step's result is scaled until the two agree
/// over every few spacings of water. Every function is collective.
class CoastalBalance {
 public:
  explicit CoastalBalance(Cloud cloud);

  /// Says where the water at each node goes in the next step.
  void aim(std::span<const Parcel> arrivals);

  /// What the masses at the nodes become, as a sum around each node.
  std::vector<double> expect(std::span<const double> masses) const {
    return ahead_.value().scatter(masses);
  }
  /// Corrects a field after the step. Its masses are its values times `weights`, and a value
  /// changes in proportion to its size and to its share of `staying`.
  void correct(std::span<double> values, std::span<const double> weights,
               std::span<const double> staying, std::span<const double> expected) const;

 private:
  Cloud cloud_;
  Rings here_;
  std::optional<Rings> ahead_;
};

}  // namespace spindrift
