#include "particles/node_bins.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

#include "geometry/cloud_data.hpp"
#include "parallel/route.hpp"

namespace spindrift {

NodeBins::NodeBins(Cloud cloud)
    : cloud_(std::move(cloud)),
      land_(data_of(cloud_).domain().land()),
      cubes_per_unit_(std::max(1 / (4 * data_of(cloud_).mean_spacing()), 2.0)) {}

inline std::uint64_t NodeBins::cube_of(Point x) const {
  const auto part = [&](double c) {
    return static_cast<std::uint64_t>(static_cast<std::int32_t>((c + 2) * cubes_per_unit_));
  };
  return part(x.x) << 42 | part(x.y) << 21 | part(x.z);
}

double NodeBins::sight() const { return 4 * data_of(cloud_).mean_spacing(); }

Index NodeBins::nearest_in_sight(Point x, Index nearest) const {
  std::vector<Index> near;
  tree_.value().within(x, sight(), near);
  std::ranges::sort(near, {}, [&](Index site) { return squared_distance(x, sites_[site]); });
  const auto seen =
      std::ranges::find_if(near, [&](Index site) { return !land_->parts(x, sites_[site]); });
  return seen != near.end() ? *seen : nearest;
}

inline void NodeBins::count(const Dot& dot) {
  if (const std::uint64_t cube = cube_of(dot.position); cube != last_cube_) {
    const auto found = guesses_.find(cube);
    last_guess_ = found == guesses_.end() ? nullptr : &found->second;
    last_cube_ = cube;
  }
  if (last_guess_ == nullptr || !locator_) return waiting_.push_back(dot);
  Index site = *last_guess_ = locator_->nearest(dot.position, *last_guess_);
  if (land_ != nullptr && land_->parts(dot.position, sites_[site]))
    site = nearest_in_sight(dot.position, site);
  if (totals_.size() <= dot.field) totals_.resize(dot.field + 1);
  std::vector<Sum>& totals = totals_[dot.field];
  if (totals.size() < sites_.size()) totals.resize(sites_.size());
  totals[site].add(dot.weight);
}

void NodeBins::add(const Dots& dots) {
  for (std::size_t i = 0; i < dots.size; ++i)
    count({normalised({dots.x[i], dots.y[i], dots.z[i]}), dots.weights[i], dots.fields[i]});
}

void NodeBins::settle() {
  if (!global_any(cloud_.comm(), !waiting_.empty())) return;
  std::vector<Point> centres;
  for (const Dot& dot : waiting_) {
    if (!guesses_.try_emplace(cube_of(dot.position), 0).second) continue;
    const auto middle = [&](double c) {
      return (std::floor((c + 2) * cubes_per_unit_) + 0.5) / cubes_per_unit_ - 2;
    };
    centres.push_back({middle(dot.position.x), middle(dot.position.y), middle(dot.position.z)});
  }
  // A dot is within `reach` of its cube's centre on the sphere. Its node is then no further from
  // that centre than the centre's own node is, and twice the reach.
  std::vector<double> reaches;
  for (Point& centre : centres) {
    reaches.push_back(0.87 / cubes_per_unit_ / std::min(norm(centre), 1.0));
    centre = normalised(centre);
  }
  const Search& nodes = data_of(cloud_).shown_nodes();
  std::vector<double> radii = nodes.radii_holding(centres, 1);
  for (std::size_t c = 0; c < radii.size(); ++c)
    radii[c] += 2 * reaches[c] + (land_ != nullptr ? sight() : 0);
  const Pattern near = nodes.within(centres, radii);
  const std::size_t known = sites_.size();
  const auto keep = [&](Index index, Point x) {
    if (!site_of_.try_emplace(index, static_cast<Index>(sites_.size())).second) return;
    sites_.push_back(x);
    indices_.push_back(index);
  };
  for (const Index own : near.own.columns) keep(nodes.first() + own, cloud_.points()[own]);
  for (std::size_t g = 0; g < near.ghost_indices.size(); ++g)
    keep(near.ghost_indices[g], near.ghost_points[g]);
  if (sites_.size() > known) locator_.emplace(sites_);
  if (sites_.size() > known && land_ != nullptr) tree_.emplace(sites_);
  last_cube_ = 0;
  for (const Dot& dot : std::exchange(waiting_, {})) count(dot);
}

void NodeBins::deliver(const Take& take) {
  settle();
  struct Entry {
    std::size_t field;
    Index node;
    Sum total;
  };
  Buffer<Entry> entries;
  std::vector<int> owners;
  for (std::size_t field = 0; field < totals_.size(); ++field) {
    for (std::size_t site = 0; site < totals_[field].size(); ++site) {
      if (totals_[field][site].value() == 0) continue;
      entries.push_back({field, indices_[site], totals_[field][site]});
      owners.push_back(data_of(cloud_).partition.owner(sites_[site]));
    }
    totals_[field] = {};
  }
  Buffer<Entry> arrivals;
  const Route route(cloud_.comm(), owners, entries, arrivals);
  const auto place = [](const Entry& entry) { return std::pair(entry.field, entry.node); };
  std::ranges::sort(arrivals, {}, place);
  const Index first = data_of(cloud_).nodes().first();
  Sum total;
  for (std::size_t k = 0; k < arrivals.size(); ++k) {
    total.add(arrivals[k].total);
    if (k + 1 == arrivals.size() || place(arrivals[k + 1]) != place(arrivals[k]))
      take(arrivals[k].field, arrivals[k].node - first, std::exchange(total, {}).value());
  }
}

void NodeBins::forget() {
  locator_.reset();
  tree_.reset();
  sites_.clear();
  indices_.clear();
  site_of_.clear();
  guesses_.clear();
  last_cube_ = 0;
}

}  // namespace spindrift
