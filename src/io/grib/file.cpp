#include "io/data_file.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <array>
#include <fstream>
#include <map>
#include <utility>

#include "io/grib/grid.hpp"
#include "io/grib/messages.hpp"
#include "io/grib/product.hpp"
#include "io/grib/times.hpp"
#include "io/grib/traits.hpp"
#include "support/fail.hpp"
#include "support/names.hpp"
#include "support/words.hpp"

namespace spindrift::input {
namespace grib {
namespace {

/// A slice's key is its message's offset times this, plus its place in the message.
constexpr std::uint64_t most_fields = 1 << 14;

std::filebuf opened(const std::string& path, const std::string& label) {
  std::filebuf file;
  if (file.open(path, std::ios::in | std::ios::binary) == nullptr) fail("cannot open {}", label);
  return file;
}

[[noreturn]] void refuse_change(const std::string& label) {
  fail("{} has changed since the run began; leave its files alone during a run", label);
}

/// The place of a field that has no level, or no member.
constexpr std::size_t nowhere = SIZE_MAX;

/// The position of a value on an axis, which gains it if it is new.
std::size_t place_on(Axis& axis, std::optional<double> value) {
  if (!value) return nowhere;
  const std::size_t place = std::ranges::find(axis.values, *value) - axis.values.begin();
  if (place == axis.values.size()) axis.values.push_back(*value);
  return place;
}

class File : public DataFile {
 public:
  File(const std::string& path, const std::string& label)
      : label_(label), source_(opened(path, label)), messages_(source_, label) {}

  std::vector<VariableNames> variables() override {
    std::vector<VariableNames> names;
    for (const Series& series : index()) names.push_back(series.names);
    return names;
  }

  DataVariable describe(const std::string& name) override;

  DataVariable sketch(const std::string& name, std::optional<SliceKey> slice) override {
    const Handle handle(header_of(name, slice), label_);
    DataVariable variable{names_of(handle), name + " in " + label_};
    variable.places = places_of(handle, variable.label);
    variable.states_axes = true;
    variable.has_turned_winds = handle.flag("uvRelativeToGrid");
    return variable;
  }

  Lattice lattice(const std::string& name, std::optional<SliceKey> slice) override {
    return lattice_of(Handle(header_of(name, slice), label_));
  }

  void expect_flux(bool per_cell) override {
    const Sort sort = per_cell ? Sort::flux_per_cell : Sort::flux_per_area;
    if (std::exchange(sort_, sort) != sort) held_.reset();
  }

  void read(const std::string& /*name*/, SliceKey slice, std::int64_t first,
            std::span<float> values) override {
    std::ranges::transform(decoded(slice, first, values.size()), values.begin(),
                           [](double value) { return static_cast<float>(value); });
  }
  void read(const std::string& /*name*/, SliceKey slice, std::int64_t first,
            std::span<double> values) override {
    std::ranges::copy(decoded(slice, first, values.size()), values.begin());
  }

  std::vector<Point> positions(MPI_Comm comm, const std::string& name, Range rows) override {
    std::vector<Point> points;
    collectively(comm, [&] {
      const Field field = field_at(series_named(name).slices[0]);
      points = positions_of(Handle(messages_.without_values(field), label_), rows);
    });
    return points;
  }

 private:
  struct Series {
    VariableNames names;
    std::vector<SliceKey> slices;
  };

  std::string header_of(const std::string& name, std::optional<SliceKey> slice) {
    return messages_.without_values(field_at(slice ? *slice : series_named(name).slices[0]));
  }
  const std::vector<Series>& index();
  const Traits& traits_for(const Field& field, const std::string& identity);
  const Series& series_named(const std::string& name);
  Field field_at(SliceKey slice);
  std::span<const double> decoded(SliceKey slice, std::int64_t first, std::size_t count);

