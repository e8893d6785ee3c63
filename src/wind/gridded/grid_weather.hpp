#pragma once

#include "wind/gridded/scalar.hpp"

namespace spindrift {

/// The weather in some series, each of which is a Weather::Part. Several of rain add up. `levels`
/// are the wind's. A rank gets only the window of each record that it asks about.
std::shared_ptr<const Weather> make_weather(
    MPI_Comm comm, std::vector<std::pair<Weather::Part, ScalarSeries>> series,
    const Levels& levels);

}  // namespace spindrift
