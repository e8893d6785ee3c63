#pragma once

#include <petsclog.h>

namespace spindrift {

/// Shows its scope as an event in -log_view, and adds its wall time to `*seconds` if given.
class Event {
 public:
  explicit Event(const char* name, double* seconds = nullptr);
  ~Event();
  Event(const Event&) = delete;
  Event& operator=(const Event&) = delete;

 private:
  PetscLogEvent id_ = 0;
  double* seconds_;
  double start_ = MPI_Wtime();
};

/// Shows its scope as a stage in -log_view.
class Stage {
 public:
  explicit Stage(const char* name);
  ~Stage();
  Stage(const Stage&) = delete;
  Stage& operator=(const Stage&) = delete;
};

/// The most memory that this process has had resident, in MB of 10⁶ bytes.
double peak_memory_mb();

}  // namespace spindrift
