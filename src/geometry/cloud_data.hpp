#pragma once

#include <optional>

#include "geometry/rim.hpp"
#include "geometry/search.hpp"
#include "parallel/collective.hpp"
#include "parallel/halo.hpp"
#include "spindrift/geometry/cloud.hpp"
#include "spindrift/parallel/warnings.hpp"
#include "support/access.hpp"

namespace spindrift {

/// Seconds that this rank has spent on a cloud's neighbours and weights.
struct SetupTimes {
  double search = 0;
  double weights = 0;
};

/// What a Cloud holds. A *row* is a point as it was given or
/// generated. A *node* is a distinct point, on the rank that owns it. A Rim's nodes have no rows.
struct CloudData {
  /// What is known of the points, and so need not be checked. Even ones are distinct too.
  enum class Known { nothing, distinct, even };

  /// Collective.
  CloudData(MPI_Comm comm, Buffer<Point> given, Known known, Rim own_rim = {});
  CloudData(const CloudData&) = delete;
  CloudData& operator=(const CloudData&) = delete;

  /// This rank's rows, their place among all rows, and the number of all rows.
  Buffer<Point> rows;
  Range row_range;
  std::int64_t row_count = 0;

  Rim rim;
  Partition partition;
  Buffer<Point> points;
  std::int64_t size = 0;
  /// Fetches a value for each row from its node.
  Halo row_nodes;
  /// The same for each of this rank's points of the rim.
  Halo rim_nodes;
  /// The number of nodes without the rim; and as many as would cover the globe as closely.
  std::int64_t shown = 0;
  std::int64_t nominal = 0;
  /// Each node's depth in the domain. Empty unless that has open edges.
  std::vector<double> depths;

  const DomainData& domain() const { return data_of(rim.domain); }
  bool has_rim() const { return shown < size; }
  bool is_rim(std::size_t node) const { return !is_shown_.empty() && is_shown_[node] == 0; }
  /// Rim::window at a node. It is 0 on land.
  double window(std::size_t node) const { return windows_.empty() ? 1 : windows_[node]; }
  /// Gives each node of the rim the value of the nearest that is not in it. Collective.
  void extend_to_rim(std::span<double> values) const;
  /// Searches the nodes that are not in the rim. Collective.
  const Search& shown_nodes() const;
  double mean_spacing() const { return spindrift::mean_spacing(nominal); }
  /// A hash of this rank's nodes, in order. Fields carry it, so that another cloud's are refused.
  std::uint64_t fingerprint = 0;
  /// A hash of all the ranks' fingerprints, and so the same on each.
  std::uint64_t identity = 0;

  /// Whether one stencil radius serves every node.
  bool uniform = true;
  /// Empty in a uniform cloud. Only *stencil nodes*, which are well apart, enter other nodes'
  /// stencils; so the crowded rows of a grid near a pole do no harm.
  std::vector<char> is_stencil_node;
  /// Empty in a uniform cloud; see Spacing.
  std::vector<double> separations;
  std::vector<char> is_beside_gap;
  /// The widest gap in the nodes, if it is far wider than the nodes lie apart anywhere.
  struct Hole {
    Point beside;
    /// In radians.
    double radius;
  };
  std::optional<Hole> hole;

  /// Gives each node the mean of its rows' values. Collective.
  void rows_to_nodes(std::span<const double> of_rows, std::span<double> of_nodes) const;

  /// About how far apart the stencil nodes are, around one of this rank's nodes.
  double spacing(std::size_t node) const {
    return uniform ? mean_spacing() : 1.5 * separations[node];
  }

  /// Whether any node on any rank is left out of the stencils.
  bool has_followers() const { return stencil_nodes_.has_value(); }

  /// Searches all nodes. Collective.
  const Search& nodes() const;
  /// Searches the stencil nodes. Collective.
  const Search& stencil_nodes() const { return stencil_nodes_ ? *stencil_nodes_ : nodes(); }
  /// Collective.
  std::span<const double> areas() const;
  /// The same with 0 in the rim, for sums over the domain. Collective.
  std::span<const double> shown_areas() const;

  mutable SetupTimes seconds;

 private:
  /// `given` has the rows and then the rim's points.
  void place(std::span<const Point> given, Known known);
  void mark_rim();
  void adapt_to_spacing();
  void find_hole(std::span<const double> radii, double coarsest);

  std::vector<char> is_shown_;
  std::vector<char> is_outermost_;
  std::vector<double> windows_;
  mutable std::optional<std::vector<double>> shown_areas_;
  Cover cover_;
  mutable std::optional<Search> shown_nodes_;
  mutable std::optional<Halo> nearest_shown_;
  mutable std::optional<Search> nodes_;
  std::optional<Search> stencil_nodes_;
  mutable std::optional<std::vector<double>> areas_;
};

inline const CloudData& data_of(const Cloud& cloud) { return detail::Access::inside(cloud); }

/// The part of the globe's spiral of `nominal` points that covers a domain, with its rim.
/// Collective.
Cloud spiral_cloud(MPI_Comm comm, const Domain& domain, std::int64_t nominal);

/// Throws unless every field was made on this cloud, or on one with the same nodes. Collective.
void check_fields(const Cloud& cloud, std::span<const Field> fields);

/// The same on this rank alone.
void check_own_fields(const Cloud& cloud, std::span<const Field> fields);

/// Warns of a hole in the nodes, or throws if no tracer could cross it. Collective.
void check_cover(const Cloud& cloud, const Warnings& warnings);

/// The fewest and the most nodes that a cloud may have. The most depends on PETSc's index size.
inline constexpr std::int64_t fewest_nodes = 12;
std::int64_t most_nodes();

/// Throws unless n is within those limits.
void check_node_count(std::int64_t n);

}  // namespace spindrift
