#include "cli/program.hpp"
#include "parallel/collective.hpp"
#include "study/studies.hpp"
#include "support/fail.hpp"

int main(int argc, char** argv) {
  using namespace spindrift;
  BenchmarkSettings settings;
  const auto read_options = [&](OptionTable& option) {
    settings.repeats =
        static_cast<int>(option("-repeats", "K", "take the least of K times (default 5)")
                             .integer(1, 1000)
                             .value_or(settings.repeats));
    settings.scale =
        option("-scale", "F", "multiply every count of nodes or particles by F (default 1)")
            .positive()
            .value_or(1);
    settings.peer = option("-peer", "COMMAND",
                           "a program that prints the seconds of its own search and GMLS weights")
                        .text()
                        .value_or("");
    settings.release_wind =
        option("-release_wind", "FILE",
               "time releases on particles in three days of this wind, in place of the kernels")
            .text_or("");
    settings.against =
        option("-against", "PROGRAM",
               "time whole runs beside another build's spindrift, some of them in -release_wind")
            .text_or("");
  };
  const auto run = [&](MPI_Comm comm) {
    if (size_of(comm) > 1) fail("the benchmarks run on one rank; for more, use spindrift-scaling");
    run_benchmarks(settings);
  };
  return run_program(argc, argv,
                     {"spindrift-benchmark", "times the kernels on one core", read_options, run});
}
