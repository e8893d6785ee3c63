#pragma once

#include <map>

#include "io/read/choice.hpp"
#include "io/read/wind/catalogue.hpp"
#include "io/read/wind/names.hpp"

namespace spindrift::input {

/// The level that the settings ask for, if any.
std::optional<Level> wanted_level(const WindSettings& settings);

/// One variable through all the files, on the level and for the member that are wanted.
struct Series : Candidate {
  /// In the order of the files. With WindSettings::levels there is a list for each pressure in Pa,
  /// and otherwise one, under 0.
  std::map<double, std::vector<Slice>> slices;
  /// The variable as its first file has it, but with the levels and members of all the files, and
  /// with no places or records.
  DataVariable overall;
  /// The first fault in it. That matters only if this series is chosen.
  std::string problem;
  /// Whether a file states no units for it.
  bool lacks_units = false;
  /// Whether it is along the axes of a lattice; and whether it is if its partner has another.
  bool turned = false;
  bool turned_if_staggered = false;
  /// The level of its slices, if they have one.
  std::optional<Level> level;
  /// For a model's levels, the formula of each nominal pressure in `slices`.
  std::map<double, LevelFormula> formulas;

  /// Adds what `file` has. That is the last of the catalogue's files, and any new places join its
  /// list of those.
  void add(DataFile& file, const WindSettings& settings, Catalogue& catalogue);

  /// Throws unless the settings pick one level and one member that exist. Gives words for the log.
  std::string check(const WindSettings& settings, std::vector<std::string>& doubts) const;

  explicit Series(const Candidate& candidate) : Candidate(candidate) {}

 private:
  void add(DataVariable variable, const WindSettings& settings, Catalogue& catalogue);
  /// The positions of the levels to take from a variable, by their keys in `slices`.
  std::map<double, std::size_t> take_levels(const DataVariable& variable,
                                            const std::optional<Level>& wanted, bool all);
  double factor_of(const DataVariable& variable);

  /// The times of the files that lack the wanted level, each with the variable's label there.
  std::map<double, std::string> lacking_;
};

/// Six digits of a pressure, so that a level is the same in single precision and in any unit.
double level_key(double pressure);

/// Throws unless two variables' dates can be compared.
void check_calendars(const DataVariable& a, const DataVariable& b);

/// Goes through the files once, lists in the catalogue those that may hold a wind, and gives the
/// series that make the wind asked for: two, and with levels perhaps ω. Throws if there is none, or
/// several.
std::vector<Series> survey_files(const WindSettings& settings, Catalogue& catalogue, bool over_sea);

}  // namespace spindrift::input
