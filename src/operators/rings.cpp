#include "operators/rings.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <numeric>

#include "geometry/cloud_data.hpp"
#include "parallel/sum.hpp"

namespace spindrift {
namespace {

/// In spacings. Any node has a stencil node well within it.
constexpr double ring_radius = 2.5;
/// A ring around any point is wider, so that it hardly matters where among the nodes that is.
constexpr double wide_radius = 3;

/// Rounds terms to multiples of one small power of two, so that their sums are exact. The order of
/// addition depends on the rank count, and kriging would magnify any difference in rounding.
class Grain {
 public:
  explicit Grain(double bound)
      : shift_(std::ldexp(1.5, std::ilogb(std::clamp(bound, 1e-280, 1e280)) - 42 + 52)) {}
  double operator()(double term) const { return (term + shift_) - shift_; }

 private:
  /// A number whose last bit is that power of two.
  double shift_;
};

/// Collective.
std::array<double, 1> bound_of(MPI_Comm comm, std::span<const double> values) {
  double largest = 0;
  for (const double value : values) largest = std::max(largest, std::abs(value));
  return {global_max(comm, largest)};
}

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

Rings::Rings(Cloud cloud, std::span<const Point> centres) : cloud_(std::move(cloud)) {
  const CloudData& data = data_of(cloud_);
  const Land& land = *data.domain().land();
  const double radius = wide_radius * data.rim.spacing;
  const Pattern pattern = data.nodes().within(centres, std::vector(centres.size(), radius));
  halo_ = Halo(cloud_.comm(), static_cast<Index>(data.points.size()), pattern.ghost_indices);
  for (std::size_t r = 0; r < centres.size(); ++r) {
    const double clear = land.clearance(centres[r]);
    const bool dry = clear == 0 && land.covers(centres[r]);
    Sum total;
    pattern.for_row(r, data.points, [&](Index j, Point x) {
      const double way = norm(x - centres[r]);
      if (dry || (way > clear && land.parts(centres[r], x))) return;
      total.add(entries_.emplace_back(j, std::pow(1 - std::pow(way / radius, 2), 3) + 1e-9).second);
    });
    for (auto& entry : std::span(entries_).subspan(starts_.back())) entry.second /= total.value();
    starts_.push_back(entries_.size());
  }
}

std::vector<double> Rings::gather(std::vector<double> values) const {
  const auto bound = bound_of(cloud_.comm(), values);
  return gather(std::move(values), bound);
}

std::vector<double> Rings::gather(std::vector<double> rows, std::span<const double> bounds) const {
  const std::size_t width = bounds.size();
  const Buffer<double> ghosts = halo_.fetch_all(
      width, [&](std::size_t node, double* row) { std::copy_n(&rows[node * width], width, row); });
  rows.insert(rows.end(), ghosts.begin(), ghosts.end());
  const std::vector<Grain> grains(bounds.begin(), bounds.end());
  std::vector<double> sums((starts_.size() - 1) * width);
  for (std::size_t r = 0; r + 1 < starts_.size(); ++r) {
    for (std::size_t c = 0; c < width; ++c) {
      double sum = 0;
      for (std::size_t e = starts_[r]; e < starts_[r + 1]; ++e)
        sum += grains[c](entries_[e].second * rows[entries_[e].first * width + c]);
      sums[r * width + c] = sum;
    }
  }
  return sums;
}

std::vector<double> Rings::scatter(std::span<const double> values, MPI_Op operation) const {
  if (operation == MPI_SUM) return scatter(values, bound_of(cloud_.comm(), values));
  const std::size_t n = cloud_.points().size();
  std::vector<double> most(n + halo_.size(), -std::numeric_limits<double>::infinity());
  for (std::size_t r = 0; r < values.size(); ++r) {
    for (std::size_t e = starts_[r]; e < starts_[r + 1]; ++e)
      most[entries_[e].first] = std::max(most[entries_[e].first], values[r]);
  }
  halo_.store(std::span(most).subspan(n), std::span(most).first(n), operation);
  most.resize(n);
  return most;
}

std::vector<double> Rings::scatter(std::span<const double> rows,
                                   std::span<const double> bounds) const {
  const std::size_t width = bounds.size();
  const std::size_t own = cloud_.points().size() * width;
  std::vector<double> sums(own + halo_.size() * width);
  const std::vector<Grain> grains(bounds.begin(), bounds.end());
  for (std::size_t r = 0; r + 1 < starts_.size(); ++r) {
    for (std::size_t c = 0; c < width; ++c) {
      const double value = rows[r * width + c];
      const Grain grain = grains[c];
      for (std::size_t e = starts_[r]; value != 0 && e < starts_[r + 1]; ++e)
        sums[entries_[e].first * width + c] += grain(entries_[e].second * value);
    }
  }
  halo_.store(std::span(sums).subspan(own), std::span(sums).first(own), MPI_SUM, width);
  sums.resize(own);
  return sums;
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
// Means stay within the first values, so the bounds are found only once.
void Smoother::apply(std::span<std::vector<double>> fields) const {
  constexpr int passes = 2;
  const std::span<const double> areas = cloud_.areas();
  const std::size_t width = fields.size();
  const auto each = [&](const auto& visit) {
    for (std::size_t i = 0; i < areas.size(); ++i) {
      for (std::size_t c = 0; c < width; ++c) visit(i, c, i * width + c);
    }
  };
  std::vector<double> rows(areas.size() * width);
  // Of the values, and then of their masses.
  std::vector<double> bounds(2 * width);
  each([&](std::size_t i, std::size_t c, std::size_t k) {
    rows[k] = fields[c][i];
    bounds[c] = std::max(bounds[c], std::abs(rows[k]));
    bounds[width + c] = std::max(bounds[width + c], std::abs(rows[k]) * areas[i] / totals_[i]);
  });
  reduce_in_place(cloud_.comm(), bounds, MPI_MAX);
  for (int pass = 0; pass < passes; ++pass) {
    each([&](std::size_t i, std::size_t, std::size_t k) { rows[k] *= areas[i] / totals_[i]; });
    rows = rings_.scatter(rows, std::span(bounds).last(width));
    each([&](std::size_t i, std::size_t, std::size_t k) {
      rows[k] = areas_[i] > 0 ? rows[k] / areas_[i] : 0;
    });
    rows = rings_.gather(std::move(rows), std::span(bounds).first(width));
    each([&](std::size_t i, std::size_t, std::size_t k) { rows[k] /= totals_[i]; });
  }
  each([&](std::size_t i, std::size_t c, std::size_t k) { fields[c][i] = rows[k]; });
}

}  // namespace spindrift
