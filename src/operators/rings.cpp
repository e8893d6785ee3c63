#include "operators/rings.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

#include "geometry/cloud_data.hpp"

namespace spindrift {
namespace {

/// In spacings. Any node has a stencil node well within it.
constexpr double ring_radius = 2.5;

/// Rounds terms to multiples of one small power of two, so that their sums are exact. The order of
/// addition depends on the rank count, and kriging would magnify any difference in rounding.
class Grain {
 public:
  /// No term is larger than the largest of any rank's `values`. Collective.
  Grain(MPI_Comm comm, std::span<const double> values) {
    double largest = 0;
    for (const double value : values) largest = std::max(largest, std::abs(value));
    const double bound = std::clamp(global_max(comm, largest), 1e-280, 1e280);
    shift_ = std::ldexp(1.5, std::ilogb(bound) - 42 + 52);
  }
  double operator()(double term) const { return (term + shift_) - shift_; }

 private:
  /// A number whose last bit is that power of two.
  double shift_;
};

std::vector<std::size_t> every_node(const Cloud& cloud) {
  std::vector<std::size_t> nodes(cloud.points().size());
  std::iota(nodes.begin(), nodes.end(), 0);
  return nodes;
}

}  // namespace

Rings::Rings(Cloud cloud, std::span<const std::size_t> centres) : cloud_(std::move(cloud)) {
  const CloudData& data = data_of(cloud_);
  std::vector<Point> points;
  std::vector<double> radii;
  for (const std::size_t i : centres) {
    points.push_back(data.points[i]);
    radii.push_back(ring_radius * data.spacing(i));
  }
  const Pattern pattern = data.stencil_nodes().within(points, radii);
  halo_ = Halo(cloud_.comm(), static_cast<Index>(data.points.size()), pattern.ghost_indices);
  for (std::size_t r = 0; r < points.size(); ++r) {
    pattern.for_row(r, data.points, [&](Index j, Point x) {
      const double near = 1 - norm(x - points[r]) / radii[r];
      entries_.emplace_back(j, near * near * near * near);
    });
    starts_.push_back(entries_.size());
  }
}

std::vector<double> Rings::gather(std::vector<double> values) const {
  const Grain grain(cloud_.comm(), values);
  values.resize(values.size() + halo_.size());
  halo_.update(values);
  std::vector<double> sums(starts_.size() - 1);
  for (std::size_t r = 0; r < sums.size(); ++r) {
    for (std::size_t e = starts_[r]; e < starts_[r + 1]; ++e)
      sums[r] += grain(entries_[e].second * values[entries_[e].first]);
  }
  return sums;
}

std::vector<double> Rings::scatter(std::span<const double> values, MPI_Op operation) const {
  const std::size_t n = cloud_.points().size();
  const bool adds = operation == MPI_SUM;
  std::vector<double> results(n + halo_.size(),
                              adds ? 0 : -std::numeric_limits<double>::infinity());
  const Grain grain(cloud_.comm(), values);
  for (std::size_t r = 0; r < values.size(); ++r) {
    for (std::size_t e = starts_[r]; e < starts_[r + 1]; ++e) {
      double& result = results[entries_[e].first];
      result = adds ? result + grain(entries_[e].second * values[r]) : std::max(result, values[r]);
    }
  }
  halo_.store(std::span(results).subspan(n), std::span(results).first(n), operation);
  results.resize(n);
  return results;
}

Smoother::Smoother(const Cloud& cloud)
    : cloud_(cloud),
      rings_(cloud, every_node(cloud)),
      totals_(rings_.gather(std::vector<double>(cloud.points().size(), 1))) {
  std::vector<double> shares(totals_.size());
  std::ranges::transform(cloud.areas(), totals_, shares.begin(), std::divides<>());
  areas_ = rings_.scatter(shares);
}

// Each pass takes means at the stencil nodes, and interpolates those back with the same weights.
void Smoother::apply(std::vector<double>& values) const {
  constexpr int passes = 2;
  const std::span<const double> areas = cloud_.areas();
  for (int pass = 0; pass < passes; ++pass) {
    for (std::size_t i = 0; i < values.size(); ++i) values[i] *= areas[i] / totals_[i];
    values = rings_.scatter(values);
    for (std::size_t i = 0; i < values.size(); ++i)
      values[i] = areas_[i] > 0 ? values[i] / areas_[i] : 0;
    values = rings_.gather(std::move(values));
    for (std::size_t i = 0; i < values.size(); ++i) values[i] /= totals_[i];
  }
}

}  // namespace spindrift
