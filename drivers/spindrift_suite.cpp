#include "geometry/cloud_data.hpp"
#include "run/program.hpp"
#include "study/suite.hpp"

int main(int argc, char** argv) {
  using namespace spindrift;
  Settings settings{.scheme = "sl"};
  std::vector<std::int64_t> sizes{1500, 3000, 6000, 12000, 24000};
  std::string prefix = "suite";
  const auto read_options = [&](OptionTable& option) {
    read_scheme_options(option, settings);
    settings.nodes = option("-nodes", "NAME", "pts (default), me, icosahedral or random")
                         .choice({"pts", "me", "icosahedral", "random"})
                         .value_or("pts");
    settings.steps = option("-steps", "M", "the steps in a period (default: suited to the scheme)")
                         .integer(2, 1'000'000'000);
    if (const Option given =
            option("-sizes", "N,...", "the node counts (default 1500,3000,6000,12000,24000)");
        given.given()) {
      const std::vector<double> counts = given.reals(given.list().size());
      sizes.clear();
      for (const double n : counts) check_node_count(sizes.emplace_back(std::llround(n)));
      std::sort(sizes.begin(), sizes.end());
      sizes.erase(std::unique(sizes.begin(), sizes.end()), sizes.end());
    }
    prefix = option("-prefix", "PATH", "how the names of the files begin (default suite)")
                 .text()
                 .value_or(prefix);
  };
  return run_program(
      argc, argv,
      {"spindrift-suite", "runs the standard test suite, by default with -scheme sl", read_options,
       [&](MPI_Comm comm) { run_suite(comm, settings, sizes, prefix); }});
}
