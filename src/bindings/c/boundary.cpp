#include "bindings/c/boundary.hpp"

#include <algorithm>
#include <cfenv>
#include <mutex>
#include <new>
#include <string>
#include <utility>
#include <vector>

#include "bindings/c/runtime.hpp"
#include "bindings/c/turn.hpp"
#include "io/netcdf/file.hpp"
#include "parallel/petsc.hpp"
#include "support/fail.hpp"
#include "support/locale.hpp"

struct SpindriftRun {
  spindrift::Session session;
  /// Whether a call on it is under way, so that the caller's own functions may be running.
  bool busy = false;
};

namespace spindrift {
namespace {

/// For its lifetime, PETSc returns its errors without printing them.
class QuietPetsc {
 public:
  QuietPetsc() {
    runtime::require_mpi();
    if (!runtime::petsc_is_running())
      fail("PETSc has been finalised; destroy every run before that");
    check(PetscPushErrorHandler(PetscReturnErrorHandler, nullptr));
  }
  ~QuietPetsc() { (void)PetscPopErrorHandler(); }
  QuietPetsc(const QuietPetsc&) = delete;
  QuietPetsc& operator=(const QuietPetsc&) = delete;
};

using Turn = std::unique_lock<std::recursive_mutex>;
/// The runs that have not been destroyed, oldest first. A stale handle is then an error, and no
/// crash.
std::vector<SpindriftRun*> live;
thread_local std::string failure;

template <class Work>
int guarded(const Work& work) noexcept {
  Turn turn(turn_lock());
  const PlainLocale locale;
  input::quieten_hdf5();
  // Hosts often trap invalid operations, which our guards against NaN perform on purpose.
  std::fenv_t callers;
  std::feholdexcept(&callers);
  int status = 1;
  try {
    work(turn);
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
  // Once MPI or PETSc has ended, their objects can no longer be freed.
  const bool running = runtime::mpi_is_running() && runtime::petsc_is_running();
  if (running) check_thread(MPI_COMM_SELF);
  std::erase(live, run);
  if (!running) return;
  {
    const QuietPetsc quiet;
    delete run;
  }
  if (live.empty()) runtime::release();
}

/// Makes a run on the communicator that `find_comm` gives.
int create_run(const std::function<MPI_Comm()>& find_comm, SpindriftRun** run) noexcept {
  return guarded([&](Turn& turn) {
    if (run == nullptr) fail("the place for the new run is NULL");
    *run = nullptr;
    const MPI_Comm comm = find_comm();
    runtime::require_mpi();
    // Open MPI makes a null pointer of a Fortran handle that is no communicator.
    if (comm == MPI_COMM_NULL || comm == MPI_Comm{}) fail("the communicator is null or not valid");
    check_thread(comm);
    take_turn_together(comm, turn);
    runtime::start_petsc(comm);
    const QuietPetsc quiet;
    // NOLINTNEXTLINE(bugprone-unhandled-exception-at-new): `guarded` catches it
    *run = live.emplace_back(new SpindriftRun{Session(comm)});
  });
}

}  // namespace

int with_session(SpindriftRun* run, Reach reach,
                 const std::function<void(Session&)>& work) noexcept {
  return guarded([&](Turn& turn) {
    check_usable(run);
    runtime::require_mpi();
    check_thread(run->session.comm());
    if (reach == Reach::collective) take_turn_together(run->session.comm(), turn);
    check_usable(run);  // Another thread may have had the turn.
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
        if (comm == nullptr) runtime::start_mpi();
        runtime::require_mpi();
        return comm != nullptr ? MPI_Comm_f2c(*comm) : MPI_COMM_SELF;
      },
      run);
}

int spindrift_destroy(SpindriftRun** run) {
  return guarded([&](Turn& /*turn*/) {
    if (run == nullptr || *run == nullptr) return;
    destroy(*run);
    *run = nullptr;
  });
}

int spindrift_finalize() {
  return guarded([](Turn& /*turn*/) {
    while (!live.empty()) destroy(live.back());
    runtime::stop();
  });
}
