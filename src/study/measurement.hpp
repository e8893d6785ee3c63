#pragma once

#include <mpi.h>

#include "options/job.hpp"
#include "run/report.hpp"

namespace spindrift {

/// What a part of a run cost, as PETSc's log counted it. Each figure is that of the rank with the
/// most, and counts a message half when it is sent and half when it is received.
struct Cost {
  double calls = 0;
  double seconds = 0;
  double collectives = 0;
  double messages = 0;
  double bytes = 0;
  double flops = 0;
  /// The means over the ranks.
  double mean_bytes = 0;
  double mean_flops = 0;
};

/// One run of a scaling study.
struct Measurement {
  Report report;
  /// The steps without their files. The first is left out if there are more, since it finishes the
  /// set-up.
  Cost steps;
  /// Parts of those: two kernels, the points that visit other ranks, and a flow map's fits.
  Cost products;
  Cost preconditioner;
  Cost visits;
  Cost fits;
  /// The files of the whole run: a call is a record, a frame of one output, or a checkpoint.
  Cost wind;
  Cost frames;
  Cost checkpoints;
  /// The bytes of the files that grow with the nodes: all the frames, and one checkpoint.
  double frame_bytes = 0;
  double checkpoint_bytes = 0;

  std::size_t levels = 1;
  bool has_courant_limit = false;
  /// Of a wind from files: a record's bytes, and the fields that it has on all its levels.
  double record_bytes = 0;
  double record_slices = 0;

  bool shared_cores = false;
  /// Bytes a second for each rank, and seconds for one reduction; 0 where cores are shared.
  double bandwidth = 0;
  double reduction = 0;
};

/// The flops of the busiest rank in the steps, over the mean.
inline double imbalance_of(const Measurement& run) {
  return run.steps.mean_flops > 0 ? run.steps.flops / run.steps.mean_flops : 1;
}

/// Carries out a job, with PETSc's log on. Collective.
Measurement measure(MPI_Comm comm, const Job& job);

}  // namespace spindrift
