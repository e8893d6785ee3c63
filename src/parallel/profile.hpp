#pragma once

#include <petsclog.h>

namespace spindrift {

/// Shows its scope as an event in -log_view, and adds its wall time to `*seconds` if given.
class Event {
 public:
  explicit Event(const char* name, double* seconds = nullptr) : Event(id_of(name), seconds) {}
  /// For a scope that is entered too often to look its name up each time.
  explicit Event(PetscLogEvent id, double* seconds = nullptr);
  static PetscLogEvent id_of(const char* name);
  ~Event();
  Event(const Event&) = delete;
  Event& operator=(const Event&) = delete;

 private:
  PetscLogEvent id_;
  double* seconds_;
  double start_ = seconds_ != nullptr ? MPI_Wtime() : 0;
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
