#include "schemes/lagrangian/scheme.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <optional>
#include <vector>

#include "approx/basis.hpp"
#include "approx/layer_spline.hpp"
#include "geometry/cloud_data.hpp"
#include "operators/coastal.hpp"
#include "operators/regrid.hpp"
#include "parallel/agreement.hpp"
#include "schemes/followers.hpp"
#include "schemes/lagrangian/busy_columns.hpp"
#include "schemes/lagrangian/calm_air.hpp"
#include "schemes/lagrangian/compression.hpp"
#include "schemes/lagrangian/tuning.hpp"
#include "schemes/stagnation.hpp"
#include "wind/trajectories.hpp"

namespace spindrift {
namespace {

/// The levels are interpolated in slabs of at most so many.
constexpr std::size_t slab = 15;

/// Takes each value from where its air was a step ago. With levels, it is the mean over the part
/// of the column that its layer filled there.
class SemiLagrangianScheme : public Scheme {
 public:
  SemiLagrangianScheme(const Cloud& cloud, const Wind& wind, double dt, const Controls& controls,
                       PatchShape shape)
      : cloud_(cloud),
        wind_(wind),
        levels_(controls.levels),
        dt_(dt),
        start_time_(controls.start_time),
        damping_(patch_damping(wind, controls)),
        smooths_(!data_of(cloud).uniform && data_of(cloud).domain().land() == nullptr &&
                 2 * shape.degree + 1 >= least_smoothed_power),
        trajectories_(cloud, wind, limits_for(cloud, levels_, model_of(wind).properties.quality)),
        remap_(levels_, controls.dissipation.value_or(1)),

        interpolator_(cloud, shape, remap_.spline()) {
    if (damping_ > 0 && model_of(wind).is_rough() && data_of(cloud).domain().land() == nullptr)
      guard_.emplace(cloud, levels_.count());
    if (data_of(cloud).has_followers()) followers_.emplace(cloud, controls.limiter);
    nodes_.resize(cloud.points().size());
    std::iota(nodes_.begin(), nodes_.end(), 0);
    model_of(wind).focus(cloud, dt);
  }

  void advance(double from, double to, std::span<Field* const> fields, std::span<Bounds> bounds,
               Tally& checks) override {
    if (followers_) changes_.find(fields, checks);
    if (busy_) busy_->look(views_of(fields), floors_, interpolator_.reach());
    trace(from, to, fields.size() > levels_.count() * std::ranges::count(amounts_, true), checks);
    if (busy_) {
      nodes_ = busy_->find(departures_);
      // Other columns may be busy in a later step of a steady wind.
      factors_.reset();
      if (busy_->is_empty()) return clear(fields, bounds);
    }
    if (followers_) gather(fields);
    const std::size_t count = levels_.count();
    const FieldViews old = views_of(fields);
    const std::vector<Bounds> guards = guards_of(old);
    std::vector<CalmAir::Residual> residuals;
    if (any_calm_) residuals = calm_air().residuals(interpolator_, old);

    std::vector<std::vector<double>> before;
    for (std::size_t f = 0; coastal_ && f < old.size(); ++f)
      before.emplace_back(old[f].begin(), old[f].end());
    std::vector<std::span<double>> values;
    for (Field* field : fields) values.push_back(field->values());
    const Interpolator::Columns columns =
        interpolator_.prepare(old, !bounds.empty() || data_of(cloud_).hole);
    if (busy_) clear(fields, bounds);
    interpolate(columns, values, bounds);
    for (std::size_t f = 0; coastal_ && f < values.size(); ++f) {
      const auto put = [&](std::size_t i, double value, double low, double high) {
        values[f][i] = value;
        if (!bounds.empty()) std::tie(bounds[f].low[i], bounds[f].high[i]) = std::pair(low, high);
      };
      coastal_->apply(before[f], put,
                      [&](std::size_t i) { put(i, before[f][i], before[f][i], before[f][i]); });
    }
    for (const auto& [field, node, amount] : residuals) values[field][node] += amount;
    auto guard = guards.begin();
    for (std::size_t t = 0; t < old.size() / count; ++t) {
      const auto tracer = std::span(values).subspan(t * count, count);
      if (is_ratio(t)) remap_.keep_to_levels(tracer, parts_);
      remap_.filter(tracer, parts_);
      if (guard_ && is_ratio(t)) guard_->guard(*guard++, tracer);
    }
  }

  const Buffer<Parcel>* departures() const override { return &departures_; }

  const std::vector<double>* compression() override {
    // Neighbours across a strip of land say nothing of each other's air.
    if (data_of(cloud_).domain().land() != nullptr) return nullptr;
    if (!compression_) compression_.emplace(cloud_, levels_);
    if (!factors_)
      factors_ = busy_ && busy_->is_empty() ? std::vector<double>(departures_.size(), 1.0)
                                            : compression_->of(departures_, parts_, nodes_);
    return &*factors_;
  }

