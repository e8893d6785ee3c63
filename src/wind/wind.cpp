#include "spindrift/wind/wind.hpp"

#include <algorithm>
#include <cmath>

#include "geometry/air.hpp"
#include "geometry/cloud_data.hpp"
#include "geometry/generators.hpp"
#include "geometry/sphere.hpp"
#include "parallel/collective.hpp"
#include "parallel/mpi.hpp"
#include "support/fail.hpp"
#include "wind/wind_model.hpp"

namespace spindrift {
namespace {

/// `Function` gives the Motion at a position, a pressure and a time.
template <class Function>
class FunctionWind : public WindModel {
 public:
  FunctionWind(Function function, WindTraits traits, const Levels& own_levels)
      : WindModel({traits}, own_levels), function_(std::move(function)) {}

  void evaluate(double t, std::size_t n, Parcels<const double> at, Parcels<double> rates) override {
    for (std::size_t i = 0; i < n; ++i) {
      const Point x = at.across.get(i);
      const Motion motion = function_(x, at.pressure + i, t);
      const Tangents axes = tangents(x);
      rates.across.set(i, motion.east * axes.east + motion.north * axes.north);
      rates.pressure[i] = motion.omega;
    }
  }

 private:
  Function function_;
};

template <class Function>
std::shared_ptr<WindModel> function_wind(Function function, WindTraits traits,
                                         const Levels& levels = {}) {
  return std::make_shared<FunctionWind<Function>>(std::move(function), traits, levels);
}

/// Calls `keep(i, rate)` with the wind at `parcel(i)`, for each i below `count`. Collective.
template <class Get, class Keep>
void for_rates(Tally& checks, WindModel& wind, double t, std::size_t count, const Get& parcel,
               const Keep& keep) {
  wind.prepare(t, t);
  std::vector<double> memory;
  for_batches(checks, wind, count, [&](std::size_t first, std::size_t n) {
    if (memory.size() != 8 * n) memory.assign(8 * n, 0.0);
    const auto at = Parcels<double>::packed(memory.data(), n);
    const auto found = Parcels<double>::packed(memory.data() + 4 * n, n);
    for (std::size_t i = 0; i < n; ++i) {
      at.across.set(i, parcel(first + i).position);
      at.pressure[i] = parcel(first + i).pressure;
    }
    const Event event(wind.event_id);
    wind.evaluate(t, n, at.view(), found);
    for (std::size_t i = 0; i < n; ++i) {
      const Point v = found.across.get(i);
      if (!std::isfinite(v.x + v.y + v.z + found.pressure[i])) refuse_wind(at.across.get(i), t);
      keep(first + i, ParcelRate{v, found.pressure[i]});
    }
  });
}

class ReversedWind : public WindModel {
 public:
  explicit ReversedWind(const Wind& wind)
      : WindModel(model_of(wind).properties, wind.levels()), wind_(wind), forward_(model_of(wind)) {
    origin = forward_.origin;
    top_rate = forward_.top_rate;
    costly = forward_.costly;
    // The first line is about the wind itself.
    origin.description.insert(std::min(origin.description.find('\n'), origin.description.size()),
                              ", backward");
    origin.backward = true;
    origin.options["-backward"] = "true";
    // A test's exact solution is that of its wind going forward.
    origin.test_case.clear();
    origin.undamped = false;
  }

  std::vector<double> breaks(double t0, double t1) const override {
    std::vector<double> times = forward_.breaks(-t1, -t0);
    std::reverse(times.begin(), times.end());
    for (double& time : times) time = -time;
    return times;
  }
  std::array<double, 2> linear_span(double t) const override {
    const auto [first, last] = forward_.linear_span(-t);
    return {-last, -first};
  }
  void focus(const Cloud& cloud, double duration) override { forward_.focus(cloud, duration); }
  void glance(const Cloud& cloud) override { forward_.glance(cloud); }
  void follow(const void* asker, std::span<const Cap> caps, double duration) override {
    forward_.follow(asker, caps, duration);
  }
  void unfollow(const void* asker) override { forward_.unfollow(asker); }
  void expect(double t0, double t1) override { forward_.expect(-t1, -t0); }
  void prepare(double t0, double t1) override { forward_.prepare(-t1, -t0); }

  void evaluate(double t, std::size_t n, Parcels<const double> at, Parcels<double> rates) override {
    forward_.evaluate(-t, n, at, rates);
    for (double* array : {rates.across.x, rates.across.y, rates.across.z, rates.pressure}) {
      for (std::size_t i = 0; i < n; ++i) array[i] = -array[i];
    }
  }

