#pragma once

#include "io/write/writer.hpp"
#include "run/schedule.hpp"
#include "run/tracer_set.hpp"
#include "spindrift/io/outputs.hpp"
#include "wind/wind_model.hpp"

namespace spindrift {

/// A run's output files. Every function is collective.
class Outputs {
 public:
  /// `options` is the text that the files record.
  Outputs(MPI_Comm comm, const WindOrigin& wind, std::string options, Warnings warnings);

  /// Names more files that no output may replace. The wind's files are known already.
  void protect(std::span<const std::string> paths);
  /// Throws unless the output can be written without harming a protected file or another output. It
  /// changes no file.
  void add(const OutputSettings& output, const TracerSet& tracers);
  /// Repeats that check for every output. Their file names depend on the tracers and may clash
  /// with later outputs.
  void check_all(const TracerSet& tracers) const;
  /// The same check for a file that is written by other means, such as a checkpoint.
  void check_other_file(const std::string& path) const;

  /// The times between frames, of those outputs that give one. Not collective.
  std::vector<double> intervals() const;
  /// Opens the outputs that were added, and returns the least time between frames. On a restart
  /// they keep their frames up to `resume_time`.
  double open(const Cloud& cloud, const TracerSet& tracers, const Schedule& schedule,
              std::optional<double> resume_time);
  /// Whether an output wants a frame at this step, which is not the last. Not collective.
  bool due(std::int64_t step) const;
  void write_if_due(const Frame& frame);
  /// Writes one frame to a file of its own.
  void write_once(const Cloud& cloud, OutputSettings output, const TracerSet& tracers,
                  Frame frame) const;

 private:
  WriterSettings settings_for(const OutputSettings& output, const TracerSet& tracers) const;
  /// The protected files, and the paths of all outputs but `own`.
  std::vector<std::string> taken_paths(const OutputSettings* own) const;
  void check(const OutputSettings& output, const TracerSet& tracers) const;

  MPI_Comm comm_;
  /// What every file says about the run.
  WriterSettings shared_;
  std::vector<std::string> protected_;
  std::vector<OutputSettings> outputs_;
  std::vector<std::unique_ptr<Writer>> writers_;
};

/// Throws if two of the paths are the same. Empty ones are skipped.
void refuse_repeated_paths(std::span<const std::string> paths);

}  // namespace spindrift
