#include "bindings/c/boundary.hpp"

#include <unistd.h>

#include <algorithm>
#include <cfenv>
#include <cstdlib>
#include <mutex>
#include <new>
#include <string>
#include <utility>
#include <vector>

#include "parallel/collective.hpp"
#include "parallel/mpi.hpp"
#include "parallel/petsc.hpp"
#include "spindrift/parallel/environment.hpp"
#include "support/fail.hpp"
#include "support/names.hpp"

struct SpindriftRun {
  spindrift::Session session;
  /// Whether a call on it is under way, so that the caller's own functions may be running.
  bool busy = false;
};

namespace spindrift {
namespace {

// The callers have no Environment object to keep MPI and PETSc running.
bool started_mpi = false;
/// A plain pointer, since at exit it may be too late to finalise PETSc.
Environment* started_petsc = nullptr;

bool mpi_has_begun() {
  int begun = 0;
  check_mpi(MPI_Initialized(&begun));
  return begun != 0;
}

std::vector<std::string> environment_names() {
  std::vector<std::string> names;
  for (char** entry = environ; *entry != nullptr; ++entry) names.push_back(split(*entry, '=')[0]);
  return names;
}

bool mpi_has_ended() {
  int ended = 0;
  check_mpi(MPI_Finalized(&ended));
  return ended != 0;
}

/// Starts MPI unless it has been started.
void start_mpi() {
  if (mpi_has_begun()) return;
  const std::vector<std::string> before = environment_names();
  tune_open_mpi();
  int granted = 0;
  check_mpi(MPI_Init_thread(nullptr, nullptr, MPI_THREAD_SERIALIZED, &granted));
  started_mpi = true;
  // A child process that inherited these would take itself for a part of this MPI job.
  for (const std::string& name : environment_names()) {
    if (!is_among(name, before)) unsetenv(name.c_str());
  }
}

void require_mpi() {
  if (mpi_has_ended()) fail("MPI has been finalised, and cannot start again; finalise it last");
  if (!mpi_has_begun()) fail("MPI is not running; call MPI_Init first");
}

/// Starts PETSc unless it is running. Ranks outside `comm` take no part. Collective.
void start_petsc(MPI_Comm comm) {
  PetscBool running = PETSC_FALSE;
  check(PetscInitialized(&running));
  const bool some_running = global_any(comm, running != PETSC_FALSE);
  if (running) return;
  // PETSc starts collectively on its world, which must hold only ranks that are starting it now.
  if (some_running || size_of(comm) != size_of(MPI_COMM_WORLD)) PETSC_COMM_WORLD = MPI_COMM_SELF;
  // The caller's handlers of signals stay. PETSc keeps these words for as long as it runs.
  static char program[] = "spindrift";
  static char option[] = "-no_signal_handler";
  static char* words[] = {program, option, nullptr};
  int count = 2;
  char** pointer = words;
  started_petsc = new Environment(count, pointer);
}

/// For its lifetime, PETSc returns its errors without printing them.
class QuietPetsc {
 public:
  QuietPetsc() {
    require_mpi();
    PetscBool running = PETSC_FALSE;
    check(PetscInitialized(&running));
    if (!running) fail("PETSc has been finalised; destroy every run before that");
    check(PetscPushErrorHandler(PetscReturnErrorHandler, nullptr));
  }
  ~QuietPetsc() { (void)PetscPopErrorHandler(); }
  QuietPetsc(const QuietPetsc&) = delete;
  QuietPetsc& operator=(const QuietPetsc&) = delete;
};

/// PETSc is not safe for threads. The lock is recursive, since a wind may consult another run.
std::recursive_mutex turn;
/// The runs that have not been destroyed, oldest first. A stale handle is then an error, and no
/// crash.
std::vector<SpindriftRun*> live;
thread_local std::string failure;

template <class Work>
int guarded(const Work& work) noexcept {
  const std::lock_guard lock(turn);
  // Hosts often trap invalid operations, which our guards against NaN perform on purpose.
  std::fenv_t callers;
  std::feholdexcept(&callers);
  int status = 1;
  try {
    work();
    status = 0;
  } catch (const std::bad_alloc&) {
    failure = "out of memory; use fewer nodes or more machines";
  } catch (const std::exception& error) {
    failure = error.what();
  } catch (...) {
    failure = "a function of the caller's threw an exception that is no std::exception";
  }
  std::fesetenv(&callers);
  return status;
}

void check_usable(const SpindriftRun* run) {
  if (std::find(live.begin(), live.end(), run) == live.end())
    fail("the run is closed, or was never made; make a new one");
  if (run->busy) fail("a run cannot be used from inside its own wind or listener");
}

void destroy(SpindriftRun* run) {
  check_usable(run);
  std::erase(live, run);
  // Once MPI or PETSc has ended, their objects can no longer be freed.
  PetscBool running = PETSC_FALSE;
  if (mpi_has_ended() || PetscInitialized(&running) != 0 || !running) return;
  const QuietPetsc quiet;
  delete run;
}

/// Makes a run on the communicator that `find_comm` gives.
int create_run(const std::function<MPI_Comm()>& find_comm, SpindriftRun** run) noexcept {
  return guarded([&] {
    if (run == nullptr) fail("the place for the new run is NULL");
    *run = nullptr;
    const MPI_Comm comm = find_comm();
    require_mpi();
    // Open MPI makes a null pointer of a Fortran handle that is no communicator.
    if (comm == MPI_COMM_NULL || comm == MPI_Comm{}) fail("the communicator is null or not valid");
    start_petsc(comm);
    const QuietPetsc quiet;
    // NOLINTNEXTLINE(bugprone-unhandled-exception-at-new): `guarded` catches it
    *run = live.emplace_back(new SpindriftRun{Session(comm)});
  });
}

}  // namespace

int with_session(SpindriftRun* run, const std::function<void(Session&)>& work) noexcept {
  return guarded([&] {
    check_usable(run);
    const QuietPetsc quiet;
    const OptionDatabase::Scope options = run->session.enter();
    run->busy = true;
    try {
      work(run->session);
    } catch (...) {
      run->busy = false;
      throw;
    }
    run->busy = false;
  });
}

}  // namespace spindrift

using namespace spindrift;

const char* spindrift_message() { return failure.c_str(); }

int spindrift_create(MPI_Comm comm, SpindriftRun** run) {
  return create_run([&] { return comm; }, run);
}

int spindrift_create_f(const int* comm, SpindriftRun** run) {
  return create_run(
      [&]() -> MPI_Comm {
        if (comm == nullptr) start_mpi();
        require_mpi();
        return comm != nullptr ? MPI_Comm_f2c(*comm) : MPI_COMM_SELF;
      },
      run);
}

int spindrift_destroy(SpindriftRun** run) {
  return guarded([&] {
    if (run == nullptr || *run == nullptr) return;
    destroy(*run);
    *run = nullptr;
  });
}

int spindrift_finalize() {
  return guarded([] {
    while (!live.empty()) destroy(live.back());
    if (mpi_has_ended()) return;
    delete std::exchange(started_petsc, nullptr);
    if (started_mpi) check_mpi(MPI_Finalize());
  });
}
