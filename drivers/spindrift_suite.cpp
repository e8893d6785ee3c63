#include "cli/program.hpp"
#include "geometry/cloud_data.hpp"
#include "options/groups.hpp"
#include "study/studies.hpp"
#include "support/names.hpp"

int main(int argc, char** argv) {
  using namespace spindrift;
  SuiteStudy study;
  const auto read_options = [&](OptionTable& option) {
    study.scheme = read_scheme_options(option, "sl");
    study.controls = read_control_options(option);
    study.review = option.review();
    const Option nodes = option("-nodes", "NAME", "pts (default), me, icosahedral or random");
    study.generator = static_cast<Generator>(
        find_name("-nodes", nodes.text().value_or("pts"), generator_names()));
    study.steps = option("-steps", "M", "the steps in a period (default: suited to the scheme)")
                      .integer(2, 1'000'000'000);
    if (const Option given =
            option("-sizes", "N,...", "the node counts (default 1500,3000,6000,12000,24000)");
        given.given()) {
      const std::vector<double> counts = given.reals(given.list().size());
      std::vector<std::int64_t>& sizes = study.sizes;
      sizes.clear();
      for (const double n : counts) check_node_count(sizes.emplace_back(std::llround(n)));
      std::sort(sizes.begin(), sizes.end());
      sizes.erase(std::unique(sizes.begin(), sizes.end()), sizes.end());
    }
    study.prefix = option("-prefix", "PATH", "how the names of the files begin (default suite)")
                       .text()
                       .value_or(study.prefix);
  };
  return run_program(argc, argv,
                     {"spindrift-suite", "runs the standard test suite, by default with -scheme sl",
                      read_options, [&](MPI_Comm comm) { run_suite(comm, study); }});
}
