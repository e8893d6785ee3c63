// Which part of the world a tracer's maps show.
#include <algorithm>
#include <cmath>

#include "geometry/air.hpp"
#include "geometry/cloud_data.hpp"
#include "io/write/scenes.hpp"

namespace spindrift {

// A scheme's ripples are about as high as they are deep, and are no part of the plume.
double Scenes::threshold(std::span<const double> values) const {
  const auto [low, high] = global_extremes(cloud_.comm(), values);
  if (-low > 0.2 * high) return -HUGE_VAL;
  double least = std::max((settings_.output.log_colours ? 1e-4 : 2e-3) * high, -2 * low);
  if (const auto& range = settings_.output.colour_range)
    least = std::min(least, settings_.output.log_colours ? range->first : 0.01 * range->second);
  return least;
}

std::optional<LonLatBox> Scenes::frame_for(const Frame& frame, std::size_t tracer) {
  if (settings_.output.globe_centre) return {};
  if (settings_.output.region || !settings_.dimensional) return settings_.region();
  const MPI_Comm comm = cloud_.comm();
  const std::vector<double> shares = layer_shares(settings_.levels);
  const bool deposit = !frame.deposits.empty() && tracer < settings_.carried().size();
  Crop& crop = crops_[tracer];
  if (!frame.cells.tracers) {
    const auto mark = [&](std::span<const double> values) {
      const double least = threshold(values);
      for (std::size_t i = 0; i < values.size(); ++i) {
        if (!(values[i] > least) || cloud_.is_rim(i)) continue;
        const Point x = cloud_.points()[i];
        const double reach = data_of(cloud_).spacing(i) / one_degree;
        crop.mark(longitude(x) / one_degree, latitude(x) / one_degree,
                  reach / std::max(std::cos(latitude(x)), 1e-3), reach);
      }
    };
    mark(weighted_sum(cloud_, levels_of(frame.tracers, settings_.levels, tracer), shares).values());
    if (deposit) mark(frame.deposits[tracer].values());
    return framed(crop.extent(comm), settings_.domain);
  }
  const auto mark_cells = [&](const RegularGrid& grid, Crop& marks) {
    Samples maps = weighted_levels(frame.cells.tracers(grid, tracer), shares);
    if (deposit) maps.push_back(frame.cells.deposits(grid, tracer)[0]);
    const std::int64_t first = even_share(comm, grid.rows).begin;
    const double reach = 0.49 * grid.spacing() / one_degree;
    for (const std::vector<double>& values : maps) {
      const double least = threshold(values);
      for (std::int64_t c = 0; c < std::ssize(values); ++c) {
        const std::int64_t row = first + c / grid.columns;
        if (values[c] > least)
          marks.mark(grid.lon(static_cast<double>(c % grid.columns)),
                     grid.lat(static_cast<double>(row)), reach, reach);
      }
    }
  };
  // A coarse look finds the plume, and for a small one a finer look finds its edges.
  Crop coarse;
  mark_cells({180}, coarse);
  const std::optional<LonLatBox> found = coarse.extent(comm);
  if (!found) return framed(crop.extent(comm), settings_.domain);
  const auto [west, east, south, north] = *found;
  if (std::max(east - west, north - south) < 10) {
    mark_cells(RegularGrid::over(1800, found), crop);
  } else {
    crop.mark((west + east) / 2, (south + north) / 2, (east - west) / 2, (north - south) / 2);
  }
  return framed(crop.extent(comm), settings_.domain);
}

}  // namespace spindrift
