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
  const std::vector<Point> centres = places_of(releases.subspan(share.begin, share.size()));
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

/// The nominal pressures of a release's bottom and top in some air.
std::array<double, 2> span_in(const Sounding& air, const Release& release) {
  const auto [bottom, top] = heights_of(release);
  const double lowest = air.nominal(air.pressure_at(bottom));
  return {lowest, std::min(air.nominal(air.pressure_at(top)), lowest)};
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
  PointEmitter(const Air& air, std::vector<Release> releases, bool grounded)
      : air_(air),
        releases_(std::move(releases)),
        aimed_(releases_),
        grounded_(grounded),
        local_(air.sky.has_terrain() || std::ranges::any_of(releases_, [](const Release& one) {
                 return one.bottom_height || one.top_height;
               })) {}

  std::span<const Release> releases() const override { return aimed_; }

  void aim(double time) override {
    const auto is_over = [&](const Release& one) { return one.start + one.duration < time; };
    if (!local_ || std::ranges::all_of(releases_, is_over)) return;
    if (!sites_) sites_.emplace(air_.cloud, air_.sky, places_of(releases_));
    const auto spans = sites_->find(
        time, [&](std::size_t r, const Sounding& air) { return span_in(air, releases_[r]); });
    for (std::size_t r = 0; r < spans.size(); ++r)
      std::tie(aimed_[r].pressure, aimed_[r].top) = std::pair(spans[r][0], spans[r][1]);
  }

  void emit(double from, double to, const Take& take) override {
    if (places_.empty()) find_places();
    std::map<std::size_t, std::vector<double>> gains;
    const Sounder* sounder = nullptr;
    for (std::size_t r = 0; r < releases_.size(); ++r) {
      const Release& release = releases_[r];
      const double duration =
          std::min(to, release.start + release.duration) - std::max(from, release.start);
      if (duration <= 0) continue;
      if (local_ && sounder == nullptr) sounder = &air_.sounder();
      Weights levels = places_[r].levels;
      for (const auto& [node, weight] : places_[r].nodes) {
        if (local_) {
          Release here = release;
          const auto [bottom, top] = span_in(sounder->at(air_.cloud.points()[node]), release);
          std::tie(here.pressure, here.top) = std::pair(bottom, top);
          levels = rates_of(here);
        }
        for (const auto& [level, rate] : levels)
          gains.try_emplace(level, air_.cloud.points().size()).first->second[node] +=
              weight * (duration * rate);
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

  /// Its rate on each level that has any.
  Weights rates_of(const Release& release) const {
    const Levels& levels = air_.levels;
    // The air at the ground is too unlike that above to be spread into it.
    if (grounded_ && levels.has_pressure() &&
        layer_at(levels, release.top > 0 ? release.top : release.pressure) == 0)
      return {{0, release.rate / air_.layers[0]}};
    const std::vector<double> shares = level_shares(levels, release);
    Weights rates;
    for (std::size_t k = 0; k < shares.size(); ++k) {
      if (shares[k] > 0) rates.emplace_back(k, shares[k] * (release.rate / air_.layers[k]));
    }
    return rates;
  }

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
      if (!local_) places_[r].levels = rates_of(releases_[r]);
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

  const Air& air_;
  std::vector<Release> releases_;
  std::vector<Release> aimed_;
  bool grounded_;
  /// Whether each column gives the heights their levels.
  bool local_;
  std::optional<Sites> sites_;
  std::vector<Spread> places_;
};

}  // namespace

std::array<Height, 2> heights_of(const Release& release) {
  const Height bottom = release.bottom_height.value_or(Height{.value = release.pressure});
  return {bottom,
          release.top_height.value_or(release.top > 0 ? Height{.value = release.top} : bottom)};
}

bool is_upside_down(const Release& release) {
  const auto [bottom, top] = heights_of(release);
  return bottom.kind == top.kind &&
         (bottom.kind == Height::Kind::pressure ? top.value > bottom.value
                                                : top.value < bottom.value);
}

std::vector<Point> places_of(std::span<const Release> releases) {
  std::vector<Point> places(releases.size());
  std::ranges::transform(releases, places.begin(),
                         [](const Release& one) { return normalised(one.place); });
  return places;
}

std::shared_ptr<Emitter> make_emitter(const Air& air, std::vector<Release> releases,
                                      bool grounded) {
  return std::make_shared<PointEmitter>(air, std::move(releases), grounded);
}

std::vector<double> release_radii(const Air& air, std::span<const Release> releases) {
  std::vector<double> radii;
  for (const Outspread& shape : outspreads_of(air, releases))
    radii.push_back(shape.flat + shape.slope);
  return radii;
}

}  // namespace spindrift
