#include "io/read/wind/weather.hpp"

#include "io/read/choice.hpp"
#include "io/read/components.hpp"
#include "io/read/wind/series.hpp"
#include "support/fail.hpp"
#include "support/words.hpp"

namespace spindrift::input {
namespace {

/// Heights need no more levels of temperature than these, and each costs as much as one of wind.
constexpr std::size_t most_temperatures = 12;

/// One variable through all the files.
struct Gathered {
  Weather::Part part;
  int rank;
  DataVariable first;
  /// By the nominal pressure of their level, from the ground up; or under 0.
  std::map<double, std::pair<LevelFormula, std::vector<Spell>>, std::greater<>> levels{};
  RainForm rain{};
};

/// Its units, which some files give only in brackets after the long name.
std::string units_of(const VariableNames& variable) {
  const std::string& text = variable.long_name;
  if (!variable.units.empty() || !text.ends_with(']')) return variable.units;
  const std::size_t first = text.rfind('[') + 1;
  return text.substr(first, text.size() - first - 1);
}

bool is_logarithm(const VariableNames& variable) {
  return mentions(bare_name(variable), {"lnsp"}) ||
         mentions(variable.long_name, {"logarithm", "log"});
}

/// To the units of Weather::Reading, or for rain perhaps to mm. None if they are not of its kind.
std::optional<double> factor_of(Weather::Part part, const VariableNames& variable, bool& amounts) {
  std::string units = units_of(variable);
  if (units.starts_with("m of water") || units == "gpm") units = "m";
  const auto to = [&](const char* base, double factor) {
    const std::optional<double> found = unit_factor(units, base);
    return found ? std::optional(*found * factor) : std::nullopt;
  };
  if (part == Weather::temperature) return 1;
  if (part == Weather::ground) return units.empty() || is_logarithm(variable) ? 1 : to("Pa", 1);
  if (part == Weather::mixing_height) return units.empty() ? 1 : to("m", 1);
  if (part == Weather::surface_height) return to("m", 1) ? to("m", 1) : to("m2 s-2", 1 / gravity);
  amounts = to("m", 1) || to("kg m-2", 1);
  for (const auto found :
       {to("m", 1e3), to("kg m-2", 1), to("m s-1", 3.6e6), to("kg m-2 s-1", 3600)}) {
    if (found) return found;
  }
  return {};
}

/// The levels at which a variable serves a part of the weather. Empty if it does not.
std::vector<LevelFormula> levels_for(Weather::Part part, const DataVariable& variable) {
  const Axis& axis = variable.levels;
  // ECMWF keeps lnsp on the first of the model's levels.
  if (part == Weather::ground && is_logarithm(variable) && !axis.values.empty() &&
      axis.values[0] == 1)
    return std::vector<LevelFormula>(1);
  if (part == Weather::temperature) return formulas_of(axis);
  const bool aloft =
      axis.values.size() > 1 || (!axis.values.empty() && unit_factor(axis.units, "Pa"));
  return std::vector<LevelFormula>(aloft ? 0 : 1);
}

class WeatherSurvey {
 public:
  WeatherSurvey(const WindSettings& settings, Catalogue& catalogue)
      : settings_(settings), catalogue_(catalogue) {}

  void add(const ListedFile& listed, unsigned parts, const std::string& surface_name) {
    const std::unique_ptr<DataFile> file = listed.open();
    if (!file) return;
    for (const VariableNames& names : file->variables()) {
      for (const Weather::Part part :
           {Weather::ground, Weather::surface_height, Weather::temperature, Weather::mixing_height,
            Weather::rain}) {
        const std::optional<int> rank =
            part == Weather::ground && names.name == surface_name ? -1 : rank_as(part, names);
        if (rank && (parts & part) != 0) add(*file, listed, names, part, *rank);
      }
    }
  }

  /// Adds the best of what was found for a part to the catalogue, and says whether there was any.
  bool choose(Weather::Part part) {
    Gathered* best = nullptr;
    for (auto& [key, one] : found_) {
      if (one.part != part || (part == Weather::temperature && one.levels.size() < 3)) continue;
      // Convective and large-scale rain serve only together.
      if (half_of_rain(one.first) && other_half(one) == nullptr) continue;
      if (best == nullptr || one.rank < best->rank) best = &one;
    }
    if (best == nullptr) {
      if (part != Weather::surface_height && part != Weather::temperature &&
          problems_.contains(part))
        throw Error(problems_[part]);
      return false;
    }
    for (Gathered* one : {best, other_half(*best)}) {
      if (one != nullptr) catalogue_.scalars.push_back(scalar_of(*one));
    }
    return true;
  }

