#include "options/job.hpp"

#include "options/groups.hpp"
#include "options/termination.hpp"
#include "run/run_state.hpp"
#include "support/fail.hpp"

namespace spindrift {

Job Job::read(OptionTable& option, const CallersParts& callers) {
  Job job{read_problem_options(option, callers), read_file_options(option), option.review()};
  job.problem.other_inputs = option.review().files;
  return job;
}

Run Job::make_run(MPI_Comm comm) const {
  const Inputs inputs(comm, problem);
  inputs.check(files);
  return inputs.make_run({.global = true});
}

void Job::attach_files(Run& run) const {
  run.set_io_hints(files.hints);
  for (const OutputSettings& output : files.outputs) state_of(run).add_output(output);
  state_of(run).add_station_files(files.stations);
  if (!files.restart.empty()) run.restore(files.restart);
}

void Job::watch(Run& run) {
  state_of(run).start();
  state_of(run).transport().watch(Termination::asked);
}

void Job::save_if_due(Run& run) const {
  if (files.checkpoint.empty()) return;
  const bool signalled = state_of(run).transport().alarmed();
  const bool due = files.checkpoint_every > 0 && run.steps() % files.checkpoint_every == 0;
  if (run.finished() || signalled || due) run.checkpoint(files.checkpoint);
  if (!signalled || run.finished()) return;
  Termination::heed();
  fail("stopped by a signal after step {} of {}; go on with -restart {}", run.steps(),
       state_of(run).schedule().steps, files.checkpoint);
}

}  // namespace spindrift
