#pragma once

#include "options/table.hpp"
#include "run/problem.hpp"

// Each function declares one group of options and returns its settings. -help lists the groups in
// the order of the calls.

namespace spindrift {

NodeSettings read_node_options(OptionTable& option);

/// Without options of its own, the wind is that of `test_case`.
WindChoice read_wind_options(OptionTable& option, const std::string& test_case);

TracerSettings read_tracer_options(OptionTable& option, const std::string& test_case,
                                   const WindChoice& wind);

/// With `units`, as for a wind from files, times are written like 5d or 30min.
ProcessChoice read_process_options(OptionTable& option, bool units);

/// `usual` is the name of the scheme to take without -scheme.
SchemeSettings read_scheme_options(OptionTable& option, const std::string& usual);

Controls read_control_options(OptionTable& option);

/// What a caller in another language gives in place of options.
struct CallersParts {
  /// The options are then read as for a wind from files, and the problem's wind is a WindSettings
  /// that holds only the radius.
  bool wind = false;
  bool tracers = false;
  bool sources = false;
};

/// -case, the levels, the times, the stations, and all of the groups above.
Problem read_problem_options(OptionTable& option, const CallersParts& callers = {});

FileSettings read_file_options(OptionTable& option);

}  // namespace spindrift
