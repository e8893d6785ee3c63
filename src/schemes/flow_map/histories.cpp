#include "schemes/flow_map/histories.hpp"

#include <algorithm>
#include <cmath>
#include <set>
#include <utility>

#include "geometry/sphere.hpp"
#include "schemes/lagrangian/tuning.hpp"

namespace spindrift {
namespace {

/// Shear spreads a thick layer far apart, so no slice is thicker than this share of the column.
constexpr double thickest_slice = 1 / 12.0;

}  // namespace

HistoryReader::HistoryReader(Cloud cloud, Levels levels, double dissipation)
    : cloud_(std::move(cloud)),
      levels_(std::move(levels)),
      dissipation_(dissipation),
      spline_(layer_spline(levels_)) {
  if (!spline_) whole_ = {{0, 0, 0, 1}};
  for (std::size_t k = 0; k < levels_.pressures().size(); ++k) {
    whole_.push_back({k, levels_.pressures()[k], 0, 1});
    const double count =
        std::ceil(levels_.thickness(k) / (levels_.ground() - levels_.top()) / thickest_slice);
    const double thickness = levels_.thickness(k) / count;
    for (int j = 0; j < count; ++j)
      thin_.push_back({k, levels_.edges()[k] - (j + 0.5) * thickness, thickness, 1 / count});
  }
}

Samples HistoryReader::read(WindowChain& chain, std::span<const History* const> histories,
                            std::span<const Point> points, double time) {
  // The map knows only the air inside a region, so beyond that the edge's values go on.
  std::vector<Point> held;
  for (std::size_t i = 0; i < points.size() && data_of(cloud_).domain().is_open(); ++i)
    held.push_back(data_of(cloud_).domain().nearest(points[i]));
  if (!held.empty()) points = held;
  std::array<std::vector<std::size_t>, 2> groups;
  for (std::size_t k = 0; k < histories.size(); ++k)
    groups[spline_ && !histories[k]->source ? 1 : 0].push_back(k);
  Samples results(histories.size());
  if (!groups[0].empty()) read_slices(chain, histories, groups[0], whole_, points, time, results);
  if (!groups[1].empty()) read_slices(chain, histories, groups[1], thin_, points, time, results);
  return results;
}

void HistoryReader::read_slices(WindowChain& chain, std::span<const History* const> histories,
                                std::span<const std::size_t> chosen, std::span<const Slice> slices,
                                std::span<const Point> points, double time, Samples& results) {
  const std::size_t n = points.size();
  std::set<double, std::greater<>> starts;
  bool compressed = false;
  for (const std::size_t k : chosen) {
    starts.insert(histories[k]->start);
    compressed = compressed || histories[k]->kind != History::Kind::ratio;
  }
  std::vector<double> pressures(slices.size());
  std::ranges::transform(slices, pressures.begin(), &Slice::pressure);
  Buffer<Traveller> travellers = travellers_at(parcels_at(points, pressures));
  for (const double start : starts) {
    chain.pull_back(travellers, std::exchange(time, start), start, compressed);
    const Buffer<Traveller> found = in_first_order(travellers);
    Buffer<Parcel> feet = places_of(found);
    std::array<std::vector<std::size_t>, 2> on_nodes;  // undamped, then damped
    for (const std::size_t k : chosen) {
      if (histories[k]->start != start) continue;
      if (histories[k]->source) {
        results[k] = histories[k]->source(feet);
      } else {
        on_nodes[histories[k]->damped ? 1 : 0].push_back(k);
      }
    }
    for (std::size_t i = 0; !on_nodes[1].empty() && i < feet.size(); ++i)
      feet[i].distance = norm(feet[i].position - points[i % n]);
    for (const auto& some : on_nodes) interpolate(histories, some, slices, feet, results);

    for (const std::size_t k : chosen) {
      if (histories[k]->start != start) continue;
      const History::Kind kind = histories[k]->kind;
      std::vector<double>& values = results[k];
      if (data_of(cloud_).domain().is_open()) read_outside(*histories[k], found, slices, values);
      for (std::size_t i = 0; kind == History::Kind::log_density && i < found.size(); ++i)
        values[i] += found[i].compression;
      for (std::size_t i = 0; kind == History::Kind::amount && i < found.size(); ++i) {
        // Air from beyond the levels is like that of the outer ones, but it brings no mass.
        const bool beyond =
            spline_ && (feet[i].pressure > levels_.ground() || feet[i].pressure < levels_.top());
        values[i] *= beyond ? 0 : std::exp(std::min(found[i].compression, std::log(1e12)));
      }
      if (slices.size() == levels_.count()) continue;
      std::vector<double> means(n * levels_.count());
      for (std::size_t j = 0; j < slices.size(); ++j) {
        for (std::size_t i = 0; i < n; ++i)
          means[slices[j].level * n + i] += slices[j].share * values[j * n + i];
      }
      values = std::move(means);
    }
  }
}

void HistoryReader::read_outside(const History& history, std::span<const Traveller> travellers,
                                 std::span<const Slice> slices, std::vector<double>& values) {
  Samples beyond(1);
  if (const History* outside = history.outside.get(); outside != nullptr && outside->source) {
    beyond[0] = outside->source(places_of(travellers));
  } else if (outside != nullptr) {
    interpolate({&outside, 1}, std::array{std::size_t{0}}, slices, places_of(travellers), beyond);
  }
  for (std::size_t i = 0; i < travellers.size(); ++i) {
    if (travellers[i].outside) values[i] = beyond[0].empty() ? 0 : beyond[0][i];
  }
}

Samples HistoryReader::read_on_nodes(WindowChain& chain, std::span<const History* const> histories,
                                     double time) {
  const auto at_hand = [&](const History* h) { return h->start == time && !h->source; };
  std::vector<const History*> others;
  std::ranges::remove_copy_if(histories, std::back_inserter(others), at_hand);
  Samples found = read(chain, others, cloud_.points(), time);
  Samples results;
  auto next = found.begin();
  for (const History* history : histories) {
    if (at_hand(history)) {
      results.push_back(history->values);
    } else {
      results.push_back(std::move(*next++));
    }
  }
  return results;
}

void HistoryReader::interpolate(std::span<const History* const> histories,
                                std::span<const std::size_t> chosen, std::span<const Slice> slices,
                                std::span<const Parcel> feet, Samples& results) {
  if (chosen.empty()) return;
  const std::size_t n = cloud_.points().size();
  FieldViews fields;
  bool bounds = false;
  for (const std::size_t k : chosen) {
    for (std::size_t level = 0; level < levels_.count(); ++level)
      fields.push_back(std::span(histories[k]->values).subspan(level * n, n));
    bounds = bounds || histories[k]->clipped;
  }
  Buffer<ColumnPart> parts(spline_ ? feet.size() : 0);
  for (std::size_t i = 0; i < parts.size(); ++i) {
    const double half = slices[i / (feet.size() / slices.size())].thickness / 2;
    parts[i] = spline_->part_between(feet[i].pressure + half, feet[i].pressure - half);
  }
  if (!interpolator_)
    interpolator_ = std::make_unique<Interpolator>(cloud_, patch_shape({}), spline_);
  const Interpolator::Result found =
      interpolator_->evaluate(interpolator_->prepare(fields, bounds), feet,
                              histories[chosen[0]]->damped ? dissipation_ : 0, parts);
  for (const std::size_t k : chosen) results[k].resize(feet.size());
  for (std::size_t i = 0; i < feet.size(); ++i) {
    for (std::size_t f = 0; f < chosen.size(); ++f) {
      const double value = found.value(i, f);
      results[chosen[f]][i] = histories[chosen[f]]->clipped
                                  ? std::clamp(value, found.low(i, f), found.high(i, f))
                                  : value;
    }
  }
}

}  // namespace spindrift
