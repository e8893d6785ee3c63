#pragma once

#include <optional>
#include <string>
#include <vector>

#include "io/netcdf/amounts.hpp"
#include "io/read/file_list.hpp"
#include "support/names.hpp"

namespace spindrift::input {

/// A variable in one of an inventory's files.
struct FluxVariable {
  std::size_t file = 0;
  std::string name;
  /// As in DataVariable.
  std::string label;
  std::int64_t values_together = 1;
  /// Whether a value is that of a whole cell, and not of each m².
  bool per_cell = false;
  /// If values are means over only the land or the sea of a cell: the variable with the share of
  /// that. The share is `share_offset` plus `share_scale` times its value.
  std::optional<std::size_t> share;
  double share_offset = 0;
  double share_scale = 1;
  SliceKey share_key = 0;

  void pass(Packet& packet) {
    packet(file, name, label, values_together, per_cell, share, share_offset, share_scale,
           share_key);
  }
};

/// A slice, and what turns it into kg, mol or Bq a second.
struct FluxTerm {
  std::size_t variable = 0;
  SliceKey key = 0;
  double weight = 1;
};

/// A rate, which is the sum of its terms. It holds between two times, or else at one instant.
struct FluxRecord {
  double begin = 0;
  double end = 0;
  std::vector<FluxTerm> terms;

  void pass(Packet& packet) { packet(begin, end, terms); }
};

/// One flux through time.
struct FluxSeries {
  /// Ascending, and with no overlap. A lone one holds at all times.
  std::vector<FluxRecord> records;
  /// None if the times have no dates.
  std::optional<Calendar> calendar;
  /// Whether the records are calendar months or years; and whether they name no year.
  bool by_calendar = false;
  bool any_year = false;
  /// Whether the file gives what a month emits in all, so that a longer month emits no more.
  bool gives_totals = false;

  void pass(Packet& packet) { packet(records, calendar, by_calendar, any_year, gives_totals); }
};

/// All that the files hold of a surface flux, without its values. It is the sum of its series.
struct Inventory {
  std::vector<ListedFile> files;
  std::vector<FluxVariable> variables;
  std::vector<FluxSeries> series;
  Places places;
  Substance substance = Substance::mass;
  /// As in AmountUnits.
  std::string species;
  /// "NAME in FILE", and words for the log on how it was read.
  std::string label;
  std::vector<std::string> notes;
  /// Texts for Warnings.
  std::vector<std::string> doubts;

  void pass(Packet& packet) {
    packet(files, variables, series, places, substance, species, label, notes, doubts);
  }
  /// Adds a note, unless it is there.
  void note(const std::string& text) {
    if (!is_among(text, notes)) notes.push_back(text);
  }
};

/// As in SurfaceFlux.
struct FluxChoice {
  std::string path;
  std::string variable;
  std::string units;
};

/// The first rank goes through the files, and all get what it found. Collective.
Inventory open_inventory(MPI_Comm comm, const FluxChoice& flux);

/// Whether some units are those of a flux, or of an amount that one has put out.
bool may_be_flux(const std::string& units);

}  // namespace spindrift::input
