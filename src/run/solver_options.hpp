#pragma once

#include <petscsys.h>

#include <string>
#include <vector>

#include "spindrift/parallel/handle.hpp"
#include "spindrift/run/settings.hpp"

#include "support/locale.hpp"

namespace spindrift {

/// Whether an option is of a family that PETSc's solvers read as they are set up.
bool is_for_a_solver(const std::string& name);

/// The PETSc options of one run: a database of its own, or else the global one.
class OptionDatabase {
 public:
  /// Collective.
  OptionDatabase(MPI_Comm comm, const SolverOptions& options);

  /// Puts a database in force for its lifetime. Solvers make inner ones at any step, and those read
  /// whichever database is in force then.
  class Scope {
   public:
    explicit Scope(const OptionDatabase& database);
    ~Scope();
    Scope(const Scope&) = delete;
    Scope& operator=(const Scope&) = delete;

   private:
    PlainLocale locale_;
    bool pushed_;
  };

  bool is_global() const { return own_.get() == nullptr; }
  /// The options, as on a command line.
  const std::string& text() const { return text_; }

  /// The options that have had no effect on a run, once it has taken a step. Of the global
  /// database, only those for solvers count. `solves_systems` says whether the run's scheme solves
  /// linear systems. Collective.
  std::vector<std::string> unused(bool solves_systems) const;

 private:
  MPI_Comm comm_;
  Handle<PetscOptions, PetscOptionsDestroy> own_;
  std::string text_;
  std::vector<std::string> names_;
};

}  // namespace spindrift
