#include "transport/coastal_balance.hpp"

namespace spindrift {
namespace {

/// A value grows by at most so many times its size. What more is due goes to the nodes where it is.
constexpr double most_gain = 3;

}  // namespace

CoastalBalance::CoastalBalance(Cloud cloud)
    : cloud_(std::move(cloud)), here_(cloud_, cloud_.points()) {}

void CoastalBalance::aim(std::span<const Parcel> arrivals) {
  std::vector<Point> points(arrivals.size());
  std::ranges::transform(arrivals, points.begin(), &Parcel::position);
  ahead_.emplace(cloud_, points);
}

void CoastalBalance::correct(std::span<double> values, std::span<const double> weights,
                             std::span<const double> staying,
                             std::span<const double> expected) const {
  const std::size_t n = values.size();
  std::vector<double> masses(n);
  std::vector<double> sizes(n);
  for (std::size_t i = 0; i < n; ++i) {
    masses[i] = weights[i] * staying[i] * values[i];
    sizes[i] = std::abs(masses[i]) * staying[i];
  }
  const std::vector<double> found = here_.scatter(masses);
  sizes = here_.scatter(sizes);
  std::vector<double> shares(n);
  std::vector<double> rest(n);
  for (std::size_t i = 0; i < n; ++i) {
    const double missing = expected[i] - found[i];
    if (sizes[i] > 0) shares[i] = std::clamp(missing / sizes[i], -1.0, most_gain);
    rest[i] = std::max(missing - most_gain * sizes[i], 0.0);
  }
  shares = here_.gather(std::move(shares));
  for (std::size_t i = 0; i < n; ++i)
    values[i] += staying[i] * (shares[i] * std::abs(values[i]) + rest[i] / weights[i]);
}

}  // namespace spindrift
