#include "study/solver_process.hpp"

#include <fcntl.h>
#include <mpi.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cstdlib>
#include <filesystem>
#include <string_view>
#include <utility>

#include "support/fail.hpp"

namespace spindrift {

SolverProcess::SolverProcess(std::string program)
    : program_(std::move(program)),
      folder_(std::filesystem::temp_directory_path() / "spindrift-XXXXXX") {
  if (program_.empty())
    program_ = std::filesystem::read_symlink("/proc/self/exe").replace_filename("spindrift");
  if (mkdtemp(folder_.data()) == nullptr) fail("cannot make the folder {}; set TMPDIR", folder_);
}

SolverProcess::~SolverProcess() {
  std::error_code ignored;
  std::filesystem::remove_all(folder_, ignored);
}

double SolverProcess::run(std::vector<std::string> words) const {
  words.insert(words.begin(), program_);
  std::vector<char*> arguments;
  arguments.reserve(words.size() + 1);
  for (std::string& word : words) arguments.push_back(word.data());
  arguments.push_back(nullptr);
  // MPI's variables would make it a rank of this job.
  std::vector<char*> variables;
  for (char** variable = environ; *variable != nullptr; ++variable) {
    const std::string_view text = *variable;
    if (!text.starts_with("OMPI_") && !text.starts_with("PMI") && !text.starts_with("ORTE_"))
      variables.push_back(*variable);
  }
  variables.push_back(nullptr);
  posix_spawn_file_actions_t quiet;
  posix_spawn_file_actions_init(&quiet);
  posix_spawn_file_actions_addopen(&quiet, STDOUT_FILENO, "/dev/null", O_WRONLY, 0);
  const double start = MPI_Wtime();
  pid_t child = 0;
  int status =
      posix_spawnp(&child, arguments[0], &quiet, nullptr, arguments.data(), variables.data());
  posix_spawn_file_actions_destroy(&quiet);
  if (status != 0 || waitpid(child, &status, 0) < 0 || status != 0)
    fail("the run `{}` failed; check -against and -release_wind", fmt::join(words, " "));
  return MPI_Wtime() - start;
}

}  // namespace spindrift
