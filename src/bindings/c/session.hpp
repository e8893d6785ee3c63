#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "bindings/c/callers_wind.hpp"
#include "options/job.hpp"
#include "options/termination.hpp"
#include "run/run_state.hpp"

namespace spindrift {

/// What a caller gives in place of options.
struct Setup {
  std::optional<std::vector<Point>> nodes;
  Levels levels;
  std::optional<CallersWind> wind;
  std::vector<std::string> tracers;
  std::vector<SourceRows> sources;
  Warnings warnings;
  /// Why a part was refused on this rank, if one was. Opening the run then fails on every rank.
  std::string failure;
};

/// Points from degrees. Throws, on this rank alone, if one is not on the sphere.
std::vector<Point> points_at(std::span<const double> lon, std::span<const double> lat);

/// The job of these options, with the caller's own parts in it. The options go into the database
/// in force, which must be empty. `arrays` gets the wind, if it will come as arrays. Collective.
Job read_callers_job(MPI_Comm comm, const std::string& options, const Setup& setup,
                     std::optional<NodalWind>& arrays);

/// The extents that a caller says an array has.
struct Shape {
  std::int64_t points;
  std::int64_t levels;
};

/// A Run that is driven from another language, with a communicator and options of its own.
/// spindrift.h describes the functions of the same names.
class Session {
 public:
  /// Collective.
  explicit Session(MPI_Comm comm) : comm_(comm) {}

  MPI_Comm comm() const { return comm_.raw; }
  /// Puts the run's options in force for one call.
  OptionDatabase::Scope enter() const { return OptionDatabase::Scope(database_); }

  /// Throws once the run has been opened.
  Setup& setup();
  void open(const char* options);
  void start();
  void advance();
  void write(const char* path);
  void checkpoint(const char* path);
  const std::string& summary();

  /// Throws until the run has been opened.
  RunState& state();
  Shape shape();
  /// Throws, on this rank alone, unless the run's arrays have this shape.
  void check_shape(Shape given, const std::string& what);
  void get_tracer(const char* name, Shape shape, double* values);
  void get_pressures(Shape shape, double* values);
  void set_tracer(const char* name, Shape shape, const double* values);
  void set_wind(double time, Shape shape, const double* east, const double* north,
                const double* omega);

  void get_values(const char* name, std::int64_t count, const double* lon, const double* lat,
                  const double* pressure, double* values);
  void trace(double from, double to, std::int64_t count, double* lon, double* lat,
             double* pressure);

 private:
  /// A copy of a communicator, which returns its errors.
  struct OwnComm {
    explicit OwnComm(MPI_Comm original);
    ~OwnComm();
    OwnComm(const OwnComm&) = delete;
    OwnComm& operator=(const OwnComm&) = delete;

    MPI_Comm raw = MPI_COMM_NULL;
  };

  Run& started_run();
  /// The text, which no rank may leave null. Collective.
  std::string required(const char* text, const char* what) const;
  /// A tracer's number, once every rank's arguments have been checked. Collective.
  std::size_t checked_tracer(const char* name, Shape shape, const double* values);
  /// A caller's places, once every rank's have been checked. Collective.
  std::vector<Point> checked_points(std::int64_t count, const double* lon, const double* lat) const;
  void end_if_finished();

  OwnComm comm_;
  OptionDatabase database_{comm_.raw, {}};
  /// Absent once spindrift_open has been tried.
  std::optional<Setup> setup_{std::in_place};
  Job job_;
  std::optional<NodalWind> arrays_;
  /// The time of its last record.
  double wind_time_ = 0;
  std::optional<Run> run_;
  enum class Start : std::uint8_t { untried, failed, done } start_ = Start::untried;
  bool stepped_ = false;
  std::string summary_;
  /// From the start of a run with -catch_sigterm until its last checkpoint.
  std::optional<Termination> termination_;
};

}  // namespace spindrift
