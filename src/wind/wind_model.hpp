#pragma once

#include <array>
#include <map>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "geometry/caps.hpp"
#include "geometry/domain_data.hpp"
#include "geometry/parcel.hpp"
#include "geometry/sphere.hpp"
#include "geometry/weather.hpp"
#include "parallel/profile.hpp"
#include "parallel/tally.hpp"
#include "spindrift/support/error.hpp"
#include "spindrift/wind/wind.hpp"
#include "support/access.hpp"

namespace spindrift {

/// Three arrays of Cartesian components.
template <class T>
struct Components {
  T* x;
  T* y;
  T* z;

  /// Over 3n numbers.
  static Components packed(T* data, std::size_t n) { return {data, data + n, data + 2 * n}; }
  Point get(std::size_t i) const { return {x[i], y[i], z[i]}; }
  void set(std::size_t i, Point p) const {
    x[i] = p.x;
    y[i] = p.y;
    z[i] = p.z;
  }
};

/// Arrays of places in the air, as unit vectors and pressures in Pa; or of their rates of change.
/// On a single level the pressures mean nothing, and their rates may be left as they are.
template <class T>
struct Parcels {
  Components<T> across;
  T* pressure;

  /// Over 4n numbers.
  static Parcels packed(T* data, std::size_t n) {
    return {Components<T>::packed(data, n), data + 3 * n};
  }
  Parcels<const T> view() const { return {{across.x, across.y, across.z}, pressure}; }
};

/// The wind could not be evaluated. A step that fails so has changed nothing, and may be tried
/// again.
class WindError : public Error {
 public:
  using Error::Error;
};

/// Where a wind came from: what a run must know of it beyond its velocities.
struct WindOrigin {
  /// One line for the log.
  std::string description = "from the caller";
  /// Where it is known.
  Domain domain{};
  /// The planet's radius in metres, if times are seconds. Absent on the unit sphere.
  std::optional<double> radius;
  /// The date at time 0, as "YYYY-MM-DD hh:mm:ss", and its CF calendar. Empty if there is none.
  std::string start_date;
  std::string calendar;
  /// Whether the run goes back in time, so that its time t is the date `start_date` less t.
  bool backward = false;
  /// When a run stops unless it is told otherwise: at the last record, or the test case's end.
  std::optional<double> final_time;
  /// Whether its records repeat, so that a run may go on past that time.
  bool cyclic = false;
  /// The name of the standard test, if the wind is one. Its exact solution is then known.
  std::string test_case;
  /// Whether it is as smooth as the paper's winds, which its scheme takes with no damping.
  bool undamped = false;
  /// In metres, if its air has one temperature. Otherwise heights are the standard atmosphere's.
  std::optional<double> scale_height;
  /// The files that it reads, which no output may replace.
  std::vector<std::string> files;
  /// How many fields a record of those has on all its levels, and the points in each.
  std::size_t slices = 0;
  std::size_t slice_points = 0;
  /// The ranks that read those files together.
  MPI_Comm comm = MPI_COMM_NULL;
  /// The options that a restart must repeat, by name.
  std::map<std::string, std::string> options;

  /// Null unless it has terrain, a mixing height or rain.
  std::shared_ptr<const Weather> weather{};

  bool has_terrain() const { return sky({}).has_terrain(); }
  Sky sky(const Levels& levels) const { return Sky{weather, atmosphere(), backward}.over(levels); }
  Atmosphere atmosphere() const {
    return scale_height ? Atmosphere::isothermal(*scale_height) : Atmosphere::standard();
  }
};

/// How smooth a wind is, which sets the damping and how closely trajectories are worth following.
struct WindQuality {
  /// Whether it is interpolated from data, and so has kinks.
  bool from_data = false;
  /// The data's spacing in radians. It is 0 for a formula, and for data on the tracers' own nodes.
  double spacing = 0;
};

/// What a Wind does, on one level or many. A new kind of wind derives from it.
class WindModel {
 public:
  struct Properties {
    WindTraits traits;
    WindQuality quality{traits.resolution > 0, traits.resolution};
    /// Whether evaluate communicates. Every rank must then make the same calls, and the wind must
    /// be finite.
    bool collective = false;
    /// Whether a host replaces its records between steps, so that its past cannot be asked for.
    bool fleeting = false;
    /// How many points it is best asked about at once. This many fit in the cache.
    std::size_t batch = 256;
  };

  /// The wind's own levels, with the ground and the top that the air does not cross.
  explicit WindModel(Properties given, Levels own_levels = {});
  virtual ~WindModel() = default;