 private:
  /// It keeps `forward_` alive.
  Wind wind_;
  WindModel& forward_;
};

}  // namespace

Wind::Wind(std::function<Velocity(Point, double)> function, WindTraits traits)
    : inside_(function_wind(
          [flat = std::move(function)](Point x, const double* /*pressure*/, double t) {
            const Velocity v = flat(x, t);
            return Motion{v.east, v.north, 0};
          },
          traits)) {}

Wind::Wind(std::function<Motion(Point, double, double)> function, const Levels& levels,
           WindTraits traits, double radius)
    : inside_(
          function_wind([deep = std::move(function)](Point x, const double* pressure,
                                                     double t) { return deep(x, *pressure, t); },
                        traits, levels)) {
  check_air(levels, radius);
  inside_->origin.radius = radius;
}

Levels Wind::levels() const { return inside_->levels; }

const Domain& Wind::domain() const { return inside_->origin.domain; }

WindModel::WindModel(Properties given, Levels own_levels)
    : properties(given), levels(std::move(own_levels)) {
  if (const double spacing = given.traits.resolution; !(spacing >= 0 && spacing <= pi))
    fail("the wind's resolution is {}; give radians from 0 to π", spacing);
}

Wind make_wind(std::shared_ptr<WindModel> model) {
  return detail::Access::wrap<Wind>(std::move(model));
}

void check_communicator(MPI_Comm comm, const WindOrigin& wind) {
  if (wind.comm == MPI_COMM_NULL) return;
  int likeness = MPI_UNEQUAL;
  check_mpi(MPI_Comm_compare(comm, wind.comm, &likeness));
  if (likeness == MPI_IDENT || likeness == MPI_CONGRUENT) return;
  fail(
      "the wind was opened on other ranks ({}) than the cloud's ({}); call open_wind with "
      "cloud.comm()",
      size_of(wind.comm), size_of(comm));
}

void for_batches(Tally& checks, const WindModel& wind, std::size_t count,
                 const std::function<void(std::size_t, std::size_t)>& work) {
  if (!wind.properties.collective) {
    const std::size_t batch = wind.properties.batch;
    return checks.attempt([&] {
      for (std::size_t i = 0; i < count; i += batch) work(i, std::min(batch, count - i));
    });
  }
  try {
    work(0, count);
  } catch (const Error& error) {
    throw WindError(error.what());
  }
}

void settle_wind(Tally& checks) {
  try {
    checks.settle();
  } catch (const Error& error) {
    throw WindError(error.what());
  }
}

std::vector<ParcelRate> rates_at(MPI_Comm comm, WindModel& wind, double t,
                                 std::span<const Parcel> parcels) {
  Tally checks(comm);
  std::vector<ParcelRate> rates = rates_at(checks, wind, t, parcels);
  settle_wind(checks);
  return rates;
}

std::vector<Point> wind_at(MPI_Comm comm, WindModel& wind, double t,
                           std::span<const Point> points) {
  Tally checks(comm);
  std::vector<Point> velocities(points.size());
  for_rates(
      checks, wind, t, points.size(),
      [&](std::size_t i) {
        return Parcel{points[i], 0, 0};
      },
      [&](std::size_t i, ParcelRate rate) { velocities[i] = rate.across; });
  settle_wind(checks);
  return velocities;
}

std::vector<Point> probes_in(const Cloud& cloud, std::int64_t count) {
  const Partition& partition = data_of(cloud).partition;
  std::vector<Point> own;
  const Domain& domain = cloud.domain();
  for (const Point x :
       spiral_over(MPI_COMM_SELF, domain, nominal_for(domain, static_cast<double>(count)), 0)) {
    if (partition.owner(x) == partition.rank()) own.push_back(x);
  }
  return own;
}

std::vector<ParcelRate> rates_at(Tally& checks, WindModel& wind, double t,
                                 std::span<const Parcel> parcels) {
  std::vector<ParcelRate> rates(parcels.size());
  for_rates(
      checks, wind, t, parcels.size(), [&](std::size_t i) { return parcels[i]; },
      [&](std::size_t i, ParcelRate rate) { rates[i] = rate; });
  return rates;
}

std::vector<double> wind_along(Tally& checks, WindModel& wind, double t,
                               std::span<const Point> points, std::span<const Tangents> axes) {
  const std::size_t n = points.size();
  std::vector<double> components(2 * n);
  for_rates(
      checks, wind, t, n,
      [&](std::size_t i) {
        return Parcel{points[i], 0, 0};
      },
      [&](std::size_t i, ParcelRate rate) {
        components[i] = dot(rate.across, axes[i].east);
        components[n + i] = dot(rate.across, axes[i].north);
      });
  return components;
}

void refuse_wind(Point x, double t) {
  fail("the wind is not finite near {} at time {:.6g}; mend its formula or data", describe(x), t);
}

Wind reversed(const Wind& wind) { return make_wind(std::make_shared<ReversedWind>(wind)); }

}  // namespace spindrift
