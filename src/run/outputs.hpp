#pragma once

#include "run/sources.hpp"

namespace spindrift {

/// All the files of -output.
class Outputs {
 public:
  /// Throws unless every file of the run, its summary and checkpoint too, can be written without
  /// harming an input or another of them. It changes no file. Collective.
  Outputs(MPI_Comm comm, const Settings& settings, std::span<const TracerSource> sources,
          const FileWind& wind);

  const std::vector<std::string>& names() const { return format_.tracers; }

  /// Collective.
  void open(const Cloud& cloud, std::optional<double> resume_time);
  /// Collective.
  void write_if_due(const Frame& frame);

 private:
  std::vector<std::string> paths_;
  std::int64_t every_;
  OutputSettings format_;
  std::vector<std::unique_ptr<Writer>> writers_;
};

}  // namespace spindrift