  bool expect_splitting(const SplitNeeds& needs) override {
    amounts_ = needs.amounts;
    return false;
  }

  // With no levels the air's density is a field too, and it fills the globe.
  void allow_zeros(std::span<const double> floors) override {
    const CloudData& data = data_of(cloud_);
    if (!levels_.has_pressure() || !data.uniform || !cloud_.domain().is_globe()) return;
    if (!busy_) {
      busy_.emplace(cloud_);
      trajectories_.probe_among(parcels_at(cloud_.points(), levels_.pressures()));
    }
    floors_.assign(floors.begin(), floors.end());
  }

  void finish(const FieldViews& tracers) override {
    if (followers_) changes_.remember(tracers);
  }

  std::vector<Field> history() const override { return changes_.save(cloud_); }
  void resume(std::span<const Field> history) override { finish(views_of(history)); }

  std::size_t halo_size() const override { return interpolator_.halo_size(); }

 private:
  /// A mixing ratio is given at the levels, and guarded. An amount is a layer's mean already; and
  /// the guard would add to its mass, while the air that streams away thins it out in any case.
  bool is_ratio(std::size_t tracer) const { return tracer >= amounts_.size() || !amounts_[tracer]; }

  /// Finds the departure points and all that follows from them. In a steady wind that is done once.
  void trace(double from, double to, bool has_ratios, Tally& checks) {
    WindModel& wind = model_of(wind_);
    const bool steady = wind.properties.traits.steady;
    const bool fresh = !steady || !traced_;
    if (fresh) {
      departures_ = {};  // so that the old and the new are not held together
      parts_ = {};
      factors_.reset();
      departures_ = parcels_at(cloud_.points(), levels_.pressures());
      wind.focus(cloud_, dt_);
      if (busy_ && !steady) {
        busy_->trace(trajectories_, departures_, to, from, checks);
      } else {
        trajectories_.trace(departures_, steady ? dt_ : to, steady ? 0 : from, checks);
      }
      if (data_of(cloud_).domain().is_open()) keep_to_rim();
      if (smooths_) checks.any(!calm_air().nodes().empty(), any_calm_);
    }
    // The age goes in strides, so that a steady wind is seldom searched again. With levels, a calm
    // may need the guard within the first.
    const double taken = std::round((from - start_time_) / dt_);
    const double age =
        levels_.has_pressure() && taken < 16 ? taken + 1 : 16 * std::floor(taken / 16);

    if (guard_ && has_ratios && (fresh || age != age_)) guard_->find(departures_, age, checks);
    settle_wind(checks);
    age_ = age;
    traced_ = true;
    if (fresh && levels_.has_pressure() && (steady || !busy_ || !busy_->is_empty()))
      parts_ = remap_.parts(departures_);
    if (fresh && data_of(cloud_).domain().land() != nullptr)
      coastal_.emplace(cloud_, sources(), interpolator_.reach());
    if (fresh && data_of(cloud_).hole) {
      std::vector<Point> points(departures_.size());
      std::ranges::transform(departures_, points.begin(), &Parcel::position);
      gaps_ = data_of(cloud_).stencil_nodes().radii_holding(points, 1);
    }
  }

  CalmAir calm_air() const { return {cloud_, levels_, departures_}; }

  /// Where the values are read.
  std::span<const Parcel> sources() const { return entries_.empty() ? departures_ : entries_; }

  /// Air from beyond the nodes has the value of the rim where it came in.
  void keep_to_rim() {
    const CloudData& data = data_of(cloud_);
    const double least = -Rim::reach * data.rim.spacing;
    entries_ = departures_;
    for (std::size_t k = 0; k < entries_.size(); ++k) {
      const std::size_t i = k % data.points.size();
      Point& x = entries_[k].position;
      if (data.window(i) == 0) {
        x = data.points[i];
      } else if (data.depths[i] - 1.1 * entries_[k].distance < least &&
                 !data.domain().is_deeper(x, least)) {
        x = between(data.points[i], x, data.domain().crossing(data.points[i], x, least));
      }
    }
  }

  /// The guard's bounds for each ratio in turn. Collective.
  std::vector<Bounds> guards_of(const FieldViews& old) const {
    FieldViews ratios;
    for (std::size_t f = 0; f < old.size(); ++f) {
      if (is_ratio(f / levels_.count())) ratios.push_back(old[f]);
    }
    if (!guard_ || ratios.empty()) return {};
    return guard_->bounds_of(ratios, [&](std::size_t k, std::size_t i) {
      if (parts_.empty()) return std::pair(0, 0);
      const auto support = remap_.spline()->support(parts_[k * cloud_.points().size() + i]);
      return std::pair(support.lowest, support.highest);
    });
  }

