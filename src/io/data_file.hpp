#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <functional>
#include <limits>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "calendar/calendar.hpp"
#include "geometry/weather.hpp"
#include "parallel/collective.hpp"
#include "parallel/packet.hpp"
#include "spindrift/geometry/point.hpp"

// What winds and tracers need from a file, whatever its format. A *slice* is one variable over the
// whole sphere, at one time, on one level and for one member of an ensemble.

namespace spindrift::input {

/// Where the values of a slice lie.
struct Places {
  enum class Kind {
    /// Row after row of latitude, with `lons` along each row.
    grid,
    /// Anywhere. DataFile::positions gives them.
    nodes,
    /// The file does not say, since its mesh is kept in another.
    unplaced
  };
  Kind kind = Kind::unplaced;
  /// The number of values in a slice.
  std::int64_t size = 0;
  /// A grid's axes, in degrees east and north, in the order of its values. For nodes, the stored
  /// coordinates of a few, to tell one mesh from another.
  std::vector<double> lons;
  std::vector<double> lats;

  /// For nodes that form a Lattice, the length of its rows; and otherwise 0.
  std::int64_t columns = 0;
  /// For a grid that stands for a lattice: words for that, numbers that tell it from another, and
  /// its edges.
  std::string lattice{};
  std::vector<double> marks{};
  std::vector<std::vector<Point>> edges{};

  void pass(Packet& packet) { packet(kind, size, lons, lats, columns, lattice, marks, edges); }
  friend bool operator==(const Places&, const Places&) = default;
};

/// A grid whose rows are not circles of latitude: a rotated, projected or curvilinear one.
struct Lattice {
  /// Such as "Lambert", for the log.
  std::string kind;
  std::int64_t columns = 0;
  /// Row after row, as the values are. A point that the file does not place is NaN.
  std::vector<Point> points{};
  /// The step in columns and in rows that goes along the grid's own x axis.
  std::array<int, 2> x_axis{1, 0};
};

/// The levels or the members of a variable.
struct Axis {
  /// Empty if the file names none.
  std::vector<double> values;
  /// As UDUNITS writes them; or, where there are none, words such as "along nVertLevels".
  std::string units;
  /// Whether they are a model's levels that follow the ground, though labelled as pressures.
  bool follows_ground = false;
  /// That of its dimension, and a label for each value. Either may be empty.
  std::string name;
  std::vector<std::string> labels;
  /// For a model's levels, the pressure of each, if the file says; and the variable that it names
  /// for the ground's.
  std::vector<LevelFormula> formulas{};
  std::string surface_name{};
};

/// The time of a record.
struct RecordTime {
  /// When the values are valid: since day 0 if there is a calendar, else since any origin. For a
  /// mean over time, the middle of its interval.
  double seconds = 0;
  /// Seconds since the forecast was issued.
  double lead = 0;
  /// For a mean over time, the length of its interval.
  double span = 0;
};

/// All that a format needs, beside the variable's name, to read a slice without a search.
using SliceKey = std::uint64_t;

/// What a variable is called. All but the name may be empty.
struct VariableNames {
  /// Unique in its file, and the same for the same quantity in other files.
  std::string name;
  /// CF's, such as eastward_wind.
  std::string standard_name;
  std::string long_name;
  std::string units;
  /// What else tells it from other quantities of that name, such as GRIB's number for a gas.
  std::string kind;
};

/// A variable in a file, without its values.
struct DataVariable : VariableNames {
  /// "NAME in FILE", for messages.
  std::string label;
  Places places;
  /// The planet's, in metres, if the file states it.
  std::optional<double> radius;
  /// Whether its grid is rotated or projected, so that the grid's axes do not point east and north.
  bool turned = false;
  /// Whether the file says which way the winds on its grid point, and that they are along those
  /// axes.
  bool states_axes = false;
  bool has_turned_winds = false;
  Axis levels;
  Axis members;

  /// At least one, in the file's order. Times may repeat.
  std::vector<RecordTime> records;
  /// The interval that each record is a mean or a sum over, in its seconds. Empty if not stated.
  std::vector<std::array<double, 2>> bounds;
  /// None if the times have no dates, as with the months of a climatology.
  std::optional<Calendar> calendar;
  /// If the records' times are not known, this says why.
  std::string time_problem;

  /// What a compressed file decodes together, and one rank should therefore read: so many values of
  /// a slice, on so many levels. By default it is one whole slice.
  std::int64_t values_together = std::numeric_limits<std::int64_t>::max();
  std::size_t levels_together = 1;

  /// The slice at those positions in `records`, `levels` and `members`, if the file has it. An
  /// empty axis takes 0. It may be called while the file is open.
  std::function<std::optional<SliceKey>(std::size_t record, std::size_t level, std::size_t member)>
      find;
};

/// A file of winds or tracers, open on this rank alone. Opening it is quick, and so is reading a
/// slice without a call of `variables` or `describe`. Only `positions` communicates.
class DataFile {
 public:
  virtual ~DataFile() = default;

  /// The variables that may be fields on the sphere.
  virtual std::vector<VariableNames> variables() = 0;

  /// Throws if there is no such variable, or if it is of no use as a field on the sphere.
  virtual DataVariable describe(const std::string& name) = 0;

  /// An attribute of a variable as text, or with no `name` of the file. Empty if there is none.
  virtual std::string attribute(const std::string& /*name*/, const char* /*key*/) { return {}; }

  /// Says that the values to come are a flux, for each area or else for each cell. A format that
  /// moves them to other places then keeps their total, with 0 where one is missing.
  virtual void expect_flux(bool /*per_cell*/) {}

  /// Says whether a format that moves values to other places must take the nearest, as for a mask
  /// or a direction.
  virtual void expect_nearest(bool /*nearest*/) {}
  /// Says that the variables to be described may be missing on land, which only a grid can bear.
  virtual void expect_land() {}

  /// A variable's names and places alone, which is quick. `slice` is any of its own, if one is
  /// known.
  virtual DataVariable sketch(const std::string& name, std::optional<SliceKey> slice) = 0;
  /// The lattice of a variable whose places have `columns`.
  virtual Lattice lattice(const std::string& name, std::optional<SliceKey> slice) = 0;
  /// For a grid that stands for a lattice, the eastward or northward part of the lattice's x axis
  /// at each point.
  virtual void read_x_axis(const std::string& /*name*/, SliceKey /*slice*/, bool northward,
                           std::span<float> values) {
    std::fill(values.begin(), values.end(), northward ? 0 : 1);
  }

  /// Some values of a slice, from number `first` on, in the variable's units. A value that the file
  /// marks as missing becomes NaN.
  virtual void read(const std::string& name, SliceKey slice, std::int64_t first,
                    std::span<float> values) = 0;
  virtual void read(const std::string& name, SliceKey slice, std::int64_t first,
                    std::span<double> values) = 0;

  /// Where some values lie, for a variable on nodes. Collective.
  virtual std::vector<Point> positions(MPI_Comm comm, const std::string& name, Range rows) = 0;
};

/// A NetCDF file as a source of winds and tracers. `label` names it in messages.
std::unique_ptr<DataFile> open_netcdf(const std::string& path, const std::string& label);

/// Whether a GRIB message starts the file, or follows a short header.
bool is_grib(const std::string& path);

/// A file of GRIB, in edition 1, 2 or both. `label` names it in messages. If the build lacks
/// ecCodes, asking anything of the file throws.
std::unique_ptr<DataFile> open_grib(const std::string& path, const std::string& label);

}  // namespace spindrift::input