  /// Whether it may have lasting calms that the air streams out of, as real winds do. Grid-scale
  /// waves grow there unless they are damped strongly.
  bool is_rough() const {
    return properties.quality.from_data || !properties.traits.nondivergent || levels.has_pressure();
  }

  /// The times strictly between t0 and t1, ascending, at which the wind has a kink: its records.
  virtual std::vector<double> breaks(double /*t0*/, double /*t1*/) const { return {}; }
  /// Two times round t between which the wind is linear in time. If none are known, they are equal.
  virtual std::array<double, 2> linear_span(double t) const { return {t, t}; }

  /// Says that each rank will ask about air that is within `duration` seconds' journey of its
  /// region of a cloud. What no call has named need not be held, though before the first call all
  /// is. A repeat costs nothing. Collective.
  virtual void focus(const Cloud& /*cloud*/, double /*duration*/) {}

  /// The same with no journey, and only until the next call of either. Collective.
  virtual void glance(const Cloud& /*cloud*/) {}
  /// Says that an `asker` on this rank will ask about air within `duration` seconds' journey of
  /// these caps, in place of those that it named before. Collective.
  virtual void follow(const void* /*asker*/, std::span<const Cap> /*caps*/, double /*duration*/) {}
  /// Says that it will ask no more.
  virtual void unfollow(const void* /*asker*/) {}

  /// Says that a step from t0 to t1 begins, so that the records at its ends are kept.
  virtual void expect(double /*t0*/, double /*t1*/) {}

  /// Gets ready for evaluate at any time in [t0, t1], which has no break inside. Intervals come in
  /// any order, but mostly near the last. Collective.
  virtual void prepare(double /*t0*/, double /*t1*/) {}

  /// The velocity at n places: tangent to the sphere in radians per unit of time, and dp/dt. A
  /// result must not depend on which other places are in the call. The trial stages of a long step
  /// may stray beyond the focus, where any finite answer will do. It may throw on this rank alone.
  virtual void evaluate(double t, std::size_t n, Parcels<const double> at,
                        Parcels<double> rates) = 0;

  const Properties properties;
  const Levels levels;
  WindOrigin origin;
  /// For a wind from files, the top speed of the records that were checked, in radians a second.
  std::optional<double> top_rate;
  /// Whether records are so costly that none should be read before its time. Only the first has
  /// then been checked.
  bool costly = false;
  const PetscLogEvent event_id = Event::id_of("SpdWind");
};

inline WindModel& model_of(const Wind& wind) { return detail::Access::inside(wind); }
Wind make_wind(std::shared_ptr<WindModel> model);

/// Throws if a wind reads its records among other ranks than those of `comm`, which would hang.
void check_communicator(MPI_Comm comm, const WindOrigin& wind);

/// Calls `work(first, size)` on batches of `count` points of the wind's size; for a collective
/// wind, once on them all. If it throws on one rank, settle_wind throws on all. Collective.
void for_batches(Tally& checks, const WindModel& wind, std::size_t count,
                 const std::function<void(std::size_t, std::size_t)>& work);

/// Settles checks whose only attempts are the wind's, so that a failure is a WindError. Collective.
void settle_wind(Tally& checks);

/// Throws, saying that the wind is not finite there.
[[noreturn]] void refuse_wind(Point x, double t);

/// A parcel's velocity across the sphere, and its dp/dt.
struct ParcelRate {
  Point across;
  double omega;
};

/// The wind at some parcels. Throws unless it is finite. Collective.
std::vector<ParcelRate> rates_at(MPI_Comm comm, WindModel& wind, double t,
                                 std::span<const Parcel> parcels);
/// The same for a wind on one level.
std::vector<Point> wind_at(MPI_Comm comm, WindModel& wind, double t, std::span<const Point> points);

// These two leave a failure to settle_wind, and give 0 where they found nothing.
std::vector<ParcelRate> rates_at(Tally& checks, WindModel& wind, double t,
                                 std::span<const Parcel> parcels);
/// The components along each point's `axes`: all the eastward ones, and then the northward.
std::vector<double> wind_along(Tally& checks, WindModel& wind, double t,
                               std::span<const Point> points, std::span<const Tangents> axes);

/// Those of about so many points, spread evenly within a cloud's edges, that lie in this rank's
/// region of a cloud.
std::vector<Point> probes_in(const Cloud& cloud, std::int64_t count);

/// A current plus a share of a wind from files. Both are on one level, and have one time 0.
Wind with_windage(const Wind& current, const Wind& wind, double share);

/// The wind -v(x, -t), in which a run goes back in time from time 0 of `wind`.
Wind reversed(const Wind& wind);

}  // namespace spindrift
