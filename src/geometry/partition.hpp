#pragma once

#include <mpi.h>

#include <span>
#include <vector>

#include "geometry/sphere.hpp"

namespace spindrift {

/// Divides the sphere among the ranks by recursive inertial bisection. Every rank keeps the P - 1
/// cutting planes, so it can tell who owns a point or touches a ball without asking.
class Partition {
 public:
  /// Balances `points`, which may be on any ranks; none of them moves. Collective.
  Partition(MPI_Comm comm, std::span<const Point> points);

  MPI_Comm comm() const { return comm_; }
  int rank() const { return rank_; }

  int owner(Point x) const;
  std::vector<int> owners(std::span<const Point> points) const;

  /// Calls `visit(rank)` for each rank whose region may come within the chord `radius` of `x`.
  template <class Visit>
  void for_ranks_near(Point x, double radius, Visit&& visit) const {
    descend(0, static_cast<int>(cuts_.size()), x, radius + 1e-14, visit);
  }

  /// Whether a ball lies in this rank's region alone.
  bool encloses(Point x, double radius) const;

  /// A plane. Points with dot(normal, x) < offset are below it.
  struct Cut {
    Point normal{0, 0, 1};
    double offset = 0;
  };
  /// The planes that this rank's region lies below.
  std::vector<Cut> borders() const;

 private:
  /// The ranks [low, high) are split at middle(low, high). Points below cuts_[middle] go to the
  /// lower ranks.
  static int middle(int low, int high) { return (low + high) / 2; }

  template <class Visit>
  void descend(int low, int high, Point x, double radius, Visit& visit) const {
    if (high - low == 1) return visit(low);
    const int mid = middle(low, high);
    const double side = dot(cuts_[mid].normal, x) - cuts_[mid].offset;
    if (side < radius) descend(low, mid, x, radius, visit);
    if (side >= -radius) descend(mid, high, x, radius, visit);
  }

  MPI_Comm comm_;
  int rank_;
  std::vector<Cut> cuts_;
};

}  // namespace spindrift