  void clear(std::span<Field* const> fields, std::span<Bounds> bounds) const {
    for (Field* field : fields) std::ranges::fill(field->values(), 0.0);
    for (Bounds& range : bounds) {
      range.low.assign(cloud_.points().size(), 0.0);
      range.high = range.low;
    }
  }

  void interpolate(const Interpolator::Columns& columns, std::span<const std::span<double>> values,
                   std::span<Bounds> bounds) const {
    const std::size_t all = cloud_.points().size();
    const std::size_t n = nodes_.size();
    const std::size_t count = levels_.count();
    for (Bounds& range : bounds) {
      range.low.resize(all);
      range.high.resize(all);
    }
    const std::size_t slabs = (count + slab - 1) / slab;
    const std::size_t depth = (count + slabs - 1) / slabs;
    const auto keep = [&](std::size_t start, const Interpolator::Result& found) {
      const std::size_t first = start / std::max<std::size_t>(n, 1);
      for (std::size_t k = 0; k < std::min(depth, count - first); ++k) {
        for (std::size_t j = 0, at = k * n; j < n; ++j, ++at) {
          const std::size_t i = nodes_[j];
          // Air that comes out of a hole keeps to the range of the nodes nearest to where it was,
          // since the interpolant means little so far from them.
          const bool in_hole =
              !gaps_.empty() && gaps_[first * n + at] >= data_of(cloud_).spacing(i);
          for (std::size_t f = 0, field = first + k; f < columns.fields; ++f, field += count) {
            const double value = found.value(at, f);
            values[field][i] =
                in_hole ? std::clamp(value, found.low(at, f), found.high(at, f)) : value;
            if (bounds.empty()) continue;
            bounds[field].low[i] = found.low(at, f);
            bounds[field].high[i] = found.high(at, f);
          }
        }
      }
    };
    if (n == all)
      return interpolator_.evaluate(columns, sources(), damping_, parts_, depth * n, keep);
    interpolator_.evaluate(columns, columns_of(sources(), all, nodes_), damping_,
                           columns_of<ColumnPart>(parts_, all, nodes_), depth * n, keep);
  }

  void gather(std::span<Field* const> fields) const {
    followers_->gather(changes_, fields, [&](std::span<const std::span<const double>> given) {
      return values_at(interpolator_, given,
                       {.points = followers_->points_around(), .own_nodes = true});
    });
  }

  Cloud cloud_;
  Wind wind_;
  Levels levels_;
  double dt_;
  double start_time_;
  double damping_;
  /// Whether the patches' fits may miss the values at crowded nodes.
  bool smooths_;
  Trajectories trajectories_;
  LayerRemap remap_;

  Interpolator interpolator_;
  std::optional<StagnationGuard> guard_;
  std::optional<Followers> followers_;
  std::optional<Compression> compression_;
  std::optional<CoastalWeights> coastal_;
  Changes changes_;
  std::vector<bool> amounts_;
  /// Absent unless empty air is skipped. It looks for values beyond `floors_`.
  std::optional<BusyColumns> busy_;
  std::vector<double> floors_;

  /// The nodes that are interpolated: the busy ones, or all.
  std::vector<std::size_t> nodes_;

  bool traced_ = false;
  /// Whether any rank has calm air.
  bool any_calm_ = false;
  /// About how many steps had been taken when the stagnation points were found.
  double age_ = 0;
  /// These have an entry for each node, on each level in turn.
  Buffer<Parcel> departures_;
  /// In a region, the departures brought within the rim.
  Buffer<Parcel> entries_;
  Buffer<ColumnPart> parts_;
  std::optional<std::vector<double>> factors_;
  /// On a cloud with a hole, how far each departure point is from a node.
  std::vector<double> gaps_;
};

}  // namespace

std::unique_ptr<Scheme> make_semi_lagrangian(const Cloud& cloud, const Wind& wind, double dt,
                                             const Controls& controls, const Kriging& kriging) {
  check_agreement(cloud.comm(), {{"the degree", kriging.degree.value_or(-1)},
                                 {"the patch size", kriging.patch_size.value_or(-1)}});
  // In a hole the interpolant is far from its nodes, and a high degree would swing wildly.
  const PatchShape shape = patch_shape(
      data_of(cloud).hole ? Kriging{kriging.degree.value_or(3), kriging.patch_size} : kriging);
  check_cover(cloud, controls.warnings);

  return std::make_unique<SemiLagrangianScheme>(cloud, wind, dt, controls, shape);
}

}  // namespace spindrift
