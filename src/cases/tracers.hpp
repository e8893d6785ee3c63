#pragma once

#include <functional>
#include <string>
#include <vector>

#include "cases/cases.hpp"

namespace spindrift {

using TracerFunction = std::function<double(Point)>;

std::vector<std::string> tracer_names();

/// A standard tracer, placed as in `test`. Throws if there is no such tracer.
TracerFunction find_tracer(const std::string& name, const Case& test, double bell_radius = 1.0 / 3);

/// ½(1 + cos(πr/radius)) within the geodesic distance `radius` of a centre, and 0 outside.
TracerFunction cosine_bell(Point centre, double radius);

/// ψ(χ), the correlated bells as a function of the cosine bells.
inline double correlated(double chi) { return 0.9 - 0.8 * chi * chi; }

}  // namespace spindrift
