#pragma once

#include <optional>
#include <string>
#include <vector>

#include "io/read/measures.hpp"
#include "run/site_tables.hpp"
#include "run/tracer_set.hpp"
#include "run/tracers.hpp"
#include "spindrift/processes/settings.hpp"
#include "wind/wind_model.hpp"

namespace spindrift {

/// The processes as options give them, before the tracers have names.
struct ProcessChoice {
  /// None, one for each tracer, or one for the first. One that is empty feeds nothing.
  std::vector<std::string> emission_formulas;
  std::vector<std::vector<SurfaceFlux>> fluxes;
  /// These all feed a tracer of their own. Their heights stand for their pressures.
  std::vector<std::pair<Release, Height>> releases;
  /// The path of -sources; and the rows of that, or of a caller in another language.
  std::string source_table;
  std::vector<SourceRows> sources;
  /// None, one for each tracer, or one for all. An infinite half-life is no decay.
  std::vector<double> half_lives;
  std::vector<double> settling_speeds;
  std::vector<double> beaching_times;
  std::vector<double> dry_speeds;
  /// Likewise, in pairs of a rate and a power.
  std::vector<double> washouts;
  std::optional<BoundaryLayer> boundary_layer;
  /// Likewise. NaN stands for a tracer's first values.
  std::vector<double> inflows;
  std::optional<Diffusion> diffusion;
};

/// The tracers that `settings` gave, with those that come with a process: the terminator's x and x2
/// before them, and after them those of the sources and a release's. Those, or one for each flux,
/// take the place of a case's tracer.
std::vector<InitialTracer> with_process_tracers(std::vector<InitialTracer> tracers,
                                                const TracerSettings& settings,
                                                const ProcessChoice& choice);

/// The processes of tracers with these names. Throws if a list has the wrong length, or a formula
/// does not parse.
std::vector<ProcessSettings> chosen_processes(const ProcessChoice& choice,
                                              const std::vector<std::string>& names,
                                              const Levels& levels, const WindOrigin& wind);

}  // namespace spindrift
