#include "io/data_file.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>

#include "io/netcdf/mesh.hpp"
#include "io/netcdf/model_levels.hpp"
#include "io/netcdf/records.hpp"
#include "io/netcdf/slab.hpp"
#include "support/fail.hpp"
#include "support/words.hpp"

namespace spindrift::input {
namespace {

/// What a variable's dimensions count, other than places. Those of length 1 count nothing.
struct Roles {
  std::vector<Dimension> times;
  std::optional<Dimension> level;
  std::optional<Dimension> member;
};

Roles find_roles(const Dataset& file, const Variable& data, const Footprint& footprint) {
  Roles roles;
  double records = 1;
  for (const Dimension& d : data.dimensions) {
    if (d.size == 1 || d.name == "expver" ||
        std::find(footprint.shape.begin(), footprint.shape.end(), d) != footprint.shape.end()) {
      continue;
    }
    const bool member = is_member(file, d);
    const bool time = !member && is_time(file, d);
    if (time) records *= static_cast<double>(d.size);
    if (d.size > longest_axis || records > longest_axis) {
      fail("{} has {:.0f} entries along {}, over the limit of {}; split the file", data.label,
           time ? records : static_cast<double>(d.size), d.name, longest_axis);
    }
    std::optional<Dimension>& role = member ? roles.member : roles.level;
    if (time) {
      roles.times.push_back(d);
    } else if (!role) {
      role = d;
    } else if (footprint.places.kind == Places::Kind::unplaced) {
      fail(
          "{} has no longitudes and latitudes along its dimensions; add them as lon and lat, or "
          "regrid it, as with: cdo remapbil,r360x181 IN OUT",
          data.label);
    } else {
      fail("{0} varies along both {1} and {2}; keep one slice, as with: ncks -d {1},0 IN OUT",
           data.label, role->name, d.name);
    }
  }
  return roles;
}

/// The values `along` a dimension, or else the `single` one, which may be null.
Axis read_choices(const Dataset& file, const std::optional<Dimension>& along,
                  const Variable* single) {
  Axis axis;
  if (const Variable* values = along ? coordinate_of(file, *along) : single) {
    axis = {read_axis(*values), values->text("units")};
    axis.follows_ground = follows_ground(file, *values);
    if (axis.follows_ground) read_formulas(file, *values, axis);
  } else if (along) {
    axis.values.resize(along->size);
    std::iota(axis.values.begin(), axis.values.end(), 0);
  }
  if (!along) return axis;
  axis.name = along->name;
  if (axis.units.empty()) axis.units = "along " + along->name;
  for (const Variable& v : file.variables()) {
    if (!v.is_text() || v.dimensions.empty() || v.dimensions[0] != *along) continue;
    if (auto texts = v.read_texts(); texts.size() == along->size) axis.labels = std::move(texts);
  }
  return axis;
}

VariableNames names_of(const Variable& v) {
  return {v.group + v.name, v.text("standard_name"), v.text("long_name"), v.text("units")};
}

class NetcdfFile : public DataFile {
 public:
  NetcdfFile(const std::string& path, const std::string& label) : file_(path, label) {}

  std::vector<VariableNames> variables() override {
    std::vector<VariableNames> found;
    for (const Variable& v : file_.variables()) {
      const bool is_axis = v.dimensions.size() == 1 && v.dimensions[0].name == v.name;
      if (v.is_numeric() && !v.dimensions.empty() && !is_axis) found.push_back(names_of(v));
    }
    return found;
  }

  DataVariable sketch(const std::string& name, std::optional<SliceKey> /*slice*/) override {
    const SlabReader& reader = reader_of(name);
    const Variable& data = reader.variable();
    return {names_of(data), data.label, reader.footprint().places, find_radius(file_, data),
            is_turned(file_, data)};
  }

  Lattice lattice(const std::string& name, std::optional<SliceKey> /*slice*/) override {
    const SlabReader& reader = reader_of(name);
    return read_lattice(file_, reader.variable(), reader.footprint());
  }

