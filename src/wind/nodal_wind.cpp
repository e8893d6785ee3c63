#include <algorithm>
#include <cmath>
#include <deque>
#include <optional>

#include "geometry/air.hpp"
#include "geometry/cloud_data.hpp"
#include "geometry/sphere.hpp"
#include "operators/interpolator.hpp"
#include "parallel/agreement.hpp"
#include "support/fail.hpp"
#include "wind/wind_model.hpp"

namespace spindrift {
namespace {

/// The last two records that a host has given at the nodes. Between them it is linear in time.
class NodalModel : public WindModel {
 public:
  /// Collective.
  NodalModel(Cloud cloud, WindTraits traits, const Levels& own_levels)
      : WindModel({traits, {true, traits.resolution}, true, true}, own_levels),
        cloud_(std::move(cloud)) {
    check_agreement(cloud_.comm(), {{"the wind's trait `steady`", traits.steady},
                                    {"the wind's levels", fingerprint_of(levels)}});
  }

  std::vector<double> breaks(double t0, double t1) const override {
    std::vector<double> inside;
    const double margin = 1e-9 * (t1 - t0);
    for (const Record& record : records_) {
      if (record.time > t0 + margin && record.time < t1 - margin) inside.push_back(record.time);
    }
    return inside;
  }

  void evaluate(double t, std::size_t n, Parcels<const double> at, Parcels<double> rates) override {
    if (records_.empty()) fail("the nodal wind has no record; call set() before the first step");
    Record& late = records_.back();
    Record& early = t >= late.time ? late : records_.front();
    const double share =
        t > early.time && t < late.time ? (t - early.time) / (late.time - early.time) : 0;
    Buffer<Parcel> parcels(n);
    for (std::size_t i = 0; i < n; ++i) parcels[i] = {at.across.get(i), at.pressure[i], 0};

    // The Eulerian schemes ask only at the nodes, which takes no interpolation.
    if (!levels.has_pressure() &&
        !global_any(cloud_.comm(),
                    !std::ranges::equal(parcels, cloud_.points(), {}, &Parcel::position))) {
      for (int c = 0; c < 3; ++c) {
        double* to = std::array{rates.across.x, rates.across.y, rates.across.z}[c];
        for (std::size_t i = 0; i < n; ++i)
          to[i] = early.fields[c][i] + share * (late.fields[c][i] - early.fields[c][i]);
      }
      return;
    }
    if (share > 0) {
      blend_ = columns_of(early);
      const Buffer<double>& later = columns_of(late).coefficients;
      for (std::size_t k = 0; k < later.size(); ++k)
        blend_.coefficients[k] += share * (later[k] - blend_.coefficients[k]);
    }
    const Interpolator::Columns& columns = share > 0 ? blend_ : columns_of(early);
    const Interpolator::Result found = interpolator_->evaluate(columns, parcels);
    for (std::size_t i = 0; i < n; ++i) {
      const Point x = parcels[i].position;
      const Point v{found.value(i, 0), found.value(i, 1), found.value(i, 2)};
      rates.across.set(i, v - dot(v, x) * x);
      if (found.fields > 3) rates.pressure[i] = found.value(i, 3);
    }
  }

  /// `omega` is absent for a wind on one level. If this throws, nothing changes. Collective.
  void add(double time, std::span<const double> east, std::span<const double> north,
           std::optional<std::span<const double>> omega) {
    if (omega && !levels.has_pressure())
      fail("this nodal wind has no levels; leave omega out, or make it with Levels");
    if (!omega && levels.has_pressure()) fail("this nodal wind has levels; give set() omega too");
    check_agreement(cloud_.comm(), {{"the time of the wind's record", time}});
    if (!std::isfinite(time) || (!records_.empty() && time < records_.back().time))
      fail("the wind's record for time {} is out of order; times must not decrease", time);
    if (properties.traits.steady && !records_.empty()) fail("a steady wind takes one record only");

    Record record{time};
    collectively(cloud_.comm(), [&] { record.fields = components(time, east, north, omega); });
    for (std::vector<double>& field : record.fields) {
      std::vector<double> on_nodes(cloud_.points().size());
      data_of(cloud_).rows_to_nodes(field, on_nodes);
      data_of(cloud_).extend_to_rim(on_nodes);
      field = std::move(on_nodes);
    }
    if (!records_.empty() && records_.back().time == time) records_.pop_back();
    if (records_.size() == 2) records_.pop_front();
    records_.push_back(std::move(record));
  }

