#pragma once

#include <functional>
#include <optional>
#include <span>
#include <vector>

#include "geometry/tracers.hpp"
#include "operators/rings.hpp"
#include "parallel/tally.hpp"
#include "spindrift/geometry/cloud.hpp"

namespace spindrift {

/// Finds out which tracers the caller has changed between two steps.
class Changes {
 public:
  /// Keeps the tracers as a step has left them.
  void remember(const FieldViews& tracers);

  /// Compares the remembered tracers with `fields`.
  void find(std::span<Field* const> fields, Tally& checks);
  /// The numbers of those that differed on any rank, once the checks are settled.
  const std::vector<std::size_t>& changed() const { return changed_; }

  /// Whether there has been no step to remember.
  bool empty() const { return left_.empty(); }
  /// The remembered tracers for a checkpoint, since the caller may have changed them before
  /// it is written. remember() takes them back. Collective.
  std::vector<Field> save(const Cloud& cloud) const;

  /// A tracer's remembered values.
  std::span<const double> before(std::size_t tracer) const { return left_[tracer]; }

 private:
  std::vector<std::vector<double>> left_;
  std::vector<std::size_t> changed_;
};

/// Makes the values count at the *followers*: the nodes of an uneven cloud that feed no stencil.
///
/// A step sees only the stencil nodes, and the fit through them. So whatever the caller has put in
/// beyond that fit is first handed to the stencil nodes nearby, in proportion to area. Only the
/// caller's changes are handed over, so this cannot feed back into the scheme.
class Followers {
 public:
  using Values = std::vector<std::vector<double>>;
  /// A scheme's fit through each field's values at the stencil nodes: at points(), or at
  /// points_around() if it may miss those values. Collective.
  using Fit = std::function<Values(std::span<const std::span<const double>>)>;

  /// With `limited`, the values handed over make no new extrema. Collective.
  Followers(Cloud cloud, bool limited);

  /// This rank's followers, and their places among its nodes.
  std::span<const Point> points() const { return std::span(points_).first(follower_count_); }
  std::span<const std::size_t> nodes() const { return std::span(rows_).first(follower_count_); }
  /// points(), and then the stencil nodes that they hand over to.
  std::span<const Point> points_around() const { return points_; }

  /// Hands over what `changes` has found; before the first step, all of each field. Collective.
  void gather(const Changes& changes, std::span<Field* const> fields, const Fit& fit) const;

 private:
  /// Adds the stencil nodes' gains, within the limiter's bounds. Collective.
  void add(std::span<const double> gains, std::span<double> values) const;

  Cloud cloud_;
  bool limited_;
  std::size_t follower_count_ = 0;
  std::vector<Point> points_;
  /// The followers, and then the stencil nodes that receive from any. Each has a ring.
  std::vector<std::size_t> rows_;
  std::optional<Rings> rings_;
  /// For each row, its node's area over the weighted area that the nodes of its ring stand for.
  std::vector<double> shares_;
};

}  // namespace spindrift
