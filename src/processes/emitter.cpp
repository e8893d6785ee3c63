#include "processes/emitter.hpp"

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "geometry/cloud_data.hpp"
#include "geometry/sphere.hpp"
#include "parallel/sum.hpp"

namespace spindrift {
namespace {

class FluxEmitter : public Emitter {
 public:
  FluxEmitter(const Air& air, FluxIntegral flux, double factor)
      : flux_(std::move(flux)), scale_(factor * air.radius * air.radius / air.layers[0]) {}

  void emit(double from, double to, const Take& take) override {
    std::vector<double> gains = flux_(from, to);
    for (double& gain : gains) gain *= scale_;
    take(0, gains);
  }

 private:
  FluxIntegral flux_;
  double scale_;
};

/// A release is a cosine bell over this many nodes, which makes its radius three spacings. The
/// schemes ring on anything narrower.
constexpr std::int64_t release_nodes = 28;

/// A bell at `centre` whose integral over the unit sphere is 1. Collective.
std::vector<double> unit_bell(const Cloud& cloud, Point centre) {
  const Search& nodes = data_of(cloud).stencil_nodes();
  const auto count = static_cast<int>(std::min(release_nodes, nodes.size()));
  const double radius = arc_of(nodes.radii_holding({&centre, 1}, count)[0]);
  std::vector<double> bell;
  Sum total;
  for (const Point x : cloud.points()) {
    const double distance = geodesic(x, centre) / radius;
    const double value = distance < 1 ? 1 + std::cos(pi * distance) : 0;
    total.add(value * cloud.areas()[bell.size()]);
    bell.push_back(value);
  }
  const double integral = global_sum(cloud.comm(), total);
  for (double& value : bell) value /= integral;
  return bell;
}

/// Each level's share of a release: a quadratic B-spline over the three nearest. On levels that are
/// evenly spaced in log p, that keeps its mean height.
std::vector<double> level_shares(std::span<const double> levels, double pressure) {
  const auto last = std::ssize(levels) - 1;
  const auto above = std::ranges::find_if(levels, [&](double p) { return p < pressure; });
  const auto below = std::clamp<std::ptrdiff_t>(above - levels.begin() - 1, 0, last - 1);
  const double place = static_cast<double>(below) + std::log(pressure / levels[below]) /
                                                        std::log(levels[below + 1] / levels[below]);
  const double nearest = std::round(place);
  const double offset = place - nearest;
  const double weights[3] = {(0.5 - offset) * (0.5 - offset) / 2, 0.75 - offset * offset,
                             (0.5 + offset) * (0.5 + offset) / 2};
  std::vector<double> shares(levels.size());
  for (int k = 0; k < 3; ++k) {
    const double level = std::clamp(nearest + k - 1, 0.0, static_cast<double>(last));
    shares[static_cast<std::size_t>(level)] += weights[k];
  }
  return shares;
}

class PointEmitter : public Emitter {
 public:
  PointEmitter(const Air& air, const Release& release)
      : begin_(release.start),
        end_(release.start + release.duration),
        rates_(level_shares(air.levels.pressures(), release.pressure)),
        bell_(unit_bell(air.cloud, normalised(release.place))) {
    for (std::size_t k = 0; k < rates_.size(); ++k) rates_[k] *= release.rate / air.layers[k];
  }

  void emit(double from, double to, const Take& take) override {
    const double duration = std::min(to, end_) - std::max(from, begin_);
    for (std::size_t k = 0; duration > 0 && k < rates_.size(); ++k) {
      if (rates_[k] == 0) continue;
      std::vector<double> gains = bell_;
      for (double& gain : gains) gain *= duration * rates_[k];
      take(k, gains);
    }
  }

 private:
  double begin_;
  double end_;
  /// For each level, the factor of the bell.
  std::vector<double> rates_;
  std::vector<double> bell_;
};

}  // namespace

std::shared_ptr<Emitter> make_emitter(const Air& air, FluxIntegral flux, double factor) {
  return std::make_shared<FluxEmitter>(air, std::move(flux), factor);
}

std::shared_ptr<Emitter> make_emitter(const Air& air, const Release& release) {
  return std::make_shared<PointEmitter>(air, release);
}

}  // namespace spindrift