 private:
  Gathered* other_half(const Gathered& one) {
    const std::optional<std::size_t> half = half_of_rain(one.first);
    for (auto& [key, other] : found_) {
      if (half && half_of_rain(other.first) == (*half ^ 1U)) return &other;
    }
    return nullptr;
  }

  void add(DataFile& file, const ListedFile& listed, const VariableNames& names, Weather::Part part,
           int rank) {
    try {
      DataVariable variable = file.describe(names.name);
      const std::vector<LevelFormula> levels = levels_for(part, variable);
      if (levels.empty()) return;
      bool amounts = false;
      const std::optional<double> factor = factor_of(part, variable, amounts);
      if (!factor)
        fail("{} has the units {}, which do not suit it; set them to, say, {}", variable.label,
             excerpt(variable.units),
             part == Weather::ground ? "Pa"
             : part == Weather::rain ? "m, or 'kg m-2 s-1'"
                                     : "m");
      check_places(variable);
      Gathered& one =
          found_.try_emplace({part, names.name}, Gathered{part, rank, variable}).first->second;
      one.rain = {amounts,
                  file.attribute("", "GRIB_centre") == "ecmf" ||
                      mentions(file.attribute("", "institution"), {"european", "ecmwf"}) ||
                      file.attribute("", "history").find("grib_to_netcdf") != std::string::npos,
                  settings_.rain_period};
      if (catalogue_.files.back().label() != listed.label()) catalogue_.files.push_back(listed);
      add_slices(variable, levels, *factor, one);
    } catch (const Error& error) {
      problems_.try_emplace(part, error.what());
    }
  }

  /// Throws unless it lies as the wind does, or on a grid that covers the wind's.
  void check_places(const DataVariable& variable) const {
    const Places& wind = catalogue_.places[catalogue_.components[0].slices[0].places];
    const Places& own = variable.places;
    bool suits = (own.kind == Places::Kind::grid) == (wind.kind == Places::Kind::grid) &&
                 own.size == wind.size;
    if (own.kind == Places::Kind::grid && wind.kind == Places::Kind::grid && own != wind) {
      const GridLines lines(own.lons, own.lats, variable.label);
      const auto [west, east, south, north] = lines.box();
      const LonLatBox box = GridLines(wind.lons, wind.lats, variable.label).box();
      const double slack = 2 * lines.spacing() / one_degree;
      const double shift = 360 * std::floor((box[0] - west + slack) / 360);
      suits = box[2] >= south - slack && box[3] <= north + slack &&
              (!lines.open_sides || box[1] - shift <= east + slack);
    }
    if (!suits)
      fail("{} does not cover the places of {}; download it for the same grid", variable.label,
           catalogue_.label(0));
  }

  void add_slices(const DataVariable& variable, std::span<const LevelFormula> levels, double factor,
                  Gathered& one) {
    const std::size_t member =
        settings_.member ? find_level(variable.members, {*settings_.member}).value_or(0) : 0;
    Slice slice{.factor = factor,
                .file = static_cast<std::uint32_t>(catalogue_.files.size() - 1),
                .places = catalogue_.number_of(variable.places),
                .values_together = variable.values_together};
    for (std::size_t k = 0; k < levels.size(); ++k) {
      auto& [formula, spells] = one.levels[level_key(levels[k].nominal())];
      formula = levels[k];
      slice.bundle = static_cast<std::uint32_t>(k / variable.levels_together);
      for (slice.record = 0; slice.record < variable.records.size(); ++slice.record) {
        const std::optional<SliceKey> key = variable.find(slice.record, k, member);
        if (!key) continue;
        slice.time = variable.records[slice.record];
        slice.key = *key;
        spells.push_back({slice, variable.bounds.empty()
                                     ? std::nullopt
                                     : std::optional(variable.bounds[slice.record])});
      }
    }
  }

  std::vector<float> peek(const Gathered& one, const Slice& slice) {
    std::vector<float> values(
        std::min<std::int64_t>(catalogue_.places[slice.places].size, 1 << 21));
    open_.of(catalogue_.files[slice.file]).read(one.first.name, slice.key, 0, std::span(values));
    for (float& value : values) value *= static_cast<float>(slice.factor);
    return values;
  }

  /// Temperatures are often labelled wrongly and pressures not at all, so their sizes tell.
  void judge_units(const Gathered& one, Catalogue::Scalar& scalar) {
    scalar.recipe.logarithmic = one.part == Weather::ground && is_logarithm(one.first);
    if (one.part != Weather::temperature &&
        (one.part != Weather::ground || scalar.recipe.logarithmic || !units_of(one.first).empty()))
      return;
    float most = -HUGE_VALF;
    for (const float value : peek(one, scalar.slices.back()[0]))
      most = value > most && value < 1e9F ? value : most;
    if (one.part == Weather::temperature && most < 100) scalar.recipe.offset = 273.15;
    if (one.part == Weather::temperature || most > 2000) return;
    for (Slice& slice : scalar.slices[0]) slice.factor = 100;
    scalar.words += ", taken to be in hPa";
  }

