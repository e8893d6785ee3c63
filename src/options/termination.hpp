#pragma once

namespace spindrift {

/// While any of these lives, SIGTERM is only noted, so that a run can write its checkpoint. A
/// scheduler sends it shortly before it kills a job. A handler that the host had is called too.
class Termination {
 public:
  Termination();
  /// The last one puts back what the process had. A signal that no run has heeded is raised again.
  ~Termination();
  Termination(const Termination&) = delete;
  Termination& operator=(const Termination&) = delete;

  static bool asked();
  /// Says that a run has stopped, with its checkpoint written.
  static void heed();
};

}  // namespace spindrift
