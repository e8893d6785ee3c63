#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <variant>

#include "spindrift/schemes/controls.hpp"

// The settings of a Run. What is left empty gets the same default as on the command line.

namespace spindrift {

/// The stencils of an Eulerian scheme. Each member has the meaning of the option named beside it.
struct StencilSettings {
  bool mkls = false;              ///< -method mkls, in place of gmls
  std::optional<int> degree;      ///< -degree
  std::optional<double> support;  ///< -support
  std::optional<double> mkls_c;   ///< -mkls_c
  std::optional<int> mkls_power;  ///< -mkls_power
};

/// -scheme bdf2: the paper's scheme.
struct Bdf2Settings {
  StencilSettings stencils;
};

/// -scheme ts: the method of lines, through PETSc's TS.
struct MethodOfLinesSettings {
  StencilSettings stencils;
};

/// -scheme sl: semi-Lagrangian.
struct SemiLagrangianSettings {
  Kriging kriging;
};

/// -scheme particles.
struct ParticleSettings {
  std::int64_t count = 100'000;  ///< -particles
  std::uint64_t seed = 0;        ///< -seed
};

/// A scheme with its settings. Later releases may add schemes.
using SchemeSettings = std::variant<Bdf2Settings, MethodOfLinesSettings, SemiLagrangianSettings,
                                    FlowMapSettings, ParticleSettings>;

/// The steps of a run, which starts at time 0. With a wind from files, times are in seconds.
struct TimeSettings {
  /// By default, the time of the wind's last record.
  std::optional<double> final_time;
  /// Give the number of steps or their length, or neither for steps that suit the scheme.
  std::optional<std::int64_t> steps;
  /// It is shortened if need be, so that the last step lands on the final time.
  std::optional<double> dt;
};

/// The PETSc options of a run. Its output files record them.
struct SolverOptions {
  /// As on a command line: "-ksp_type gmres -pc_type asm". No other run sees them.
  std::string text;
  /// Whether to read PETSc's global database, which holds the program's command line, in place of
  /// `text`.
  bool global = false;
};

}  // namespace spindrift
