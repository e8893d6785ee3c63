#pragma once

#include <functional>
#include <limits>
#include <memory>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "spindrift/geometry/levels.hpp"
#include "spindrift/geometry/point.hpp"
#include "spindrift/processes/process.hpp"

// The processes of a Run. Times and lengths are in seconds and metres if the wind has a planet, and
// otherwise those of the unit sphere.

namespace spindrift {

/// -emission_expr: the rate at which a tracer grows.
struct Emission {
  std::string tracer;
  /// Of position, pressure in Pa (0 with no levels) and time. Any rank may call it for any point.
  std::function<double(Point, double, double)> rate;
  /// A promise that the rate does not change with time, which saves work.
  bool steady = false;
  /// A promise that the rate is the same everywhere, so that a constant tracer must stay constant.
  /// Without it, that is judged from samples.
  bool uniform = false;
};

/// -emission: a flux from an inventory, steady or in time. It enters the lowest level. With no
/// levels, the tracer is the whole column's, for each m².
struct SurfaceFlux {
  std::string tracer;
  /// A file, an archive or a pattern.
  std::string path;
  /// A name, a pattern, or several joined by +.
  std::string variable;
  /// -emission_units: in place of the file's own, unless it is empty.
  std::string units{};
};

/// -release: a point source. Its tracer is in kg/kg, or on one level in kg/m².
struct Release {
  std::string tracer;
  Point place;
  /// In Pa, and 0 on one level.
  double pressure = 0;
  /// In kg/s.
  double rate = 0;
  double duration = std::numeric_limits<double>::infinity();
  double start = 0;
  /// Unless it is 0, the release is spread evenly in pressure from `pressure` up to this.
  double top = 0;
  /// Of a disc that it is spread over.
  double radius = 0;
  /// If given, these stand in place of `pressure` and `top`.
  std::optional<Height> bottom_height{};
  std::optional<Height> top_height{};
};

/// -sources: any number of releases of one tracer. Their own `tracer` is not read.
struct Sources {
  std::string tracer;
  std::vector<Release> releases;
};

/// -half_life.
struct Decay {
  std::string tracer;
  double half_life = 0;
};

/// -diffusion and -diffusion_vertical: eddy diffusivities, for every tracer.
struct Diffusion {
  double horizontal = 0;
  /// It needs levels.
  double vertical = 0;
};

/// -settling: a tracer falls through the air, and is deposited on the ground. It needs levels.
struct Settling {
  std::string tracer;
  double speed = 0;
};

/// -inflow: a tracer's value in the air that enters a region, in place of its first value there.
struct Inflow {
  std::string tracer;
  double value = 0;
};

/// -beaching: within a cell of a sea's coast, a tracer is deposited with this e-folding time.
struct Beaching {
  std::string tracer;
  double time = 0;
};

/// -boundary_layer: every tracer is mixed from the ground up to a height. It needs levels.
struct BoundaryLayer {
  /// In metres. With none it is the wind's, which needs WindSettings::mixing_height.
  std::optional<double> height{};
};

/// -dry_deposition: the ground takes this speed times a tracer's concentration. It needs levels.
struct DryDeposition {
  std::string tracer;
  double speed = 0;
};

/// -washout: rain of R mm/h deposits a tracer at the rate `rate`·R^`power`. It needs
/// WindSettings::rain.
struct Washout {
  std::string tracer;
  double rate = 0;
  double power = 0;
};

/// One of those, or the caller's own. Later releases may add more.
using ProcessSettings = std::variant<Emission, SurfaceFlux, Release, Decay, Diffusion, Settling,
                                     std::shared_ptr<Process>, Sources, Inflow, Beaching,
                                     BoundaryLayer, DryDeposition, Washout>;

}  // namespace spindrift
