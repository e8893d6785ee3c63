#pragma once

#include "io/write/writer.hpp"
#include "run/schedule.hpp"
#include "run/station_log.hpp"
#include "run/tracer_set.hpp"
#include "spindrift/io/outputs.hpp"
#include "wind/wind_model.hpp"

namespace spindrift {

/// The files that a whole run writes and restarts from. An empty path stands for none.
struct FileSettings {
  std::vector<OutputSettings> outputs;
  std::string summary;
  std::string checkpoint;
  /// 0 for a checkpoint at the end only.
  std::int64_t checkpoint_every = 0;
  /// Whether a run in another program writes it on SIGTERM too, as the solver always does.
  bool catch_sigterm = false;
  std::string restart;
  std::map<std::string, std::string> hints;
  StationFiles stations;
};

/// A run's output files. Every function is collective.
class Outputs {
 public:
  /// `options` is the text that the files record.
  Outputs(MPI_Comm comm, const WindOrigin& wind, Domain domain, std::string options,
          Warnings warnings);

  /// How outputs and checkpoints are reached. Not collective.
  FileAccess& access() { return shared_.access; }

  /// Names more files that no output may replace. The wind's files are known already.
  void protect(std::span<const std::string> paths);
  /// Throws unless the output can be written without harming a protected file or another output. It
  /// changes no file.
  void add(const OutputSettings& output, const TracerSet& tracers);
  /// The same check for a file that is written by other means, such as a checkpoint.
  void check_other_file(const std::string& path) const;
  /// Adds the outputs on trial, and throws unless every file can be written without harming a
  /// protected one or another of them. It needs no nodes and changes no file.
  void try_files(const FileSettings& files, const TracerSet& tracers);

  /// The times between frames, of those outputs that give one. Not collective.
  std::vector<double> intervals() const;
  /// Whether one has integrals. Not collective.
  bool wants_integrals() const;
  /// The finest of their grids, over a region only if they all have that one. Not collective.
  std::optional<RegularGrid> finest_grid() const;
  /// That on which particles should add up their deposits and integrals.
  RegularGrid grid_for_sums() const;
  /// What a writer is told of an output. Not collective.
  WriterSettings settings_for(const OutputSettings& output, const TracerSet& tracers) const;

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
  /// The protected files, and the paths of all outputs but `own`.
  std::vector<std::string> taken_paths(const OutputSettings* own) const;
  void check(const OutputSettings& output, const TracerSet& tracers) const;
  /// The outputs' file names depend on the tracers, and may clash with later outputs.
  void check_all(const TracerSet& tracers) const;

  MPI_Comm comm_;
  /// What every file says about the run.
  WriterSettings shared_;
  std::vector<std::string> protected_;
  std::vector<OutputSettings> outputs_;
  std::vector<std::unique_ptr<Writer>> writers_;
};

}  // namespace spindrift
