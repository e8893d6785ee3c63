#include "transport/open_edge.hpp"

#include "operators/regrid.hpp"
#include "parallel/profile.hpp"

namespace spindrift {
namespace {

/// Deeper than so many spacings, it does not matter how deep.
constexpr double well_inside = 6;

/// How much of a node's cell is inside, for its depth in spacings.
double share_inside(double depth) {
  const double s = std::clamp((depth + 1) / 2, 0.0, 1.0);
  return s * s * (3 - 2 * s);
}

}  // namespace

OpenEdge::OpenEdge(const Air& air, Wind wind, double dt, Origins origins, double inset)
    : air_(air),
      cloud_(data_of(air.cloud)),
      wind_(std::move(wind)),
      dt_(dt),
      origins_(origins),
      inset_(inset),
      trajectories_(air.cloud, wind_, {0.02 * cloud_.rim.spacing, 0.01}) {}

double OpenEdge::depth_of(const Parcel& parcel, std::size_t node) const {
  if (cloud_.depths.empty()) return pi;
  const double least = cloud_.depths[node] - 1.1 * parcel.distance;
  return least > well_inside * cloud_.rim.spacing ? least : cloud_.domain().depth(parcel.position);
}

void OpenEdge::weigh(bool after, const std::function<double(std::size_t)>& other) {
  const Rim& rim = cloud_.rim;
  const std::size_t n = cloud_.points.size();
  auto& [staying, crossing] = sides_[after ? 1 : 0];
  for (std::vector<double>* list : {&staying, &crossing, &kept_, &exposures_})
    list->resize(n * air_.levels.count());
  for (std::size_t k = 0; k < staying.size(); ++k) {
    const std::size_t i = k % n;
    const double here = cloud_.depths.empty() ? pi : cloud_.depths[i];
    const double there = other(k);
    const bool counts = cloud_.window(i) > 0;
    staying[k] =
        counts ? rim.window(here - inset_ * rim.spacing) * rim.window(there - inset_ * rim.spacing)
               : 0;
    crossing[k] =
        counts ? std::max(share_inside(here / rim.spacing) - share_inside(there / rim.spacing), 0.0)
               : 0;
    if (!after) continue;
    exposures_[k] = !counts                       ? 0
                    : there < std::min(here, 0.0) ? std::max(here, 0.0) / (here - there)
                                                  : 1;
    // The tracer then fades with the way that it has gone, however many steps that took.
    kept_[k] = counts ? cloud_.window(i) / std::max(rim.window(there), cloud_.window(i)) : 0;
  }
}

void OpenEdge::trace(double from, double to) {
  WindModel& wind = model_of(wind_);
  if (traced_ && wind.properties.traits.steady) return;
  const Event event("SpdEdge");
  const std::size_t n = cloud_.points.size();
  wind.focus(air_.cloud, dt_);
  // Later records may be faster than those that were checked.
  const bool sea = cloud_.domain().land() != nullptr;
  const double reach = wind.top_rate && !wind.costly && !sea ? 1.5 * *wind.top_rate * dt_ : pi;
  const auto depths_after = [&](double start, double end) {
    std::vector<double> depths(n * air_.levels.count());
    std::vector<std::size_t> chosen;
    Buffer<Parcel> parcels;
    for (std::size_t k = 0; k < depths.size(); ++k) {
      const std::size_t i = k % n;
      depths[k] = cloud_.depths.empty() ? pi : cloud_.depths[i];
      if (cloud_.window(i) == 0 || depths[k] > reach + (1 + inset_) * cloud_.rim.spacing) continue;
      chosen.push_back(k);
      parcels.push_back(
          {cloud_.points[i], air_.levels.has_pressure() ? air_.levels.pressures()[k / n] : 0, 0});
    }
    trajectories_.trace(parcels, start, end);
    if (sea) arrivals_ = parcels_at(cloud_.points);
    for (std::size_t j = 0; sea && j < chosen.size(); ++j) arrivals_[chosen[j]] = parcels[j];
    for (std::size_t j = 0; j < chosen.size(); ++j)
      depths[chosen[j]] = depth_of(parcels[j], chosen[j] % n);
    return depths;
  };
  if (wind.properties.traits.steady) std::tie(from, to) = std::pair(0.0, dt_);

  const std::vector<double> ahead = depths_after(from, to);
  if (origins_ == Origins::traced) {
    const std::vector<double> behind = depths_after(to, from);
    weigh(true, [&](std::size_t k) { return behind[k]; });
  } else if (origins_ == Origins::mirrored) {
    weigh(true, [&](std::size_t k) { return 2 * cloud_.depths[k % n] - ahead[k]; });
  }
  weigh(false, [&](std::size_t k) { return ahead[k]; });
  traced_ = moved_ = true;
  has_origins_ = false;
}

void OpenEdge::take_origins(std::span<const Parcel> origins) {
  if (std::exchange(has_origins_, true)) return;
  weigh(true, [&](std::size_t k) { return depth_of(origins[k], k % cloud_.points.size()); });
}

std::span<const double> OpenEdge::staying(std::size_t level, bool after) const {
  return std::span(sides_[after ? 1 : 0].staying)
      .subspan(level * cloud_.points.size(), cloud_.points.size());
}

void OpenEdge::add_up(const FieldViews& air, const FieldViews& values, bool after, Tally& totals,
                      Sums& sums) const {
  const auto& [staying, crossing] = sides_[after ? 1 : 0];
  const std::size_t n = cloud_.points.size();
  std::array<Sum, 5> own;
  for (std::size_t level = 0; level < values.size(); ++level) {
    for (std::size_t i = 0, k = level * n; i < n; ++i, ++k) {
      if (cloud_.window(i) == 0) continue;
      const double weight = air_.layers[level] * air[level][i];
      own[0].add(weight * staying[k]);
      own[1].add(weight * staying[k] * values[level][i]);
      if (!cloud_.is_rim(i)) own[2].add(weight * values[level][i]);
      if (crossing[k] == 0) continue;
      own[3].add(weight * crossing[k] * values[level][i]);
      own[4].add(weight * crossing[k] * std::abs(values[level][i]));
    }
  }
  totals.total(own, [&sums](std::span<const double> all) {
    sums = {all[0], all[1], all[2], all[3], all[4]};
  });
}

void OpenEdge::fade(std::size_t level, std::span<double> values,
                    std::span<const double> outside) const {
  for (std::size_t i = 0; i < values.size(); ++i) {
    const double kept = kept_[level * values.size() + i];
    const double beyond = outside.empty() ? 0 : outside[i];
    if (kept < 1) values[i] = beyond + kept * (values[i] - beyond);
  }
}

// The two estimates are brought to agree with the change, each in proportion to its size.
void book_crossing(const OpenEdge::Sums& before, const OpenEdge::Sums& after, double error,
                   bool flows_in, Account& account) {
  const double gain = after.inside - before.inside - error;
  double entered = flows_in ? after.crossing : 0;
  const double size = flows_in ? after.crossing_size : 0;
  if (size > 0)
    entered += (gain - entered + before.crossing) * size / (size + before.crossing_size);
  account.budget.inflow += entered;
  account.budget.outflow += entered - gain;
  account.gross += size;
}

std::vector<Field> values_outside(const Cloud& cloud, std::span<const Field> first) {
  const CloudData& data = data_of(cloud);
  std::vector<Field> outside;
  assign_fields(cloud, views_of(first), outside);
  std::vector<std::size_t> nodes;
  std::vector<Point> edges;
  bool varies = false;
  for (std::size_t i = 0; i < data.depths.size(); ++i) {
    if (data.depths[i] >= 0) continue;
    nodes.push_back(i);
    edges.push_back(data.domain().nearest(data.points[i]));
  }
  for (const Field& field : first) {
    const auto [low, high] = global_extremes(cloud.comm(), field.values());
    varies = varies || low < high;
  }
  if (!varies || !data.domain().is_open()) return outside;
  const Samples found = values_at(Interpolator(cloud, {2, 24, 5}), views_of(first), {edges, true});
  for (std::size_t f = 0; f < found.size(); ++f) {
    for (std::size_t k = 0; k < nodes.size(); ++k) outside[f].values()[nodes[k]] = found[f][k];
  }
  return outside;
}

}  // namespace spindrift
