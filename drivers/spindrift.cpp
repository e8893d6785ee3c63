#include <csignal>

#include "run/program.hpp"
#include "run/progress.hpp"
#include "run/simulation.hpp"

namespace {

volatile std::sig_atomic_t terminated = 0;

}  // namespace

int main(int argc, char** argv) {
  using namespace spindrift;
  Settings settings;
  const auto read_options = [&](OptionTable& options) {
    read_problem_options(options, settings);
    read_file_options(options, settings);
  };
  const auto run = [&](MPI_Comm comm) {
    std::signal(SIGXFSZ, SIG_IGN);  // so that a limit on file size fails a write, with a message
    if (!settings.checkpoint.empty()) std::signal(SIGTERM, [](int /*signal*/) { terminated = 1; });
    const Surroundings surroundings{.talkative = true, .must_stop = [] { return terminated != 0; }};
    say(comm, to_text(simulate(comm, settings, surroundings)));
  };
  return run_program(argc, argv,
                     {"spindrift", "moves tracers with the wind on the sphere", read_options, run});
}
