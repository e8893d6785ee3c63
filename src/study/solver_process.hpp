#pragma once

#include <string>
#include <vector>

namespace spindrift {

/// Runs a solver as a process of its own, with a scratch folder for its files.
class SolverProcess {
 public:
  /// With no `program`, it is the solver that lies beside this one.
  explicit SolverProcess(std::string program = {});
  ~SolverProcess();
  SolverProcess(const SolverProcess&) = delete;
  SolverProcess& operator=(const SolverProcess&) = delete;

  /// The path of a file in that folder.
  std::string path(const std::string& name) const { return folder_ + "/" + name; }

  /// Returns the seconds that it took. Throws if it fails.
  double run(std::vector<std::string> words) const;

 private:
  std::string program_;
  std::string folder_;
};

}  // namespace spindrift
