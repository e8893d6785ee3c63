#include "schemes/flow_map/policy.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

#include "geometry/sphere.hpp"

namespace spindrift {
namespace {

/// The longest window, however small its error.
constexpr double most_strain = 2;

// A formula's map is smooth, so a high degree on few nodes does best. Data has kinks, which call
// for many nodes and make a high degree useless. With levels, the vertical sets a limit to the
// accuracy.
// clang-format off
//                                          Patches       Nodes          Least   Error   Usual   Order  Trajectories
//                                                        first  most    strain  aimed   nodes          error  step
constexpr MapPolicy::Tuning flat_formula   {{7, 200, 40}, 3000,  24'000, 0.35,   1.5e-9, 3000,   4,     1e-9,  0.4};
constexpr MapPolicy::Tuning flat_data      {{3, 56, 14},  6000,  80'000, 0.5,    3e-6,   20'000, 2,     1e-5,  0.15};
constexpr MapPolicy::Tuning column_formula {{5, 100, 22}, 3000,  5000,   0.7,    3e-6,   4000,   3,     1e-6,  0.4};
constexpr MapPolicy::Tuning column_data    {{3, 56, 14},  6000,  20'000, 0.5,    3e-5,   10'000, 2,     3e-5,  0.2};
// Levels that follow the ground bend at every ridge, however smooth the wind.
constexpr MapPolicy::Tuning terrain_formula{{5, 100, 22}, 3000,  68'000, 0.7,    1e-6,   4000,   3,     1e-6,  0.4};
// clang-format on

/// The error in a small storm may be so many times the mean that is aimed at. For the sake of one,
/// the map may have so many times its usual most nodes.
constexpr double storm_allowance = 8;
constexpr std::int64_t storm_growth = 4;

/// Levels from the wind's ground to its top, at least as many as the tracers have. Data bends at
/// its own levels, so those are kept, and the layers between them are divided evenly in log p.
Levels map_levels(const Levels& wind, bool smooth, std::size_t host_levels) {
  if (!wind.has_pressure()) return {};
  std::vector<double> knots{wind.ground()};
  for (const double pressure : wind.pressures()) {
    if (!smooth && pressure < wind.ground() && pressure > wind.top()) knots.push_back(pressure);
  }
  knots.push_back(wind.top());
  const std::size_t gaps = knots.size() - 1;
  const std::size_t parts =
      (std::max<std::size_t>(host_levels, smooth ? 30 : 20) + gaps - 1) / gaps;
  std::vector<double> pressures;
  for (std::size_t k = 0; k < gaps; ++k) {
    for (std::size_t part = 0; part < parts; ++part) {
      const double share = static_cast<double>(part) / static_cast<double>(parts);
      pressures.push_back(knots[k] * std::pow(knots[k + 1] / knots[k], share));
    }
  }
  pressures.push_back(wind.top());
  return Levels(pressures);
}

}  // namespace

MapPolicy::MapPolicy(const Wind& wind, Domain domain, std::optional<std::int64_t> nodes,
                     std::int64_t host_nodes, std::size_t host_levels)
    : domain_(std::move(domain)) {
  const WindQuality quality = model_of(wind).properties.quality;
  smooth_ = !quality.from_data;

  levels_ = map_levels(wind.levels(), smooth_, std::min<std::size_t>(host_levels, 200));

  if (levels_.has_pressure()) {
    tuning_ = smooth_ ? column_formula : column_data;
    if (smooth_ && model_of(wind).origin.has_terrain()) tuning_ = terrain_formula;
  } else {
    tuning_ = smooth_ ? flat_formula : flat_data;
  }
  if (!domain_.is_globe()) {
    // A small region has the map of a large one, shrunk to fit.
    const double zoom = data_of(domain_).zoom();
    for (std::int64_t* size : {&tuning_.first_nodes, &tuning_.most_nodes})
      *size = std::llround(static_cast<double>(*size) * zoom * zoom);
    tuning_.usual_nodes *= zoom * zoom;
    for (double* length : {&tuning_.tolerance, &tuning_.path_tolerance, &tuning_.longest_step})
      *length /= zoom;
    if (nodes) nodes = nominal_for(domain_, static_cast<double>(*nodes));
  }
  most_in_storm_ = nodes.value_or(storm_growth * tuning_.most_nodes);
  if (nodes) {
    // The size that the user chose says what accuracy is wanted.
    tuning_.first_nodes = tuning_.most_nodes = *nodes;
    tuning_.tolerance /= std::pow(static_cast<double>(*nodes) / tuning_.usual_nodes, tuning_.order);
  } else if (!smooth_) {
    // A map much finer than the data would only follow the errors of the wind's own interpolation.
    const double spacing = quality.spacing > 0 ? quality.spacing / 3 : mean_spacing(2 * host_nodes);
    const auto useful = static_cast<std::int64_t>(std::min(4 * pi / (spacing * spacing), 1e14));
    tuning_.most_nodes = std::clamp(useful / 1000 * 1000, tuning_.first_nodes, tuning_.most_nodes);
    most_in_storm_ = std::clamp(useful / 1000 * 1000, tuning_.first_nodes, most_in_storm_);
  }
}

std::shared_ptr<MapCloud> MapPolicy::make_cloud(MPI_Comm comm, std::int64_t nodes) const {
  Cloud cloud = map_nodes(comm, domain_, nodes);
  if (levels_.has_pressure()) return make_column_cloud(std::move(cloud), levels_, tuning_.shape);
  return make_flat_cloud(std::move(cloud), tuning_.shape);
}

std::int64_t MapPolicy::nodes_after(std::int64_t nodes, double error, double strain,
                                    bool storm) const {
  const std::int64_t most = std::max(nodes, storm ? most_in_storm_ : tuning_.most_nodes);
  if (storm) error /= storm_allowance;
  // The least share keeps the rounding errors of a very short step from counting.
  const double share = strain / tuning_.least_strain;
  const double excess = error / (tuning_.tolerance * std::max(share, 0.05));
  if (share > 1.3 || excess <= 2) return nodes;
  // More nodes do not mend the errors of the trajectories.
  if (smooth_ && error < 3 * limits(nodes).tolerance) return nodes;
  const double growth = std::clamp(std::pow(excess, smooth_ ? 0.3 : 0.5), 1.5, 10.0);
  const double wanted = growth * static_cast<double>(nodes);
  if (1.3 * wanted > static_cast<double>(most)) return most;
  return 1000 * std::llround(wanted / 1000);
}

bool MapPolicy::misses_storm(double error) const {
  return error > 6 * storm_allowance * tuning_.tolerance;
}

// A smooth wind's error grows steeply with a window's length. Between the bounds the length is
// kept, so that a steady wind repeats its window.
double MapPolicy::strain_after(double strain, double error) const {
  const double excess = error / (tuning_.tolerance * strain / tuning_.least_strain);
  if (excess > 2) return std::max(strain / 1.5, tuning_.least_strain);
  if (excess > (smooth_ ? 0.05 : 0.2)) return strain;
  return std::min(strain * (excess < 1e-4 ? 2 : 1.5), most_strain);
}

TrajectoryLimits MapPolicy::limits(std::int64_t nodes) const {
  const double gain = std::pow(static_cast<double>(nodes) / tuning_.usual_nodes, tuning_.order - 1);
  // Data is in single precision.
  const double tolerance =
      std::max(tuning_.path_tolerance / std::max(gain, 0.05), smooth_ ? 1e-12 : 1e-6);
  return {tolerance, 8 * tolerance * data_of(domain_).zoom(), tuning_.longest_step};
}

}  // namespace spindrift
