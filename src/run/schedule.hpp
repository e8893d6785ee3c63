#pragma once

#include "run/settings.hpp"

namespace spindrift {

/// The steps of a run, from time 0.
struct Schedule {
  double final_time;
  std::int64_t steps;

  double dt() const { return final_time / static_cast<double>(steps); }
};

/// Throws if neither the options, the case nor the wind say when to stop.
double final_time_of(const Settings& settings, const FileWind& wind);

/// The steps that the options ask for, or else steps that suit the scheme and the wind. Collective.
Schedule plan_steps(const Settings& settings, const Cloud& cloud, const FileWind& wind);

/// The steps of a run that goes on from one whose step was `dt`. Throws unless they agree.
Schedule continue_steps(const Settings& settings, const FileWind& wind, double dt,
                        std::int64_t done);

}  // namespace spindrift
