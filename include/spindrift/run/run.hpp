#pragma once

#include <concepts>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "spindrift/geometry/cloud.hpp"
#include "spindrift/io/outputs.hpp"
#include "spindrift/processes/settings.hpp"
#include "spindrift/run/settings.hpp"
#include "spindrift/support/access.hpp"
#include "spindrift/wind/wind.hpp"

namespace spindrift {

class RunState;

/// Named tracers, moved from time 0 to a final time, with their output and checkpoints. Add the
/// tracers, processes and outputs first, then restore if need be, then advance. Move-only.
class Run {
 public:
  /// Plans the steps, and throws if the run cannot fit in memory. The scheme is set up when it is
  /// first needed. `controls.start_time` must be 0. Collective.
  Run(const Cloud& cloud, const Wind& wind, const SchemeSettings& scheme,
      const TimeSettings& time = {}, const Controls& controls = {},
      const SolverOptions& options = {});
  Run(Run&& other) noexcept;
  Run& operator=(Run&& other) noexcept;
  ~Run();

  /// Adds a tracer with these values at time 0, under a name of its own. Collective.
  void add_tracer(const std::string& name, Field values);
  /// The same from a function of position, which any rank may call for any point for as long as
  /// the run lives. Collective.
  void add_tracer(const std::string& name, std::function<double(Point)> function);
  /// Those two give every level the same values. This takes a Field for each level. Collective.
  void add_tracer(const std::string& name, std::vector<Field> levels);
  /// The same from a function of position and of pressure in Pa. Collective.
  void add_tracer(const std::string& name, std::function<double(Point, double)> function);
  /// Adds emission, decay, diffusion, settling or a Process of the caller's, after the tracers that
  /// it names. Default steps may become shorter. Throws if a value is unsound, or if the scheme
  /// cannot do it. Collective.
  void add_process(ProcessSettings process);
  /// Adds a file that gets every tracer as the run goes. Throws at once if it cannot be written.
  /// Collective.
  void add_output(const OutputSettings& output);
  /// Gives MPI-IO these hints for outputs and checkpoints, as -io_hints does. Every rank gives the
  /// same, before `restore` or the first step.
  void set_io_hints(const std::map<std::string, std::string>& hints);
  /// Goes on from a checkpoint of the same problem, written on any number of ranks. Outputs keep
  /// their frames up to its time. Collective.
  void restore(const std::string& path);

  /// Takes one step, and writes any frame that is due. Collective.
  void advance();
  /// Whether the final time has been reached.
  bool finished() const;
  /// The steps taken since time 0, the time that they have reached, and their length.
  std::int64_t steps() const;
  double time() const;
  double dt() const;

  /// A tracer's present values, which the caller may change between steps. The reference lasts
  /// until the next add_tracer. From the first call on, a flow map evaluates its tracers after
  /// every step, which it otherwise does only for output. That first call is collective.
  Field& tracer(const std::string& name, std::size_t level = 0);

  /// Where a tracer's mass has gone. Collective.
  Budget budget(const std::string& name);
  /// What has settled on the ground since time 0, in kg/m² for a mixing ratio. Throws if no tracer
  /// settles. Collective.
  const Field& deposit(const std::string& name);

  /// A tracer's present values at this rank's points, which may be anywhere. With levels, each
  /// point has a pressure in Pa. Collective.
  std::vector<double> values_at(const std::string& name, std::span<const Point> points,
                                std::span<const double> pressures = {});

  /// Moves such points with the wind, from where they are at one of the run's times to where they
  /// are at another, which may be earlier. One that leaves a region stops at its edge. It leaves
  /// the run as it is. Collective.
  void trace(std::span<Point> points, std::span<double> pressures, double from, double to);

  /// Writes the present state as one frame, in the format of the path's extension. Collective.
  template <std::convertible_to<std::string> Path>
  void write(const Path& path) {
    write(OutputSettings{.path = path});
  }
  /// The same with a grid, a globe or a colour range. `output.every` is not used. Collective.
  void write(const OutputSettings& output);
  /// Saves all that `restore` needs. The file is replaced whole or not at all. Collective.
  void checkpoint(const std::string& path);

 private:
  friend struct detail::Access;

  std::unique_ptr<RunState> inside_;
};

}  // namespace spindrift
