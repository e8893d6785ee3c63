#include "options/job.hpp"

#include "options/groups.hpp"

namespace spindrift {

Job Job::read(OptionTable& option, bool callers_wind) {
  return {read_problem_options(option, callers_wind), read_file_options(option), option.review()};
}

Run Job::make_run(MPI_Comm comm) const {
  const Inputs inputs(comm, problem);
  inputs.check(files);
  return inputs.make_run({.global = true});
}

void Job::attach_files(Run& run) const {
  run.set_io_hints(files.hints);
  for (const OutputSettings& output : files.outputs) run.add_output(output);
  if (!files.restart.empty()) run.restore(files.restart);
}

void Job::save_if_due(Run& run, bool stopping) const {
  if (files.checkpoint.empty()) return;
  const bool due = files.checkpoint_every > 0 && run.steps() % files.checkpoint_every == 0;
  if (run.finished() || stopping || due) run.checkpoint(files.checkpoint);
}

}  // namespace spindrift
