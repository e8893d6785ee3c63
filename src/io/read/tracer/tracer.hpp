#pragma once

#include <optional>
#include <string>
#include <vector>

#include "io/read/choice.hpp"
#include "io/read/file_list.hpp"
#include "io/read/tracer/placing.hpp"
#include "spindrift/geometry/levels.hpp"

namespace spindrift::input {

/// Which slice of a variable is the tracer, and what the run knows that bears on it.
struct TracerChoice {
  /// -tracer_level.
  std::optional<Level> level;
  /// -tracer_time, in ISO 8601. Without it, the last record.
  std::string time;
  /// Whether those two serve several variables, so that this one need not have levels or dates.
  bool shared = false;
  std::optional<double> member;
  /// The run's first date, if it has one.
  std::string start;
  /// Whether values with no coordinates may lie on the cloud's rows. Generated nodes are not a
  /// model's mesh, however many they are.
  bool may_lie_on_nodes = true;
};

struct FileTracer : PlacedTracer {
  VariableNames names;
  /// Texts for Warnings.
  std::vector<std::string> doubts;
  /// A Field for each of the run's levels, in place of `values`, if they differ.
  std::vector<Field> levels;
};

/// A variable in a file, at the cloud's nodes. With `levels` and no level in the choice, a variable
/// on pressure levels is taken whole. Collective.
FileTracer read_tracer(const Cloud& cloud, OpenFile& open, const std::string& path,
                       const std::string& variable, const TracerChoice& choice,
                       const Levels& levels = {}, const Sky& sky = {});

}  // namespace spindrift::input
