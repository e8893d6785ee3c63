#pragma once

namespace spindrift {

/// Keeps PETSc, and with it MPI, running for its lifetime. Does nothing if PETSc already runs.
/// It must outlive every other Spindrift object.
class Environment {
 public:
  /// Collective.
  Environment(int& argc, char**& argv);
  /// Collective.
  ~Environment();
  Environment(const Environment&) = delete;
  Environment& operator=(const Environment&) = delete;

 private:
  bool owner_ = false;
};

}  // namespace spindrift
