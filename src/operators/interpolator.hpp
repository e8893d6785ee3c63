#pragma once

#include <functional>
#include <memory>
#include <span>

#include "approx/column_spline.hpp"
#include "geometry/parcel.hpp"
#include "spindrift/geometry/cloud.hpp"
#include "support/buffer.hpp"

namespace spindrift {

/// Patches of `size` nodes, about one for each `nodes_per_patch` nodes, that reproduce harmonics up
/// to `degree`. The default is a light fourth-order interpolant, for pictures, grids and data.
struct PatchShape {
  int degree = 3;
  int size = 56;
  double nodes_per_patch = 12;
};

/// Evaluates fields anywhere on the sphere by kriging on shared patches. Each patch is factored
/// once, and serves every point that is nearest to its centre. Fields with levels are splines in
/// each column, whose coefficients share the patches. Results are the same to the bit on any rank
/// count.
class Interpolator {
 public:
  /// A cloud too small for the shape gets smaller patches. `spline` is null for a single level.
  /// Collective.
  explicit Interpolator(const Cloud& cloud, PatchShape shape = {},
                        std::shared_ptr<const ColumnSpline> spline = {});
  ~Interpolator();

  struct Request {
    /// This rank's points, anywhere on the sphere. Consecutive ones should be close to each other.
    std::span<const Point> points;
    /// Whether to give the range of the dozen nodes nearest to each point, too.
    bool bounds = false;
    /// Whether every rank's points are among its own nodes, which spares a collective call.
    bool own_nodes = false;
  };

  /// A copy of some fields, with the halo, that can be evaluated any number of times. It is linear
  /// in them. The arrays are those of ColumnQuery; on one level the coefficients are the values.
  struct Columns {
    std::size_t fields = 0;
    bool bounds = false;
    Buffer<double> coefficients;
    Buffer<double> values;
  };

  /// The values of each field at each point.
  struct Result {
    Buffer<double> numbers;
    std::size_t fields = 0;
    std::size_t width = 0;

    double value(std::size_t point, std::size_t field) const { return at(point, field); }
    double low(std::size_t point, std::size_t field) const { return at(point, fields + field); }
    double high(std::size_t point, std::size_t field) const {
      return at(point, 2 * fields + field);
    }

   private:
    double at(std::size_t point, std::size_t k) const { return numbers[point * width + k]; }
  };

  /// `levels` holds this rank's values on every level of one field, and then of the next. With
  /// `bounds`, evaluating gives the range of the nearest values too. Collective.
  Columns prepare(std::span<const std::span<const double>> levels, bool bounds = false) const;
  /// The same, where `write(node, row)` gives a node's `height` values in that order. Collective.
  Columns prepare(std::size_t height, const std::function<void(std::size_t, double*)>& write) const;

  /// The fields at this rank's parcels, or over `parts` of their columns if those are given.
  /// Consecutive parcels should be close to each other. With `dissipation`, the shortest waves
  /// across the sphere are damped in proportion to each parcel's distance. Collective.
  Result evaluate(const Columns& columns, std::span<const Parcel> parcels, double dissipation = 0,
                  std::span<const ColumnPart> parts = {}) const;

  /// Receives the results for the parcels from `first` on.
  using Take = std::function<void(std::size_t first, Result&)>;
  /// The same in slabs of so many parcels, which bounds the memory and keeps a patch's coefficients
  /// in the cache. Parcels of all slabs go to other ranks together. Collective.
  void evaluate(const Columns& columns, std::span<const Parcel> parcels, double dissipation,
                std::span<const ColumnPart> parts, std::size_t slab, const Take& take) const;

  /// Fields that each hold this rank's values on a single level. In a sea, no value comes from
  /// across
  /// land. Collective.
  Result evaluate(std::span<const std::span<const double>> fields, const Request& request) const;

  /// How many spacings from a point the nodes of its patch may be.
  double reach() const;

  /// The number of other ranks' nodes in this rank's patches.
  std::size_t halo_size() const;

 private:
  struct Data;
  std::unique_ptr<Data> data_;
};

}  // namespace spindrift
