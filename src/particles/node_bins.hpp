#pragma once

#include <functional>
#include <optional>
#include <unordered_map>
#include <vector>

#include "geometry/land.hpp"
#include "geometry/locator.hpp"
#include "parallel/sum.hpp"
#include "particles/dots.hpp"

namespace spindrift {

/// Adds up dots in the Voronoi cells of the nodes, without the rim's.
/// A rank fetches the nodes that lie around its own dots,
/// so the work is shared as the particles are, however few ranks own the nodes under a plume.
class NodeBins {
 public:
  explicit NodeBins(Cloud cloud);

  /// A dot among nodes that this rank has not fetched waits for `settle`.
  void add(const Dots& dots);

  /// Fetches the nodes for the dots that wait. Collective.
  void settle();

  /// Receives a field, one of this rank's nodes, and the total there.
  using Take = std::function<void(std::size_t, std::size_t, double)>;

  /// Settles, hands each total that is not 0 to its node's rank, and starts from 0 again.
  /// Collective.
  void deliver(const Take& take);

  /// Drops the nodes that were fetched, once the particles have changed ranks.
  void forget();

 private:
  struct Dot {
    Point position;
    double weight;
    std::uint32_t field;
  };

  /// Space is cut into cubes, and nodes are fetched for a whole cube at a time.
  std::uint64_t cube_of(Point x) const;
  void count(const Dot& dot);
  /// In a sea: how far a dot looks for a node that no land hides, and the nearest such site.
  double sight() const;
  Index nearest_in_sight(Point x, Index nearest) const;

  Cloud cloud_;
  const Land* land_;
  double cubes_per_unit_;
  /// The nodes that have been fetched, their global indices, and the reverse of that.
  std::vector<Point> sites_;
  std::vector<Index> indices_;
  std::unordered_map<Index, Index> site_of_;
  std::optional<Locator> locator_;
  std::optional<KdTree> tree_;
  /// For each cube that has its nodes, the site of the last dot in it.
  std::unordered_map<std::uint64_t, Index> guesses_;
  std::uint64_t last_cube_ = 0;
  Index* last_guess_ = nullptr;
  std::vector<Dot> waiting_;
  /// For each field, the totals at the first sites.
  std::vector<std::vector<Sum>> totals_;
};

}  // namespace spindrift
