#pragma once

#include <optional>
#include <string>
#include <variant>

#include "run/levels.hpp"
#include "run/nodes.hpp"
#include "run/outputs.hpp"
#include "run/process_choice.hpp"
#include "run/tracers.hpp"
#include "spindrift/io/inputs.hpp"
#include "spindrift/run/run.hpp"

namespace spindrift {

/// The wind of a standard test.
struct CaseWind {
  std::string name = "solid_body";
  bool backward = false;
};

/// A wind on the unit sphere from two formulas. An empty one is 0.
struct FormulaWind {
  std::string east;
  std::string north;
  /// When a run in it stops, unless it is told otherwise.
  double final_time = 0;
  bool backward = false;
};

using WindChoice = std::variant<CaseWind, FormulaWind, WindSettings>;

/// A problem that is described by settings alone, as on the command line. It holds no logic:
/// Inputs hands each group to the one part that needs it.
struct Problem {
  NodeSettings nodes;
  WindChoice wind;
  TracerSettings tracers;
  TimeSettings time;
  SchemeSettings scheme;
  Controls controls;
  /// The options among -limiter and -conserve that are on only by default. A restart takes those
  /// from its checkpoint, since an earlier release had them off.
  std::vector<std::string> presumed;
  ProcessChoice processes;
  /// The path of -stations, and the time of -footprint.
  std::string station_table;
  std::optional<double> footprint;
  /// Whether paths are all that is wanted, so that there is no tracer.
  bool paths_alone = false;
  /// What a caller in another language has made, in place of `nodes` and `wind`.
  std::optional<Cloud> own_nodes;
  std::optional<Wind> own_wind;
  /// It fills in `controls.levels`, once the wind is open.
  LevelChoice levels;
  /// More files that no output may replace, such as that of the options.
  std::vector<std::string> other_inputs;
  /// -region.
  Domain region{};
};

/// A standard test with its own wind and tracer, on n phyllotaxis nodes.
Problem standard_problem(const std::string& test_case, std::int64_t n);

/// A problem's inputs, opened and checked as far as that can be done without nodes. Making the
/// nodes may take long, so every mistake that can be is found first. Every function is collective.
class Inputs {
 public:
  Inputs(MPI_Comm comm, Problem problem);

  /// The paths of the files that the problem reads.
  std::vector<std::string> paths() const;
  /// Throws unless these files can be written without harming an input or one another.
  void check(const FileSettings& files) const;
  /// Makes the nodes, and a run on them with the tracers and processes added.
  Run make_run(const SolverOptions& options) const;

 private:
  bool has_own_mesh() const {
    return problem_.own_nodes || std::holds_alternative<NodeFile>(problem_.nodes);
  }
  Wind chosen_wind();
  /// Reads the sources and the stations.
  void read_tables();
  std::vector<InitialTracer> chosen_tracers() const;
  Cloud make_nodes(const Domain& domain, double radius, double& seconds) const;
  /// The tracers, without their values.
  TracerSet names_only() const;

  double began_ = MPI_Wtime();
  MPI_Comm comm_;
  Problem problem_;
  /// The nodes, if the wind needed them, and the time that they took.
  std::optional<Cloud> cloud_;
  double node_seconds_ = 0;
  Wind wind_;
  /// The part of the wind's domain that is in the region.
  Domain domain_;
  std::vector<Station> stations_;
  std::vector<InitialTracer> tracers_;
  std::vector<ProcessSettings> processes_;
  /// The tracers whose puffs a flow map would carry.
  std::size_t puffed_ = 0;
};

}  // namespace spindrift