  DataVariable describe(const std::string& name) override {
    const SlabReader& reader = reader_of(name);
    const Variable& data = reader.variable();
    const Roles roles = find_roles(file_, data, reader.footprint());
    DataVariable found = sketch(name, {});
    found.levels = read_choices(file_, roles.level, find_single_level(file_, data));
    if (roles.member) {
      found.members = read_choices(file_, roles.member, nullptr);
    } else if (const Variable* single = find_single_member(file_, data)) {
      found.members.values = read_rows(*single, {}, {0, 1});
      std::erase_if(found.members.values, [](double value) { return !std::isfinite(value); });
    }

    const std::vector<std::size_t> chunk = data.compressed_chunk();
    const auto extent = [&](const Dimension& d) {
      return chunk.empty() ? 1 : static_cast<std::int64_t>(chunk[data.position_of(d).value()]);
    };
    // The values are read in whole rows of the outermost dimension.
    const Dimension& outermost = reader.footprint().shape[0];
    found.values_together =
        extent(outermost) *
        (found.places.size / std::max<std::int64_t>(static_cast<std::int64_t>(outermost.size), 1));
    if (roles.level) found.levels_together = extent(*roles.level);

    std::vector<SliceKey> keys = {0};
    for (const Dimension& d : roles.times) {
      std::vector<SliceKey> finer;
      const SliceKey stride = reader.stride(d);
      for (const SliceKey key : keys) {
        for (std::size_t i = 0; i < d.size; ++i) finer.push_back(key + i * stride);
      }
      keys = std::move(finer);
    }
    add_times(data, roles, keys, found);
    found.find = [keys = std::move(keys), up = roles.level ? reader.stride(*roles.level) : 0,
                  next = roles.member ? reader.stride(*roles.member) : 0](
                     std::size_t record, std::size_t level, std::size_t member) {
      return std::optional(keys[record] + level * up + member * next);
    };
    return found;
  }

  std::string attribute(const std::string& name, const char* key) override {
    const Variable holder = name.empty() ? file_.global() : file_.at(name);
    const std::string text = holder.text(key);
    const std::vector<double> numbers = holder.numbers(key);
    return text.empty() && numbers.size() == 1 ? fmt::to_string(numbers[0]) : text;
  }

  void read(const std::string& name, SliceKey slice, std::int64_t first,
            std::span<float> values) override {
    reader_of(name).read(slice, first, values);
  }

  void read(const std::string& name, SliceKey slice, std::int64_t first,
            std::span<double> values) override {
    reader_of(name).read(slice, first, values);
  }

  std::vector<Point> positions(MPI_Comm comm, const std::string& name, Range rows) override {
    const Footprint* footprint = nullptr;
    std::vector<Point> points;
    collectively(comm, [&] {
      footprint = &reader_of(name).footprint();
      if (footprint->mesh) points = footprint->mesh->read(rows);
      if (footprint->coordinates || !footprint->projected) return;
      const std::vector<Point> all = unproject(*footprint->projected);
      points.assign(all.begin() + rows.begin, all.begin() + rows.end);
    });
    if (!footprint->coordinates) return points;
    return read_positions(comm, footprint->coordinates.value(), rows, AngleUnit::unknown);
  }

 private:
  SlabReader& reader_of(const std::string& name) {
    const auto known = readers_.find(name);
    if (known != readers_.end()) return known->second;
    return readers_.try_emplace(name, file_, file_.at(name)).first->second;
  }

  /// Drops the keys of the records that a table of valid times leaves empty.
  void add_times(const Variable& data, const Roles& roles, std::vector<SliceKey>& keys,
                 DataVariable& found) const {
    try {
      const RecordTimes times = read_record_times(file_, data, roles.times);
      std::vector<SliceKey> kept;
      for (std::size_t i = 0; i < keys.size(); ++i) {
        if (std::isnan(times.records[i].seconds)) continue;
        found.records.push_back(times.records[i]);
        if (!times.bounds.empty()) found.bounds.push_back(times.bounds[i]);
        kept.push_back(keys[i]);
      }
      if (kept.empty()) fail("all the times of {} are missing; mend them", data.label);
      keys = std::move(kept);
      found.calendar = times.calendar;
    } catch (const Error& error) {
      found.records.resize(keys.size());
      found.bounds.clear();
      found.time_problem = error.what();
    }
  }

  Dataset file_;
  std::map<std::string, SlabReader> readers_;
};

}  // namespace

std::unique_ptr<DataFile> open_netcdf(const std::string& path, const std::string& label) {
  return std::make_unique<NetcdfFile>(path, label);
}

}  // namespace spindrift::input
