#include "cli/program.hpp"

#include <dlfcn.h>
#include <petscts.h>

#include <algorithm>
#include <chrono>
#include <cstdlib>
#include <thread>
#include <utility>

#include "cli/drive.hpp"
#include "options/arguments.hpp"
#include "parallel/collective.hpp"
#include "parallel/database.hpp"
#include "parallel/mpi.hpp"
#include "parallel/petsc.hpp"
#include "schemes/eulerian/krylov.hpp"
#include "schemes/eulerian/linear_solver.hpp"
#include "spindrift/parallel/environment.hpp"
#include "spindrift/version.hpp"
#include "support/fail.hpp"
#include "support/names.hpp"
#include "support/simd.hpp"

namespace spindrift {
namespace {

/// Defaults for the libraries below PETSc. The user's environment overrides each.
void tune_libraries() {
  tune_open_mpi();
  // OpenBLAS gets one thread, since the ranks already fill the cores.
  void* set_threads = dlsym(RTLD_DEFAULT, "openblas_set_num_threads");
  if (set_threads != nullptr && std::getenv("OPENBLAS_NUM_THREADS") == nullptr) {
    reinterpret_cast<void (*)(int)>(set_threads)(1);
  }
}

/// PETSc takes no error handler before it starts, so its printing is turned off meanwhile.
/// Otherwise a typo in an options file would bring a stack trace ahead of our message.
void start_quietly(std::optional<Environment>& petsc, int& count, char**& words) {
  const auto print = std::exchange(PetscErrorPrintf, PetscErrorPrintfNone);
  petsc.emplace(count, words);
  if (!Option("-error_output_none").given()) PetscErrorPrintf = print;
}

void print_help(const Program& program, const OptionTable& options) {
  say(PETSC_COMM_WORLD,
      fmt::format("\n{}: {}\n{}\n", program.name, program.purpose, options.help()));
  // PETSc lists a solver's options as it reads them.
  KrylovSolver ksp;
  Handle<TS, TSDestroy> ts;
  check(KSPCreate(PETSC_COMM_WORLD, ksp.reset()));
  set_krylov_defaults(ksp.get(), bdf2_tolerance(true));
  check(KSPSetFromOptions(ksp.get()));
  check(TSCreate(PETSC_COMM_WORLD, ts.reset()));
  check(TSSetType(ts.get(), TSRK));
  check(TSRKSetType(ts.get(), TSRK4));
  check(TSSetFromOptions(ts.get()));
}

void run_body(const Arguments& arguments, const Program& program) {
  if (arguments.version) {
    return say(PETSC_COMM_WORLD,
               fmt::format("spindrift {} (PETSc {}.{}.{}, {}-bit indices, {} kernels)\n", version,
                           PETSC_VERSION_MAJOR, PETSC_VERSION_MINOR, PETSC_VERSION_SUBMINOR,
                           8 * sizeof(Index), instruction_set()));
  }
  arguments.refuse_stray();
  std::vector<std::string> standing = standing_options();
  std::erase_if(standing, [&](const std::string& name) { return is_among(name, arguments.words); });
  OptionReview review(standing);
  review.files = arguments.files;
  OptionTable options(PETSC_COMM_WORLD, review);
  program.read_options(options);
  if (Option("-help").given()) return print_help(program, options);
  arguments.review(options);
  program.run(PETSC_COMM_WORLD);
}

/// Our own failures reach every rank. One from PETSc or the system may not; then, after a wait for
/// the others, this rank reports it and takes them down.
void report_failure(MPI_Comm spare, const Program& program, const std::string& message) {
  MPI_Request request = MPI_REQUEST_NULL;
  (void)MPI_Ibarrier(spare, &request);
  int all_here = 0;
  // The waits differ, so that of several ranks that fail only one is likely to speak.
  const double deadline = MPI_Wtime() + 10 + std::min(0.2 * rank_of(spare), 20.0);
  while (all_here == 0 && MPI_Wtime() < deadline) {
    (void)MPI_Test(&request, &all_here, MPI_STATUS_IGNORE);
    std::this_thread::sleep_for(std::chrono::milliseconds(1));
  }
  if (all_here == 0 || rank_of(spare) == 0)
    fmt::print(stderr, "{}: error: {}\n", program.name, message);
  if (all_here == 0) (void)MPI_Abort(MPI_COMM_WORLD, EXIT_FAILURE);
}

}  // namespace

int run_program(int argc, char** argv, const Program& program) {
  tune_libraries();
  Arguments arguments(std::vector<std::string>(argv, argv + argc));
  // PETSc keeps these for as long as it runs.
  std::vector<char*> pointers;

  // MPI starts first, so that a failure to start PETSc, as from a bad options file, is reported
  // too.
  check_mpi(MPI_Init(nullptr, nullptr));
  MPI_Comm spare = MPI_COMM_NULL;
  check_mpi(MPI_Comm_dup(MPI_COMM_WORLD, &spare));
  // MPI's errors become exceptions too; its own handler would print from every rank.
  check_mpi(MPI_Comm_set_errhandler(MPI_COMM_WORLD, MPI_ERRORS_RETURN));
  int status = EXIT_FAILURE;
  {
    std::optional<Environment> petsc;
    try {
      arguments.expand_files(spare);
      pointers = arguments.pointers();
      int count = static_cast<int>(arguments.words.size());
      char** words = pointers.data();
      start_quietly(petsc, count, words);
      // Errors come back as exceptions, so PETSc need not print its own from every rank.
      const bool debugging = options_as_given().find("-on_error") != std::string::npos;
      if (!debugging) check(PetscPushErrorHandler(PetscReturnErrorHandler, nullptr));
      run_body(arguments, program);
      status = EXIT_SUCCESS;
    } catch (const std::bad_alloc&) {
      report_failure(spare, program, "out of memory; use fewer nodes or more machines");
    } catch (const std::exception& error) {
      report_failure(spare, program, error.what());
    }
    if (petsc) (void)PetscPopErrorHandler();
  }
  (void)MPI_Comm_free(&spare);
  (void)MPI_Finalize();
  return status;
}

}  // namespace spindrift
