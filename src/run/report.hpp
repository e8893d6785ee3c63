#pragma once

#include <optional>
#include <string>
#include <vector>

#include "cases/diagnostics.hpp"
#include "run/processes.hpp"
#include "spindrift/processes/process.hpp"
#include "transport/transport.hpp"

namespace spindrift {

struct TracerReport {
  std::string name;
  double min = 0;
  double max = 0;
  /// Relative to the integral of the initial tracer's absolute value.
  double mass_change = 0;
  /// Errors are known only for a tracer with an exact solution.
  std::optional<Errors> errors;
  double undershoot = 0;
  double overshoot = 0;
  /// The share of area kept above each threshold. Only the cosine bells have it.
  std::vector<double> filaments;
  /// Only in a run with processes.
  std::optional<Budget> budget{};
  /// The mass that its errors are judged against: that of all that was there or was put in.
  double gross = 0;
  /// Such as kg or mol. Empty if the tracer's units give none.
  std::string budget_units{};
};

/// Wall times. In a Report, each is the largest over the ranks.
struct Seconds {
  double nodes = 0;
  double search = 0;
  double weights = 0;
  double setup = 0;
  double stepping = 0;
  double total = 0;
};

/// A run's figures, the same on every rank.
struct Report {
  /// The options in force, as on a command line.
  std::string options;
  std::int64_t nodes = 0;
  int ranks = 0;
  std::int64_t steps = 0;
  double final_time = 0;
  std::vector<TracerReport> tracers;
  /// Mixing is known only if the run carries both the cosine and the correlated bells.
  std::optional<Mixing> mixing;
  /// Only for the terminator: the errors of X + 2X₂.
  std::optional<Errors> terminator;
  /// Only for -scheme map.
  std::optional<MapFigures> map;

  /// Only for -scheme particles.
  std::optional<ParticleFigures> particles;
  /// The planet's, in metres. Absent on the unit sphere.
  std::optional<double> radius;
  std::int64_t iterations = 0;
  Seconds seconds;
  double peak_memory_mb = 0;
  /// The fewest and the most nodes on a rank, and the largest halo.
  std::int64_t fewest_nodes = 0;
  std::int64_t most_nodes = 0;
  std::int64_t halo = 0;
  std::vector<std::string> warnings;
  /// Whether the domain has open edges, so that budgets have an inflow and an outflow.
  bool open = false;
  /// Whether the tracers only serve to find footprints, so that their own figures tell a person
  /// nothing.
  bool footprints = false;
};

/// The text of a -summary file.
std::string to_json(const Report& report);

/// A few lines for a person.
std::string to_text(const Report& report);

/// Adds the tracers' figures at the transport's time to `report`. Collective.
void assess_tracers(Transport& transport, const WindOrigin& wind, const TracerSet& set,
                    Report& report);

/// Adds their budgets, if there are processes, and drops the errors of the tracers whose exact
/// solution those change. Warns if the transport has lost or gained much mass. Collective.
void add_budgets(Transport& transport, TracerSet& set, const Processes& processes,
                 const Controls& controls, Report& report);

}  // namespace spindrift