 private:
  struct Record {
    double time;
    /// The three Cartesian components and any ω, each on every level in turn.
    std::vector<std::vector<double>> fields{};
    /// The same, once they have been needed between the nodes.
    std::optional<Interpolator::Columns> columns{};
  };

  /// Collective.
  const Interpolator::Columns& columns_of(Record& record) {
    if (!interpolator_)
      interpolator_ = std::make_unique<Interpolator>(cloud_, PatchShape{}, point_spline(levels));
    if (record.columns) return *record.columns;
    const std::vector<std::span<const double>> fields(record.fields.begin(), record.fields.end());
    const Interpolator::Columns& columns = record.columns.emplace(interpolator_->prepare(fields));
    if (levels.has_pressure()) record.fields.clear();
    return columns;
  }

  /// A record's fields at the points that this rank gave. They are made Cartesian there, since a
  /// repeated pole has another east in each of its rows.
  std::vector<std::vector<double>> components(double time, std::span<const double> east,
                                              std::span<const double> north,
                                              std::optional<std::span<const double>> omega) const {
    const std::span<const Point> rows = data_of(cloud_).rows;
    const std::size_t count = levels.count();
    const std::size_t size = rows.size() * count;
    if (east.size() != size || north.size() != size || omega.value_or(east).size() != size) {
      fail("rank {} passed {} eastward{} {} northward{} winds for its {} points{}",
           rank_of(cloud_.comm()), east.size(), omega ? "," : " and", north.size(),
           omega ? fmt::format(" and {} vertical", omega->size()) : "", rows.size(),
           omega ? fmt::format(" on {} levels", count) : "");
    }
    std::vector fields((omega ? 4 : 3) * count, std::vector<double>(rows.size()));
    for (std::size_t i = 0; i < rows.size(); ++i) {
      const Tangents axes = tangents(rows[i]);
      for (std::size_t k = 0, at = i; k < count; ++k, at += rows.size()) {
        const Point v = east[at] * axes.east + north[at] * axes.north;
        const std::array parts{v.x, v.y, v.z, omega ? (*omega)[at] : 0};
        // A larger value could overflow in a trajectory, where one rank would then fail alone.
        if (!(std::abs(east[at]) + std::abs(north[at]) + std::abs(parts[3]) < 1e50))
          refuse_wind(rows[i], time);
        for (std::size_t c = 0; c * count < fields.size(); ++c) fields[c * count + k][i] = parts[c];
      }
    }
    return fields;
  }

  Cloud cloud_;
  std::deque<Record> records_;
  std::unique_ptr<Interpolator> interpolator_;
  Interpolator::Columns blend_;
};

NodalModel& nodal_model(const NodalWind& wind) { return static_cast<NodalModel&>(model_of(wind)); }

}  // namespace

NodalWind::NodalWind(const Cloud& cloud, WindTraits traits)
    : Wind(std::make_shared<NodalModel>(cloud, traits, Levels())) {}

NodalWind::NodalWind(const Cloud& cloud, const Levels& levels, WindTraits traits, double radius)
    : Wind(std::make_shared<NodalModel>(cloud, traits, levels)) {
  check_agreement(cloud.comm(), {{"the radius", radius}});
  check_air(levels, radius);
  model_of(*this).origin.radius = radius;
}

void NodalWind::set(double time, std::span<const double> east, std::span<const double> north) {
  nodal_model(*this).add(time, east, north, std::nullopt);
}

void NodalWind::set(double time, std::span<const double> east, std::span<const double> north,
                    std::span<const double> omega) {
  nodal_model(*this).add(time, east, north, omega);
}

}  // namespace spindrift
