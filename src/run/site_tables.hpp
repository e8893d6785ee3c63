// The tables of -sources and -stations. Every rank gets all of a table, and a bad row is refused
// with its line.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "geometry/station.hpp"
#include "spindrift/parallel/warnings.hpp"
#include "spindrift/processes/settings.hpp"
#include "wind/wind_model.hpp"

namespace spindrift {

/// What gives a table's dates and heights their meaning.
struct SiteContext {
  const WindOrigin& wind;
  const Levels& levels;
  /// It is told of each doubt, once.
  std::function<void(const std::string&)> warn;
  Domain domain{};
};

/// The rows of one name.
struct SourceRows {
  Sources sources;
  /// Where the table gives them.
  std::optional<double> half_life{};
  std::optional<double> settling{};
  std::optional<double> dry_deposition{};
};

/// The bytes of a file, which the first rank reads. `option` names it in messages. Collective.
std::string read_shared(MPI_Comm comm, const std::string& option, const std::string& path);

/// In the order in which their names first come.
std::vector<SourceRows> parse_sources(const std::string& bytes, const std::string& path,
                                      const SiteContext& context);

std::vector<Station> parse_stations(const std::string& bytes, const std::string& path,
                                    const SiteContext& context);

/// A release of a mass between two times, which may be one. Throws unless they are in order.
Release release_of(Point place, double start, double end, double mass);

/// Throws if the top of a place is above the air at the start, and warns of the first whose bottom
/// is under the ground. `name` gives the words for one. Collective.
void judge_heights(const Cloud& cloud, const Sky& sky, const std::vector<Point>& places,
                   std::span<const std::array<Height, 2>> heights,
                   const std::function<std::string(std::size_t)>& name, const Warnings& warnings);

/// Throws, calling it `what`, unless a pressure lies in the air.
void check_in_air(const std::string& what, double pressure, const Levels& levels);

}  // namespace spindrift
