#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

#include "geometry/cloud_data.hpp"
#include "geometry/kd_tree.hpp"
#include "parallel/gathering.hpp"
#include "processes/emitter.hpp"
#include "support/fail.hpp"

namespace spindrift {
namespace {

/// A release is a cosine bell over this many nodes, which makes its radius three spacings. The
/// schemes ring on anything narrower.
constexpr std::int64_t release_nodes = 28;

/// A disc, whose edge falls off as that bell does. Both are in radians.
struct Outspread {
  double flat;
  double slope;
};

/// Collective.
std::vector<Outspread> outspreads_of(const Air& air, std::span<const Release> releases) {
  const Search& nodes = data_of(air.cloud).stencil_nodes();
  const Range share = even_share(air.cloud.comm(), std::ssize(releases));
  std::vector<Point> centres;
  for (const Release& release : releases.subspan(share.begin, share.size()))
    centres.push_back(normalised(release.place));
  const std::vector<double> own =
      nodes.radii_holding(centres, static_cast<int>(std::min(release_nodes, nodes.size())));
  std::vector<Outspread> shapes;
  for (const double chord : Gathering(air.cloud.comm(), own.size()).of<double>(own)) {
    const double disc = releases[shapes.size()].radius / air.radius;
    shapes.push_back({std::max(disc - arc_of(chord) / 2, 0.0), arc_of(chord)});
  }
  return shapes;
}

/// Each level's share of a release at one pressure: a quadratic B-spline over the three nearest. On
/// levels that are evenly spaced in log p, that keeps its mean height.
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

std::vector<double> level_shares(const Levels& levels, const Release& release) {
  if (!levels.has_pressure()) return {1};
  if (release.top == 0 || release.top == release.pressure)
    return level_shares(levels.pressures(), release.pressure);
  std::vector<double> shares(levels.count());
  for (std::size_t k = 0; k < shares.size(); ++k) {
    const double overlap = std::min(release.pressure, levels.edges()[k]) -
                           std::max(release.top, levels.edges()[k + 1]);
    shares[k] = std::max(overlap, 0.0) / (release.pressure - release.top);
  }
  return shares;
}

class PointEmitter : public Emitter {
 public:
  PointEmitter(Air air, std::vector<Release> releases)
      : air_(std::move(air)), releases_(std::move(releases)) {}

  std::span<const Release> releases() const override { return releases_; }

  void emit(double from, double to, const Take& take) override {
    if (places_.empty()) find_places();
    std::map<std::size_t, std::vector<double>> gains;
    for (std::size_t r = 0; r < releases_.size(); ++r) {
      const Release& release = releases_[r];
      const double duration =
          std::min(to, release.start + release.duration) - std::max(from, release.start);
      if (duration <= 0) continue;
      for (const auto& [level, rate] : places_[r].levels) {
        std::vector<double>& values =
            gains.try_emplace(level, air_.cloud.points().size()).first->second;
        for (const auto& [node, weight] : places_[r].nodes)
          values[node] += weight * (duration * rate);
      }
    }
    for (const auto& [level, values] : gains) take(level, values);
  }

 private:
  using Weights = std::vector<std::pair<std::size_t, double>>;

  /// A release's weights, which integrate to 1 over the unit sphere, and its rate on each level.
  struct Spread {
    Weights nodes;
    Weights levels;
  };

  /// Particles have no use for these, so they wait for the first emission. Collective.
  void find_places() {
    const std::span<const Point> points = air_.cloud.points();
    const std::span<const double> areas = air_.cloud.areas();
    const std::vector<Outspread> shapes = outspreads_of(air_, releases_);
    const KdTree tree(points);
    places_.resize(releases_.size());
    std::vector<Sum> totals(releases_.size());
    for (std::size_t r = 0; r < releases_.size(); ++r) {
      const Point centre = normalised(releases_[r].place);
      const auto [flat, slope] = shapes[r];
      std::vector<Index> near;
      tree.within(centre, chord_of(flat + slope) * 1.001, near);
      for (const Index i : near) {
        const double way = std::max(geodesic(points[i], centre) - flat, 0.0) / slope;
        const Land* land = data_of(air_.cloud).domain().land();
        if (way < 1 && !air_.cloud.is_rim(i) &&
            (land == nullptr || !land->parts(centre, points[i])))
          totals[r].add(places_[r].nodes.emplace_back(i, 1 + std::cos(pi * way)).second * areas[i]);
      }
      const std::vector<double> shares = level_shares(air_.levels, releases_[r]);
      for (std::size_t k = 0; k < shares.size(); ++k) {
        if (shares[k] > 0)
          places_[r].levels.emplace_back(k, shares[k] * (releases_[r].rate / air_.layers[k]));
      }
    }
    reduce_in_place(air_.cloud.comm(), totals);
    for (std::size_t r = 0; r < releases_.size(); ++r) {
      if (totals[r].value() == 0)
        fail(
            "the source of {} at {} is in water too narrow for the nodes; lower -spacing, or use "
            "-scheme particles",
            releases_[r].tracer, describe(releases_[r].place));
      for (auto& [node, weight] : places_[r].nodes) weight /= totals[r].value();
    }
  }

  Air air_;
  std::vector<Release> releases_;
  std::vector<Spread> places_;
};

}  // namespace

std::shared_ptr<Emitter> make_emitter(const Air& air, std::vector<Release> releases) {
  return std::make_shared<PointEmitter>(air, std::move(releases));
}

std::vector<double> release_radii(const Air& air, std::span<const Release> releases) {
  std::vector<double> radii;
  for (const Outspread& shape : outspreads_of(air, releases))
    radii.push_back(shape.flat + shape.slope);
  return radii;
}

}  // namespace spindrift
