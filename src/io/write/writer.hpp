#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "geometry/domain_data.hpp"
#include "geometry/weather.hpp"
#include "operators/regrid.hpp"
#include "parallel/joint_file.hpp"
#include "spindrift/geometry/cloud.hpp"
#include "spindrift/geometry/levels.hpp"
#include "spindrift/io/outputs.hpp"
#include "spindrift/parallel/warnings.hpp"

namespace spindrift {

/// What a tracer measures, as its file said. Either may be empty.
struct Quantity {
  std::string long_name;
  std::string units;
  /// Whether it is a mass for each m² on one level, which a divergent wind piles up.
  bool per_area = false;
  std::string standard_name{};
  /// What its amounts count, if that is an element or the like, such as C.
  std::string species{};
  /// Whether files give it for each cell, as for a footprint. Frames have it for each m² all the
  /// same.
  bool per_cell = false;

  /// The units of the tracer times a mass of air over a square metre, as in a burden or a deposit.
  /// A tracer with no units is taken for a mass mixing ratio.
  std::string units_per_area() const {
    for (const char* ratio : {"", "1", "kg/kg", "kg kg-1", "kg kg**-1", "kg kg^-1"}) {
      if (units == ratio) return "kg m-2";
    }
    return units.ends_with(" kg-1") ? units.substr(0, units.size() - 5) + " m-2"
                                    : units + " kg m-2";
  }
  /// Those of a mixing ratio times the air's density. They are empty for one that is not for each
  /// kg.
  std::string units_per_volume() const {
    const std::string burden = units_per_area();
    return burden == "kg m-2" || units.ends_with(" kg-1")
               ? burden.substr(0, burden.size() - 1) + "3"
               : "";
  }
};

/// By the tracers' names. A tracer need not have one.
using Quantities = std::map<std::string, Quantity>;

/// A tracer's deposits: what each adds to its name, and the words for it.
inline constexpr std::pair<const char*, const char*> deposit_kinds[] = {
    {"_deposit", "deposit"}, {"_dry_deposit", "dry deposit"}, {"_wet_deposit", "wet deposit"}};

/// What the output files say about a run, and how they are drawn.
struct WriterSettings {
  std::vector<std::string> tracers;
  Quantities quantities;
  /// The options of the run, to be recorded beside the version.
  std::string options;
  /// Whether times are seconds on a planet of `radius` metres, rather than pure numbers.
  bool dimensional = false;
  double radius = 1;
  /// The date at time 0, as "YYYY-MM-DD hh:mm:ss", and its CF calendar. Empty if there is none.
  std::string start_date;
  std::string calendar;
  /// Whether the run goes back from that date.
  bool backward = false;
  /// How often to write, and how to draw. Writers are told their path apart from this.
  OutputSettings output{};
  /// On a restart, the time of the checkpoint. Frames up to it are kept, and later ones replaced.
  std::optional<double> resume_time;
  Warnings warnings{};
  Levels levels{};
  /// How many of the `deposit_kinds` frames have; and whether they have the density of the air on
  /// one level.
  std::size_t deposits = 0;
  bool density = false;
  /// Whether the run keeps budgets, to which the values on a grid must then add up.
  bool budgets = false;
  FileAccess access{};
  /// Whether frames give means over the cells of any grid.
  bool cell_means = false;
  /// How many of the `tracers`, at their end, are the integrals of those before.
  std::size_t integrals = 0;
  Domain domain{};
  Sky sky{};
  /// Whether files give the concentration at the ground.
  bool near_ground = false;

  /// The tracers that the wind carries, which alone have deposits and a density.
  std::span<const std::string> carried() const {
    return std::span(tracers).first(tracers.size() - integrals);
  }
  /// -output_region, or else the domain's box.
  std::optional<LonLatBox> region() const {
    return output.region ? std::optional(checked_box("-output_region", *output.region))
                         : box_of(domain);
  }
  /// The units of a tracer's deposit.
  std::string deposit_units(const std::string& tracer) const {
    return levels.has_pressure() ? quantity_of(tracer).units_per_area() : quantity_of(tracer).units;
  }
  /// The grid of -output_grid, if there is one. Throws if it is out of range.
  std::optional<RegularGrid> grid() const;

  /// Whether more than the final state will be written.
  bool series() const { return output.every > 0 || output.interval; }
  Quantity quantity_of(const std::string& tracer) const {
    return quantities.contains(tracer) ? quantities.at(tracer) : Quantity{};
  }
  /// A run's time as files give it, which is negative before the start; and the reverse.
  double signed_time(double time) const { return backward ? 0 - time : time; }
};

struct Frame {
  std::int64_t step = 0;
  double time = 0;
  /// A Field for each tracer and level.
  std::span<const Field> tracers;
  /// Whether the run ends here.
  bool last = false;
  /// If set, it gives every field at any points, better than interpolation between the nodes can.
  PointSampler sampler{};
  /// What has reached the ground: each tracer, for each kind in turn.
  std::span<const Field> deposits{};
  /// The air's density, relative to that at the start. Null unless the settings say so.
  const Field* density = nullptr;
  /// The integral over time of each of `tracers`, if an output wants those.
  std::span<const Field> integrals{};
  /// Where set, these give grids and maps, in place of `sampler` and of the nodes.
  CellSamplers cells{};
  /// The divisions of the finest grid that is worth drawing of a tracer, if there is a limit.
  std::function<std::int64_t(std::size_t)> finest{};
  /// Air::scale.
  double air_scale = 1;
};

/// One output file, or series of files. What `write` has returned from survives a kill.
class Writer {
 public:
  virtual ~Writer() = default;
  /// Collective.
  virtual void write(const Frame& frame) = 0;
};

/// Throws unless the extension is known and every file that `path` stands for can be written and is
/// none of `inputs`. It changes no file, and is quick. Collective.
void check_output(MPI_Comm comm, const std::string& path, const WriterSettings& settings,
                  std::span<const std::string> inputs);

/// The writer for the extension of `path`. Collective.
std::unique_ptr<Writer> open_writer(const Cloud& cloud, const std::string& path,
                                    const WriterSettings& settings);

}  // namespace spindrift
