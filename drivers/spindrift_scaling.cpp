#include "cli/program.hpp"
#include "study/studies.hpp"

int main(int argc, char** argv) {
  using namespace spindrift;
  Job job;
  ScalingStudy study;
  const auto read_options = [&](OptionTable& option) {
    job = Job::read(option);
    study.weak = option("-study", "KIND", "strong (default), or weak, with -n nodes for each rank")
                     .choice({"strong", "weak"}) == "weak";
    study.first_ranks =
        static_cast<int>(option("-first_ranks", "P", "the fewest ranks to run on (default 1)")
                             .integer(1, 100'000'000)
                             .value_or(1));
    study.repeats =
        static_cast<int>(option("-repeats", "K", "keep the fastest of K runs (default 1)")
                             .integer(1, 1000)
                             .value_or(1));
    study.prefix = option("-prefix", "PATH", "how the names of the files begin (default scaling)")
                       .text()
                       .value_or(study.prefix);
    Projection& to = study.projection;
    to.nodes = option("-project_nodes", "N", "the nodes to project to (default 1e9)")
                   .positive()
                   .value_or(to.nodes);
    to.ranks =
        static_cast<double>(option("-project_ranks", "P", "the ranks to project to (default 1e4)")
                                .integer(2, 100'000'000)
                                .value_or(to.ranks));
    to.latency = option("-network_latency", "SECONDS", "for the projection (default 2e-6)")
                     .positive()
                     .value_or(to.latency);
    to.bandwidth = option("-network_bandwidth", "BYTES",
                          "a second for each rank, for the projection (default 4e8)")
                       .positive()
                       .value_or(to.bandwidth);
    to.disk_bandwidth = option("-disk_bandwidth", "BYTES",
                               "a second for all ranks together, for the projection (default 1e10)")
                            .positive()
                            .value_or(to.disk_bandwidth);
  };
  return run_program(argc, argv,
                     {"spindrift-scaling", "runs a scaling study on 1, 2, 4, ... of its ranks",
                      read_options, [&](MPI_Comm comm) { run_scaling(comm, job, study); }});
}