  void doubt_holes(const Gathered& one, const Slice& slice) {
    const std::vector<float> values = peek(one, slice);
    const auto holes = std::ranges::count_if(values, [](float value) { return std::isnan(value); });
    const double share = static_cast<double>(holes) / static_cast<double>(values.size());
    if (share < 0.01) return;
    catalogue_.doubts.push_back(
        fmt::format("{} has fill values or NaN at {:.0f}% of its points, where it is made up from "
                    "those around; "
                    "download it for all of the wind's region, or keep the tracer away from them",
                    one.first.label, 100 * share));
  }

  Catalogue::Scalar scalar_of(Gathered& one) {
    Catalogue::Scalar scalar{.part = one.part,
                             .name = one.first.name,
                             .dated = one.first.calendar && one.first.time_problem.empty(),
                             .words = one.first.name};
    for (auto& [pressure, level] : one.levels)
      std::ranges::stable_sort(level.second, {}, [](const Spell& spell) {
        return std::pair(spell.slice.time.seconds, spell.slice.time.lead);
      });
    take_levels(one, scalar);
    if (scalar.times.size() == 1 && one.levels.begin()->second.second.size() > 1 &&
        !one.first.time_problem.empty() && one.part != Weather::surface_height)
      throw Error(one.first.time_problem);
    const std::vector<Slice>& slices = scalar.slices[0];
    scalar.span = {slices[0].time.seconds - slices[0].time.span / 2,
                   slices.back().time.seconds + slices.back().time.span / 2};
    judge_units(one, scalar);
    if (one.part != Weather::temperature) doubt_holes(one, slices[0]);
    if (one.part == Weather::rain)
      time_rain(
          one.levels.begin()->second.second, one.rain,
          [&](const Slice& slice) { return peek(one, slice); }, scalar, catalogue_.doubts);
    return scalar;
  }

  /// Takes a slice for each time, on levels that are further apart with height.
  static void take_levels(const Gathered& one, Catalogue::Scalar& scalar) {
    const double ground = one.levels.begin()->first;
    const double depth = std::sqrt(std::log(ground / std::max(one.levels.rbegin()->first, 100.0)));
    double next = 0;
    scalar.recipe.levels.clear();
    for (const auto& [pressure, level] : one.levels) {
      const double place = pressure > 0 ? std::sqrt(std::log(ground / pressure)) : 0;
      if (place < next || scalar.slices.size() == most_temperatures) continue;
      std::vector<Slice> slices;
      std::vector<double> times;
      for (const Spell& spell : level.second) {
        if (!times.empty() &&
            (spell.slice.time.seconds == times.back() || one.part == Weather::surface_height))
          continue;
        slices.push_back(spell.slice);
        times.push_back(spell.slice.time.seconds);
      }
      if (!scalar.slices.empty() && times != scalar.times) continue;
      scalar.times = std::move(times);
      scalar.slices.push_back(std::move(slices));
      scalar.recipe.levels.push_back(level.first);
      // What is left of the way is shared among the levels that may still be taken.
      next = place + 0.8 * (depth - place) /
                         static_cast<double>(most_temperatures + 1 - scalar.slices.size());
    }
  }

  const WindSettings& settings_;
  Catalogue& catalogue_;
  std::map<std::pair<Weather::Part, std::string>, Gathered> found_;
  /// The first fault in a variable of each part. It matters only if no other serves.
  std::map<Weather::Part, std::string> problems_;
  OpenFile open_;
};

}  // namespace

void find_weather(const WindSettings& settings, const std::string& surface_name,
                  Catalogue& catalogue) {
  const bool model_levels = !catalogue.formulas.empty();
  const unsigned needed = (catalogue.terrain || model_levels ? Weather::ground : 0U) |
                          (settings.mixing_height ? Weather::mixing_height : 0U) |
                          (settings.rain ? Weather::rain : 0U);
  const unsigned wanted = needed | (catalogue.terrain ? Weather::column : 0U);
  if (wanted == 0) return;
  WeatherSurvey survey(settings, catalogue);
  for (const ListedFile& listed : list_files(settings.files))
    survey.add(listed, wanted, surface_name);
  for (const Weather::Part part : {Weather::ground, Weather::surface_height, Weather::temperature,
                                   Weather::mixing_height, Weather::rain}) {
    if ((wanted & part) != 0 && !survey.choose(part) && (needed & part) != 0)
      refuse_lack(part, model_levels);
  }
  // A file with no wind is no longer idle.
  catalogue.notes = catalogue.notes.substr(0, catalogue.notes.find(" (skipping"));
}

}  // namespace spindrift::input
