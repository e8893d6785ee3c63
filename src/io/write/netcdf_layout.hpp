#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "io/netcdf/classic_file.hpp"
#include "io/write/writer.hpp"
#include "operators/regrid.hpp"

namespace spindrift {

/// A file that is open on the first rank alone.
using SharedFile = std::optional<ClassicFile>;

/// A field's name in the file, and its attributes.
struct Variable {
  std::string name;
  std::string long_name;
  std::string units;
  bool has_levels = false;
  /// Whether a cell has its total, and not its mean.
  bool per_cell = false;
};

/// The fields in a frame: one for each level of each variable.
std::int64_t count_fields(std::span<const Variable> variables, const Levels& levels);

/// This rank's values of a variable that has no time, and where they begin among all.
struct Coordinate {
  std::string name;
  std::int64_t first;
  std::vector<double> values;
  bool single = false;
};

/// Where the values of a NetCDF file lie: on the nodes, or on a grid.
class Layout {
 public:
  /// Receives the number of a group of fields, and this rank's values of each of them.
  using Receive = std::function<void(std::size_t, Samples)>;
  /// Fields in groups of `levels`, each of which is a tracer.
  struct Groups {
    std::span<const Field> fields;
    /// Each level's share of a group's mass.
    std::vector<double> layers{1};
    /// If set, it gives the same fields at any points.
    PointSampler sampler{};
    /// If set, it gives a group's density, or null if it has none. A mass is weighted by that.
    std::function<const Field*(std::size_t)> density{};
    /// If set, it gives a group's means on a grid, which are then exact.
    CellSampler cells{};
  };

  virtual ~Layout() = default;

  /// Calls `open` on the first rank, with the size of the largest coordinate. Then defines the
  /// variables, and returns the coordinates that are too large for one rank to write. Collective.
  virtual std::vector<Coordinate> create(SharedFile& file,
                                         const std::function<void(std::int64_t)>& open,
                                         std::span<const Variable> variables,
                                         bool compact) const = 0;
  /// Throws, with the reason alone, unless the file at `path` has these coordinates. Collective.
  virtual void check_same(const SharedFile& file, const std::string& path,
                          const FileAccess& access) const = 0;
  /// The number of values in one field, the first of this rank's, and the number in a row.
  virtual std::int64_t size() const = 0;
  virtual std::int64_t first() const = 0;
  virtual std::size_t width() const = 0;

  /// The areas of this rank's cells, in m². Collective.
  virtual std::vector<double> areas() const = 0;
  /// Passes on this rank's part of the values of each group in turn. Collective.
  virtual void place(const Groups& groups, const Receive& receive) = 0;
};

/// `radius` is in metres. CF wants areas in m², so the unit sphere has a radius of 1 m.
std::unique_ptr<Layout> node_layout(const Cloud& cloud, double radius);
/// With `budgets`, each group is scaled to have the mass that it has on the nodes. With `exact`,
/// groups come with their cells' means. Collective.
std::unique_ptr<Layout> grid_layout(const Cloud& cloud, RegularGrid grid, double radius,
                                    bool budgets, bool exact);

/// Time, any levels, and then the places.
std::vector<const char*> dimensions_of(const Variable& variable, std::vector<const char*> places);
/// Defines lon and lat along these dimensions.
void add_coordinates(ClassicFile& file, const char* along_lon, const char* along_lat, bool bounds);

// What a NetCDF file of ours holds, wherever on the sphere its values lie.

/// A name that NetCDF accepts. One that is legal ASCII is kept.
std::string legal_name(const std::string& text);

/// The tracers and any deposits; then with levels each tracer's column, any values at the ground,
/// the air's mass, and with terrain the pressures; or on one level any density. The names are ones
/// that NetCDF accepts and that no other variable has.
///
std::vector<Variable> name_variables(const WriterSettings& settings);

/// CDO drops times whose units name no date, so a run without one gets a nominal date.
struct TimeAxis {
  explicit TimeAxis(const WriterSettings& settings);

  std::string units;
  std::string calendar = "standard";
  std::string comment;
};

/// The pressure axis, if the run has one. NetCDF wants every definition before the first value.
void define_levels(ClassicFile& file, const Levels& levels, const Sky& sky);
void put_levels(ClassicFile& file, const Levels& levels, const Sky& sky);
/// Throws, with the reason alone, unless the file has these levels.
void check_same_levels(const ClassicFile& file, const Levels& levels);

}  // namespace spindrift
