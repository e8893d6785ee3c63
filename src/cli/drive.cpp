#include "cli/drive.hpp"

#include <cstdio>
#include <optional>

#include "parallel/collective.hpp"
#include "parallel/profile.hpp"
#include "run/run_state.hpp"

namespace spindrift {

Report drive(Run& run, const OptionReview& review, const std::function<void()>& after_step) {
  RunState& state = state_of(run);
  std::optional<Stage> stage(std::in_place, "Set-up");
  state.start();
  stage.emplace("Stepping");
  const PetscLogEvent advance = Event::id_of("SpdAdvance");
  for (bool first = true; !run.finished(); first = false) {
    {
      const Event event(advance);
      run.advance();
    }
    if (first) review.judge_unused(state.cloud().comm(), state.unused_options());
    if (after_step) after_step();
  }
  stage.emplace("Diagnostics");
  return state.report();
}

Run set_up(const Inputs& inputs) {
  const Stage stage("Set-up");
  return inputs.make_run({.global = true});
}

Report simulate(MPI_Comm comm, const Problem& problem, const OptionReview& review) {
  Run run = set_up(Inputs(comm, problem));
  return drive(run, review);
}

void say(MPI_Comm comm, const std::string& text) {
  if (rank_of(comm) != 0) return;
  std::fputs(text.c_str(), stdout);
  std::fflush(stdout);
}

}  // namespace spindrift
