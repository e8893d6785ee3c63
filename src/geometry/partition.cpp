#include "geometry/partition.hpp"

#include <Eigen/Eigenvalues>

#include "parallel/collective.hpp"
#include "parallel/mpi.hpp"

namespace spindrift {
namespace {

/// Ranks [low, high) that share a region still to be cut.
struct Group {
  int low;
  int high;
};

/// The sums of 1, x and xxᵀ over a region's points.
constexpr std::size_t moment_count = 10;

void add_moments(double* m, Point p) {
  const double terms[moment_count] = {1,         p.x,       p.y,       p.z,       p.x * p.x,
                                      p.x * p.y, p.x * p.z, p.y * p.y, p.y * p.z, p.z * p.z};
  for (std::size_t k = 0; k < moment_count; ++k) m[k] += terms[k];
}

/// The direction of greatest spread. Where there is no clear one it leans to z, along which nodes
/// usually arrive, and it is always tilted a little, so that no plane holds a row of a grid.
Point long_axis(const double* m) {
  if (m[0] < 2) return {0, 0, 1};
  const Eigen::Vector3d mean = Eigen::Vector3d(m[1], m[2], m[3]) / m[0];
  Eigen::Matrix3d spread;
  spread << m[4], m[5], m[6], m[5], m[7], m[8], m[6], m[8], m[9];
  spread = spread / m[0] - mean * mean.transpose();
  spread += spread.trace() * Eigen::Vector3d(0.01, 0, 0.02).asDiagonal();
  Eigen::SelfAdjointEigenSolver<Eigen::Matrix3d> solver;
  Eigen::Vector3d axis = solver.computeDirect(spread).eigenvectors().col(2);
  // The sign comes from a direction that no usual axis is square to. Even clouds of any size then
  // give a rank nearly the same region.
  if (axis.dot(Eigen::Vector3d(0.47, 0.19, 1)) > 0) axis = -axis;
  return normalised({axis.x() + 1.3e-3, axis.y() + 0.7e-3, axis.z() + 0.3e-3});
}

/// For each group, the height below which `wanted` of its points lie, from nested histograms.
std::vector<double> quantiles(MPI_Comm comm, std::span<const int> group,
                              std::span<const double> height, std::vector<double> wanted) {
  constexpr int bins = 32;
  constexpr int rounds = 6;
  std::vector<double> floor(wanted.size(), -1.001);
  double width = 2.002;
  for (int round = 0; round < rounds; ++round) {
    width /= bins;
    std::vector<double> counts(wanted.size() * bins);
    for (std::size_t i = 0; i < group.size(); ++i) {
      if (group[i] < 0) continue;
      const double bin = (height[i] - floor[group[i]]) / width;
      if (bin >= 0 && bin < bins) ++counts[group[i] * bins + static_cast<int>(bin)];
    }
    reduce_in_place(comm, counts, MPI_SUM);
    for (std::size_t g = 0; g < wanted.size(); ++g) {
      int bin = 0;
      for (; bin < bins - 1 && counts[g * bins + bin] <= wanted[g]; ++bin) {
        wanted[g] -= counts[g * bins + bin];
      }
      floor[g] += bin * width;
    }
  }
  return floor;
}

}  // namespace

Partition::Partition(MPI_Comm comm, std::span<const Point> points)
    : comm_(comm), rank_(rank_of(comm)), cuts_(size_of(comm)) {
  if (cuts_.size() == 1) return;
  std::vector<Group> groups{{0, size_of(comm)}};
  std::vector<int> group(points.size(), 0);  // -1 once a point's rank is settled
  std::vector<double> height(points.size());
  while (!groups.empty()) {
    std::vector<double> moments(groups.size() * moment_count);
    for (std::size_t i = 0; i < points.size(); ++i) {
      if (group[i] >= 0) add_moments(&moments[group[i] * moment_count], points[i]);
    }
    reduce_in_place(comm, moments, MPI_SUM);

    std::vector<Point> normals;
    std::vector<double> wanted;
    for (std::size_t g = 0; g < groups.size(); ++g) {
      const auto [low, high] = groups[g];
      normals.push_back(long_axis(&moments[g * moment_count]));
      wanted.push_back(
          std::round(moments[g * moment_count] * (middle(low, high) - low) / (high - low)));
    }
    // Ranks on different processors could round the axes differently.
    check_mpi(MPI_Bcast(normals.data(), static_cast<int>(3 * normals.size()), MPI_DOUBLE, 0, comm));
    for (std::size_t i = 0; i < points.size(); ++i) {
      if (group[i] >= 0) height[i] = dot(normals[group[i]], points[i]);
    }
    const std::vector<double> offsets = quantiles(comm, group, height, wanted);

    std::vector<Group> halves;
    std::vector<int> child;
    for (std::size_t g = 0; g < groups.size(); ++g) {
      const int mid = middle(groups[g].low, groups[g].high);
      cuts_[mid] = {normals[g], offsets[g]};
      for (const Group half : {Group{groups[g].low, mid}, Group{mid, groups[g].high}}) {
        child.push_back(half.high - half.low > 1 ? static_cast<int>(halves.size()) : -1);
        if (child.back() >= 0) halves.push_back(half);
      }
    }
    for (std::size_t i = 0; i < points.size(); ++i) {
      if (group[i] >= 0) group[i] = child[2 * group[i] + (height[i] < offsets[group[i]] ? 0 : 1)];
    }
    groups = std::move(halves);
  }
}

int Partition::owner(Point x) const {
  int found = 0;
  auto keep = [&](int rank) { found = rank; };
  descend(0, static_cast<int>(cuts_.size()), x, 0, keep);
  return found;
}

std::vector<int> Partition::owners(std::span<const Point> points) const {
  std::vector<int> ranks(points.size());
  for (std::size_t i = 0; i < points.size(); ++i) ranks[i] = owner(points[i]);
  return ranks;
}

std::vector<Partition::Cut> Partition::borders() const {
  std::vector<Cut> planes;
  for (int low = 0, high = static_cast<int>(cuts_.size()); high - low > 1;) {
    const int mid = middle(low, high);
    const Cut& cut = cuts_[mid];
    planes.push_back(rank_ < mid ? cut : Cut{-1 * cut.normal, -cut.offset});
    (rank_ < mid ? high : low) = mid;
  }
  return planes;
}

bool Partition::encloses(Point x, double radius) const {
  bool alone = true;
  for_ranks_near(x, radius, [&](int rank) { alone = alone && rank == rank_; });
  return alone;
}

}  // namespace spindrift
