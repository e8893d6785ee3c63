#include "parallel/profile.hpp"

#include <sys/resource.h>

#include <fstream>
#include <string>

#include "parallel/petsc.hpp"

namespace spindrift {

PetscLogEvent Event::id_of(const char* name) {
  // Registering a name again returns its first id, so no id has to be kept in a global.
  PetscLogEvent id = 0;
  check(PetscLogEventRegister(name, PETSC_OBJECT_CLASSID, &id));
  return id;
}

Event::Event(PetscLogEvent id, double* seconds) : id_(id), seconds_(seconds) {
  check(PetscLogEventBegin(id_, nullptr, nullptr, nullptr, nullptr));
}

Event::~Event() {
  (void)PetscLogEventEnd(id_, nullptr, nullptr, nullptr, nullptr);
  if (seconds_ != nullptr) *seconds_ += MPI_Wtime() - start_;
}

Stage::Stage(const char* name) {
  PetscLogStage id = -1;
  check(PetscLogStageGetId(name, &id));
  if (id < 0) check(PetscLogStageRegister(name, &id));
  check(PetscLogStagePush(id));
}

Stage::~Stage() { (void)PetscLogStagePop(); }

double peak_memory_mb() {
  // Linux's getrusage also counts the parent's memory before exec, so ask /proc first.
  std::ifstream status("/proc/self/status");
  for (std::string word; status >> word;) {
    if (double kib = 0; word == "VmHWM:" && status >> kib) return kib * 1024e-6;
  }
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  return static_cast<double>(usage.ru_maxrss) * 1024e-6;
}

}  // namespace spindrift
