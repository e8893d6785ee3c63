#include "cli/program.hpp"
#include "study/studies.hpp"

int main(int argc, char** argv) {
  using namespace spindrift;
  std::string data;
  std::int64_t largest = 19600;
  const auto read_options = [&](OptionTable& option) {
    data = option("-data", "FOLDER",
                  "published minimum-energy sets, named as me06400.txt (default: generate them)")
               .text()
               .value_or("");
    largest = option("-largest", "N", "leave out runs on more nodes than this")
                  .integer(400, 1'000'000)
                  .value_or(largest);
  };
  return run_program(argc, argv,
                     {"spindrift-paper", "regenerates the paper's tables", read_options,
                      [&](MPI_Comm comm) { regenerate_paper(comm, data, largest); }});
}
