#include "study/measurement.hpp"

#include <array>
#include <filesystem>
#include <initializer_list>
#include <optional>

#include "cli/drive.hpp"
#include "parallel/petsc.hpp"
#include "parallel/profile.hpp"
#include "run/run_state.hpp"
#include "study/machine.hpp"

namespace spindrift {
namespace {

/// This rank's calls, seconds, collective calls, messages, bytes and flops.
using Counts = std::array<double, 6>;

Counts operator-(Counts a, const Counts& b) {
  for (std::size_t k = 0; k < a.size(); ++k) a[k] -= b[k];
  return a;
}

/// What PETSc has logged so far for some events, in these stages.
Counts logged(std::initializer_list<const char*> events,
              std::initializer_list<const char*> stages = {"Set-up", "Stepping"}) {
  Counts counts{};
  for (const char* stage_name : stages) {
    PetscLogStage stage = -1;
    check(PetscLogStageGetId(stage_name, &stage));
    for (const char* name : events) {
      PetscEventPerfInfo info{};
      if (stage >= 0) check(PetscLogEventGetPerfInfo(stage, Event::id_of(name), &info));
      const Counts own{
          static_cast<double>(info.count), info.time, info.numReductions, info.numMessages / 2,
          info.messageLength / 2,          info.flops};
      for (std::size_t k = 0; k < own.size(); ++k) counts[k] += own[k];
    }
  }
  return counts;
}

/// The counts of each part of a Measurement at one moment.
struct Readings {
  static constexpr const char* stepping = "Stepping";
  Counts whole = logged({"SpdAdvance"}, {stepping});
  Counts files = logged({"SpdWindRead", "SpdWindSend", "SpdOutput"}, {stepping});
  Counts products = logged({"MatMult"}, {stepping});
  Counts preconditioner = logged({"PCApply"}, {stepping});
  Counts visits = logged({"SpdInterpolate"}, {stepping});
  Counts fits = logged({"SpdMapFit"}, {stepping});
  Counts records = logged({"SpdWindRead"});
  Counts wind = logged({"SpdWindRead", "SpdWindSend"});
  Counts frames = logged({"SpdOutput"});
  Counts checkpoints = logged({"SpdCheckpoint"});
};

/// Collective.
Cost cost_of(MPI_Comm comm, Counts own) {
  std::array sums{own[4], own[5]};
  reduce_in_place(comm, own, MPI_MAX);
  reduce_in_place(comm, sums, MPI_SUM);
  const double ranks = size_of(comm);
  return {own[0], own[1], own[2], own[3], own[4], own[5], sums[0] / ranks, sums[1] / ranks};
}

/// With any folder of VTK frames beside it.
double bytes_at(const std::filesystem::path& path) {
  namespace fs = std::filesystem;
  std::error_code error;
  const auto size = [&](const fs::path& file) {
    return fs::is_regular_file(file, error) ? static_cast<double>(fs::file_size(file, error)) : 0;
  };
  if (path.extension() != ".pvd") return path.extension() == ".png" ? 0 : size(path);
  double bytes = 0;
  const fs::path folder = fs::path(path).replace_extension().concat("_vtk");
  for (const auto& entry : fs::recursive_directory_iterator(folder, error)) bytes += size(entry);
  return bytes;
}

}  // namespace

Measurement measure(MPI_Comm comm, const Job& job) {
  Measurement found{.shared_cores = cores_are_shared(comm)};
  if (!found.shared_cores) {
    found.bandwidth = memory_bandwidth(comm);
    found.reduction = reduction_time(comm);
  }
  forget_peak_memory();
  const Readings start;
  std::optional<Stage> stage(std::in_place, "Set-up");
  Run run = job.make_run(comm);
  job.attach_files(run);
  stage.reset();
  Readings begun = start;
  found.report = drive(run, job.review, [&] {
    job.save_if_due(run);
    if (run.steps() == 1 && !run.finished()) begun = {};
  });
  const Readings end;

  Counts steps = (end.whole - begun.whole) - (end.files - begun.files);
  steps[0] = end.whole[0] - begun.whole[0];
  Counts wind = end.wind - start.wind;
  wind[0] = end.records[0] - start.records[0];
  found.steps = cost_of(comm, steps);
  found.products = cost_of(comm, end.products - begun.products);
  found.preconditioner = cost_of(comm, end.preconditioner - begun.preconditioner);
  found.visits = cost_of(comm, end.visits - begun.visits);
  found.fits = cost_of(comm, end.fits - begun.fits);
  found.wind = cost_of(comm, wind);
  found.frames = cost_of(comm, end.frames - start.frames);
  found.checkpoints = cost_of(comm, end.checkpoints - start.checkpoints);
  if (rank_of(comm) == 0) {
    for (const OutputSettings& output : job.files.outputs)
      found.frame_bytes += bytes_at(output.path);
    found.checkpoint_bytes = bytes_at(job.files.checkpoint);
  }
  const RunState& state = state_of(run);
  found.levels = state.tracers().levels.count();
  found.has_courant_limit = state.plan().has_courant_limit();
  const WindOrigin& origin = model_of(state.wind()).origin;
  found.record_slices = static_cast<double>(origin.slices);
  found.record_bytes =
      found.record_slices * static_cast<double>(origin.slice_points) * sizeof(float);
  return found;
}

}  // namespace spindrift
