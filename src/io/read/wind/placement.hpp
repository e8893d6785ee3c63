#pragma once

#include "io/read/wind/catalogue.hpp"
#include "wind/gridded/timeline.hpp"

namespace spindrift::input {

/// Where a run lies among a wind's records.
struct RunPlacement {
  Timeline timeline;
  /// The date of time 0, and its calendar, as in WindOrigin.
  std::string start_date;
  std::string calendar;
  /// The seconds from the start to the last record in the run's direction, or of one cycle. None
  /// for a steady wind.
  std::optional<double> reach;
  /// The times between which the wind is needed. One of them is 0.
  double begin = 0;
  double end = 0;
  /// Time 0, as the records count their seconds.
  double start = 0;
};

/// Throws if the run leaves the records. The catalogue gains a doubt if the run enters a gap, and a
/// copy of its first or last record if that is a mean, and the run goes beyond its middle.
RunPlacement place_run(Catalogue& catalogue, const WindSettings& settings);

/// When the records of a part of the weather hold in that run. Throws unless they cover it. If only
/// one serves, the scalar is left with that.
Timeline place_scalar(Catalogue::Scalar& scalar, Catalogue& catalogue, const RunPlacement& run,
                      const WindSettings& settings);

/// The instant of -start. Throws unless it is a date in the calendar.
double parse_start(const std::string& text, Calendar calendar);

}  // namespace spindrift::input
