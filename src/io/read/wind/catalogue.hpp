#pragma once

#include "io/read/file_list.hpp"
#include "spindrift/io/inputs.hpp"
#include "wind/gridded/scalar.hpp"

namespace spindrift::input {

/// One component at one time. A long run has many, so it is small and holds no text.
struct Slice {
  RecordTime time;
  SliceKey key = 0;
  /// To metres a second; for a direction, to radians; for ω, to Pa/s.
  double factor = 1;
  /// Positions in the catalogue's `files` and `places`, and among the records of its file.
  std::uint32_t file = 0;
  std::uint32_t places = 0;
  std::uint32_t record = 0;
  /// Levels of one file that have the same `bundle` are compressed together.
  std::uint32_t bundle = 0;
  /// As in DataVariable.
  std::int64_t values_together = 1;
  bool ends_file = false;
};

/// All that the files hold of the wind asked for, without its values.
struct Catalogue {
  struct Component {
    std::string name;
    /// In order of time.
    std::vector<Slice> slices;
    /// Slices that have the time of one of those, and so must have its values too.
    std::vector<Slice> twins;

    void pass(Packet& packet) { packet(name, slices, twins); }
  };
  /// A part of the weather.
  struct Scalar {
    Weather::Part part = Weather::ground;
    std::string name;
    /// For each level of the recipe, in order of time.
    std::vector<std::vector<Slice>> slices;
    ScalarRecipe recipe;
    /// Of the recipe's records, and the span that those cover.
    std::vector<double> times;
    std::array<double, 2> span{};
    bool dated = false;
    /// For the log, such as "tp, summed over each record".
    std::string words;

    void pass(Packet& packet) {
      packet(part, name, slices, recipe.sums, recipe.stepped, recipe.offset, recipe.logarithmic,
             recipe.levels, times, span, dated, words);
    }
  };
  /// What the horizontal components are.
  enum class Form { east_north, speed_from, speed_to };

  /// All the files on the disk that were named, with or without a wind.
  std::vector<std::string> paths;
  /// Those that may hold a wind.
  std::vector<ListedFile> files;
  /// The distinct grids or meshes.
  std::vector<Places> places;
  /// Level after level: the two horizontal components, and then ω if `parts` is 3.
  std::vector<Component> components;
  std::size_t parts = 2;
  /// In Pa, from the ground up. Empty for a wind on one level.
  std::vector<double> pressures;
  /// For a model's levels, whose `pressures` are nominal, the true one of each.
  std::vector<LevelFormula> formulas;
  /// Whether any wind in the files has those.
  bool has_formulas = false;
  bool terrain = false;
  /// The one pressure that is wanted from among a model's levels, or 0.
  double surface = 0;
  /// The ground's pressure comes first, if it is needed.
  std::vector<Scalar> scalars;
  Form form = Form::east_north;
  /// Whether those are measured from a lattice's axes, and whether they are a sea's.
  bool turned = false;
  bool sea = false;
  std::optional<Calendar> calendar;
  std::optional<double> radius;
  /// Words for the log, such as " at 200 hPa".
  std::string notes;
  /// Texts for Warnings.
  std::vector<std::string> doubts;

  void pass(Packet& packet) {
    packet(paths, files, places, components, parts, pressures, formulas, terrain, surface, scalars,
           form, turned, sea, calendar, radius, notes, doubts);
  }
  /// The position of some places in their list, which gains them if they are new.
  std::uint32_t number_of(Places found) {
    const auto number =
        static_cast<std::uint32_t>(std::ranges::find(places, found) - places.begin());
    if (number == places.size()) places.push_back(std::move(found));
    return number;
  }
  /// Whether the horizontal components serve as they are.
  bool is_plain() const { return form == Form::east_north && !turned; }
  std::size_t records() const { return components[0].slices.size(); }
  Component& at(std::size_t level, std::size_t part) { return components[level * parts + part]; }
  std::vector<double> times() const;
  /// Calls `visit(part, slice)` for every slice, and every twin.
  void for_each_slice(const std::function<void(int, const Slice&)>& visit) const;
  /// "NAME in FILE", for messages.
  std::string label(int component, const Slice& slice) const {
    return components[component].name + " in " + files[slice.file].label();
  }
  std::string label(int component) const {
    return label(component, components[component].slices[0]);
  }
};

/// Opens each file in turn, and checks that together they make one wind.
/// With `over_sea` it is for -surface_wind.
Catalogue make_catalogue(const WindSettings& settings, bool over_sea = false);

}  // namespace spindrift::input