  std::string label_;
  std::filebuf source_;
  Messages messages_;
  std::vector<Series> index_;
  Sort sort_ = Sort::samples;
  /// The slice that `values_` holds.
  std::optional<SliceKey> held_;
  std::vector<double> values_;
  std::vector<double> stored_;
};

/// Asking ecCodes is most of the cost of an index, and each file of a forecast has the same
/// hundreds of quantities. So its answers, which never change, are remembered from file to file.
const Traits& File::traits_for(const Field& field, const std::string& identity) {
  thread_local std::map<std::string, Traits> known;
  if (const auto found = known.find(identity); found != known.end()) return found->second;
  if (known.size() >= 2000) known.clear();
  Traits traits = traits_of(Handle(messages_.without_values(field), label_));
  return known[identity] = std::move(traits);
}

const std::vector<File::Series>& File::index() {
  if (!index_.empty()) return index_;
  // The distinct quantities, their places by what tells them apart, and each slice's.
  std::vector<Traits> quantities;
  std::map<std::string, std::size_t> numbers;
  std::vector<std::pair<SliceKey, std::size_t>> slices;
  std::int64_t offset = 0;
  while (const std::optional<std::int64_t> start = messages_.find(offset)) {
    const std::vector<Field> fields = messages_.fields(offset = *start);
    if (fields.size() > most_fields) {
      fail("{} has {} fields in one message, over the limit of {}; split it with: grib_copy IN OUT",
           label_, fields.size(), most_fields);
    }
    for (std::size_t k = 0; k < fields.size(); ++k) {
      const Traits& traits = traits_for(fields[k], messages_.identity(fields[k]));
      const auto [number, added] =
          numbers.emplace(fmt::format("{} {}", traits.names.name, traits.words), quantities.size());
      if (added) quantities.push_back(traits);
      slices.emplace_back(*start * most_fields + k, number->second);
    }
  }
  const std::vector<VariableNames> names = distinct_names(quantities);
  std::vector<Series> found;
  std::map<std::string, std::size_t> places;
  for (const auto& [slice, number] : slices) {
    const auto [place, added] = places.emplace(names[number].name, found.size());
    if (added) found.push_back({names[number]});
    found[place->second].slices.push_back(slice);
  }
  if (found.empty())
    fail("{} has no message in GRIB's edition 1 or 2; check it with grib_ls", label_);
  return index_ = std::move(found);
}

/// A short name serves too, where only one variable has it.
const File::Series& File::series_named(const std::string& name) {
  std::vector<std::string> names;
  std::vector<const Series*> longer;
  for (const Series& series : index()) {
    if (series.names.name == name) return series;
    if (series.names.name.starts_with(name + "_")) longer.push_back(&series);
    names.push_back(series.names.name);
  }
  if (longer.size() == 1) return *longer[0];
  const std::string nearest = longer.empty() ? nearest_name(name, names) : longer[0]->names.name;
  if (!longer.empty())
    std::erase_if(names, [&](const auto& one) { return !one.starts_with(name); });
  if (names.size() > 30) {
    names.resize(30);
    names.emplace_back("...");
  }
  fail("{} has no variable '{}'; did you mean '{}'? It has {}", label_, name, nearest,
       fmt::join(names, ", "));
}

Field File::field_at(SliceKey slice) {
  auto offset = static_cast<std::int64_t>(slice / most_fields);
  const std::vector<Field> fields = messages_.fields(offset);
  if (slice % most_fields >= fields.size()) refuse_change(label_);
  return fields[slice % most_fields];
}

DataVariable File::describe(const std::string& name) {
  const Series& series = series_named(name);
  DataVariable variable{series.names, series.names.name + " in " + label_};
  variable.calendar = Calendar::standard;
  // The slices by record, level and member; and the records by time, lead and start.
  std::map<std::array<std::size_t, 3>, SliceKey> slices;
  std::map<std::array<double, 3>, std::size_t> records;
  std::string grid;
  for (const SliceKey slice : series.slices) {
    const Field field = field_at(slice);
    const Handle handle(messages_.without_values(field), label_);
    if (std::string section = messages_.bytes(field.grid()); slices.empty() || section != grid) {
      Places places = places_of(handle, variable.label);
      if (!slices.empty() && places != variable.places) {
        fail("{} is on several grids; keep one, as with: grib_copy IN 'OUT_[md5GridSection]'",
             variable.label);
      }
      variable.places = std::move(places);
      grid = std::move(section);
      variable.states_axes = true;
      variable.has_turned_winds = handle.flag("uvRelativeToGrid");
      // The other shapes are all the Earth's, and say more of the format than of the model.
      if (handle.find("shapeOfTheEarth") == 1) variable.radius = handle.find("radius");
    }
    const std::optional<FieldTime> time = time_of(handle);
    if (!time)
      variable.time_problem =
          variable.label + " has an invalid date or step; mend it with grib_set";
    const FieldLevel height = height_of(handle);
    variable.levels.units = height.units;
    variable.levels.follows_ground =
        mentions(height.units, {"hybrid", "sigma", "eta", "hybridlayer", "generalvertical"});
    const auto [when, bounds] = time.value_or(FieldTime{});
    const auto record =
        records.emplace(std::array{when.seconds, when.lead, bounds[0]}, variable.records.size())
            .first;
    std::array at = {record->second, place_on(variable.levels, height.value),
                     place_on(variable.members, handle.find("number"))};
    if (at[1] == variable.levels.formulas.size()) {
      if (const std::optional<LevelFormula> formula = formula_of(handle))
        variable.levels.formulas.push_back(*formula);
    }
    // A field that is given twice makes a second record of the same time.
    if (slices.contains(at)) at[0] = record->second = variable.records.size();
    if (at[0] == variable.records.size()) {
      variable.records.push_back(when);
      variable.bounds.push_back(bounds);
    }
    slices[at] = slice;
  }
  if (variable.levels.formulas.size() != variable.levels.values.size())
    variable.levels.formulas.clear();
  if (std::ranges::all_of(variable.bounds, [](const auto& ends) { return ends[0] == ends[1]; }))
    variable.bounds.clear();
  variable.find = [table = std::move(slices), flat = variable.levels.values.empty()](
                      std::size_t record, std::size_t level, std::size_t member) {
    if (flat) level = nowhere;
    auto found = table.find({record, level, member});
    // A field of no member, such as the analysis that an ensemble starts from, serves them all.
    if (found == table.end()) found = table.find({record, level, nowhere});
    return found != table.end() ? std::optional(found->second) : std::nullopt;
  };
  return variable;
}

std::span<const double> File::decoded(SliceKey slice, std::int64_t first, std::size_t count) {
  if (held_ != slice) {
    held_.reset();
    read_values(Handle(messages_.whole(field_at(slice)), label_), sort_, values_, stored_);
    held_ = slice;
  }
  if (first + count > values_.size()) refuse_change(label_);
  return std::span(values_).subspan(first, count);
}

}  // namespace
}  // namespace grib

bool is_grib(const std::string& path) {
  std::filebuf source = grib::opened(path, path);
  grib::Messages messages(source, path);
  std::optional<std::int64_t> start = messages.find(0, 1 << 14);
  if (!start || *start == 0) return start.has_value();
  // Other formats may mention GRIB, or store a file of it.
  const std::string head = messages.bytes({0, 4});
  try {
    return !head.starts_with("PK") && !messages.fields(*start).empty();
  } catch (const Error&) {
    return false;
  }
}

std::unique_ptr<DataFile> open_grib(const std::string& path, const std::string& label) {
  return std::make_unique<grib::File>(path, label);
}

}  // namespace spindrift::input
