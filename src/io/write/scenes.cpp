#include "io/write/scenes.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "calendar/calendar.hpp"
#include "geometry/air.hpp"
#include "geometry/cloud_data.hpp"
#include "geometry/sphere.hpp"
#include "io/angles.hpp"
#include "io/netcdf/coastlines.hpp"
#include "parallel/stream.hpp"
#include "plot/scale.hpp"
#include "support/fail.hpp"

namespace spindrift {
namespace {

/// Six samples between nodes, or one for each pixel of the map if that is fewer.
/// A flow map's detail is worth the finest, but for the cost of its levels.
RegularGrid picture_grid(const Cloud& cloud, bool has_sampler, const Levels& levels,
                         const std::optional<LonLatBox>& box) {
  if (box)
    return RegularGrid::over(
        std::llround((has_sampler && !levels.has_pressure() ? 1440 : 480) * 180 /
                     std::max((*box)[1] - (*box)[0], 2 * ((*box)[3] - (*box)[2]))),
        box);
  const std::int64_t finest = has_sampler && levels.has_pressure() ? 240 : 720;
  if (has_sampler || !data_of(cloud).uniform) return {finest};
  return {
      std::clamp<std::int64_t>(std::llround(6 * pi / data_of(cloud).mean_spacing()), 180, finest)};
}

Scale colour_scale(input::Extent values, const View& view, const WriterSettings& settings) {
  if (settings.output.log_colours && values.high > 0) {
    // A scheme's ripples are about as high as they are deep, and would pass for plumes.
    const double ripples = std::clamp(-values.low, 1e-4 * values.high, 0.1 * values.high);
    values.low = std::max(values.low, ripples);
  } else if (settings.output.log_colours) {
    values = {};
  }
  const auto range = view.takes_range && settings.output.colour_range
                         ? *settings.output.colour_range
                         : std::pair(values.low, values.high);
  return Scale{range.first, range.second, settings.output.log_colours}.opened();
}

/// Where a value lies along the colour bar. Zero lies just below a logarithmic one, so that pixels
/// can be interpolated towards it.
float place_on(const Scale& colours, double value) {
  if (colours.log) value = std::max(value, colours.low / 10);
  return static_cast<float>(std::clamp(colours.fraction(value), -1e6, 1e6));
}

/// Brings this rank's samples of a grid within the range of those in the domain. Collective.
void clamp_to_water(const Cloud& cloud, const RegularGrid& grid, std::span<double> samples) {
  const Buffer<Point> centres = own_centres(cloud.comm(), grid);
  input::Extent range;
  for (std::size_t c = 0; c < samples.size(); ++c) {
    if (cloud.domain().contains(centres[c])) range.include(samples[c]);
  }
  range = range.over(cloud.comm());
  for (double& value : samples)
    value = std::min(std::max(value, range.low), std::max(range.high, range.low));
}

/// Days, hours, minutes and seconds, without those that are zero.
std::string elapsed(double seconds) {
  if (seconds < 60 || seconds > 1e15) return number_label(seconds, 4) + " s";
  constexpr std::pair<int, const char*> units[] = {
      {86400, "d"}, {3600, "h"}, {60, "min"}, {1, "s"}};
  std::int64_t left = seconds < 3600 ? std::llround(seconds) : 60 * std::llround(seconds / 60);
  std::string text;
  for (const auto& [length, unit] : units) {
    if (left >= length)
      text += fmt::format("{}{} {}", text.empty() ? "" : " ", left / length, unit);
    left %= length;
  }
  return text;
}

}  // namespace

Coasts coasts_for(MPI_Comm comm, const WriterSettings& settings) {
  constexpr double earth_radius = 6.371e6;
  if (!settings.dimensional || std::abs(settings.radius / earth_radius - 1) > 0.01) return {};
  Coasts coasts;
  try {
    on_first_rank(comm, [&] {
      const std::string file = input::coastline_file();
      if (!file.empty()) coasts = input::read_coastlines(file);
    });
  } catch (const Error& error) {
    settings.warnings.add(
        comm, fmt::format("pictures will have no coastlines, until SPINDRIFT_COASTS names "
                          "GSHHG's binned_GSHHS_l.nc: {}",
                          error.what()));
  }
  return coasts;
}

Scenes::Scenes(const Cloud& cloud, WriterSettings settings)
    : cloud_(cloud),
      settings_(std::move(settings)),
      sample_(cloud),
      coasts_(coasts_for(cloud.comm(), settings_)),
      crops_(settings_.tracers.size()),
      frames_(settings_.tracers.size()) {}

Scene Scenes::scene_of(const Frame& frame, const View& view, std::size_t tracer,
                       std::span<const double> samples, std::span<const double> nodes) const {
  // A frame's own sampler may find extremes between the nodes.
  input::Extent range;
  for (const std::span<const double> values : {nodes, samples}) {
    for (const double value : values) {
      if (std::isfinite(value)) range.include(value);
    }
  }
  range = range.over(cloud_.comm());
  const std::string& name = settings_.tracers[tracer];
  Scene scene{
      .colours = colour_scale(range, view, settings_),
      .min = range.low,
      .max = range.high,
      .title = name + view.title,
      .time = time_caption(frame.time, settings_),
      .quantity = view.per_area() ? settings_.deposit_units(name)
                  : view.per_volume() && !settings_.quantity_of(name).units_per_volume().empty()
                      ? settings_.quantity_of(name).units_per_volume()
                      : quantity_caption(name, settings_),
      .coasts = coasts_,
      .domain = settings_.domain};
  stream_to_first(cloud_.comm(), samples, 1, [&](Range, std::span<const double> values) {
    for (const double value : values) scene.fractions.push_back(place_on(scene.colours, value));
  });
  return scene;
}

std::vector<double> Scenes::on_heights(const Frame& frame, std::span<const Point> points,
                                       std::span<const double> columns, Section& cut) const {
  const Levels& levels = settings_.levels;
  const std::size_t count = levels.count();
  const auto [low, high] = global_extremes(cloud_.comm(), columns);
  const double faint = 1e-4 * std::max(-low, high);
  // The picture ends a little above the ground and all of the tracer.
  std::vector<Sounding> soundings;
  double ceiling = 0;
  for_soundings(settings_.sky, frame.time, points, [&](std::size_t i, const Sounding& air) {
    soundings.push_back(air);
    std::size_t used = count;
    while (used > 0 && std::abs(columns[i * count + used - 1]) <= faint) --used;
    const auto height = [&](std::size_t edge) {
      return air.height(air.pressure(levels.edges()[edge]));
    };
    ceiling = std::max(ceiling,
                       air.surface_height() + std::min(1.2 * height(used) + 1000, height(count)));
  });
  cut.ceiling = global_max(cloud_.comm(), ceiling);
  std::vector<double> samples;
  for (std::size_t i = 0; i < points.size(); ++i) {
    for (int row = 0; row < Section::rows; ++row) {
      const double height = cut.height_of(row) - soundings[i].surface_height();
      const auto [below, up] =
          levels_around(levels, soundings[i].nominal(soundings[i].pressure_at(height)));
      samples.push_back(
          height < 0 ? NAN
                     : std::lerp(columns[i * count + below], columns[i * count + below + 1], up));
    }
  }
  return samples;
}

Scene Scenes::section(const Frame& frame, const View& view, std::size_t tracer) {
  const std::array<double, 4>& ends = settings_.output.section.value();
  Section cut{{ends[0], ends[1]}, {ends[2], ends[3]}, settings_.levels};
  const Range share = even_share(cloud_.comm(), Section::columns);
  std::vector<Point> points;
  for (std::int64_t i = share.begin; i < share.end; ++i) {
    const Place place = cut.at((static_cast<double>(i) + 0.5) / Section::columns);
    points.push_back(from_lon_lat(place.lon * one_degree, place.lat * one_degree));
  }
  const std::size_t count = cut.levels.count();
  const Samples found =
      (frame.sampler ? frame.sampler
                     : sample_.of(levels_of(frame.tracers, cut.levels, tracer)))(points);
  std::vector<double> samples;
  for (std::size_t i = 0; i < points.size(); ++i) {
    for (std::size_t k = 0; k < count; ++k)
      samples.push_back(found[(frame.sampler ? tracer * count : 0) + k][i]);
  }
  if (settings_.sky.has_terrain()) samples = on_heights(frame, points, samples, cut);
  Scene scene = scene_of(frame, view, tracer, samples, {});
  scene.section = cut;
  return scene;
}

Scene Scenes::scene_of_cells(const Frame& frame, const View& view, std::size_t tracer) {
  const bool deposit = view.kind == View::Kind::deposit;
  const std::optional<LonLatBox> box = frames_[tracer];
  const double columns =
      std::clamp(0.8 * std::sqrt(static_cast<double>(frame.cells.particles)), 120.0, 720.0);
  std::int64_t divisions =
      std::llround(std::ceil(columns * 180 / (box ? (*box)[1] - (*box)[0] : 360)));
  // A sum over time is on a grid of its own, whose cells are best joined whole.
  const std::int64_t kept = deposit        ? frame.cells.deposit_divisions
                            : frame.finest ? frame.finest(tracer)
                                           : INT32_MAX;
  divisions = std::min(divisions, kept);
  while (kept < INT32_MAX && kept % divisions != 0) ++divisions;
  const RegularGrid grid = RegularGrid::over(divisions, box);
  Samples levels =
      deposit ? frame.cells.deposits(grid, view.deposit * settings_.carried().size() + tracer)
              : frame.cells.tracers(grid, tracer);
  Scene scene = scene_of(frame, view, tracer,
                         view_at(view, settings_, frame, tracer, std::move(levels),
                                 own_centres(cloud_.comm(), grid))[0],
                         {});
  scene.grid = grid;
  scene.box = box;
  return scene;
}

void Scenes::make(const Frame& frame, const View& view,
                  const std::function<void(const Scene&)>& take) {
  const bool deposit = view.kind == View::Kind::deposit;
  const std::size_t count = deposit ? settings_.carried().size() : settings_.tracers.size();
  if (view.kind == View::Kind::section) {
    for (std::size_t k = 0; k < count; ++k) take(section(frame, view, k));
    return;
  }
  if (std::exchange(framed_step_, frame.step) != frame.step) {
    for (std::size_t k = 0; k < frames_.size(); ++k) frames_[k] = frame_for(frame, k);
  }
  if (frame.cells.tracers) {
    for (std::size_t k = 0; k < count; ++k) take(scene_of_cells(frame, view, k));
    return;
  }
  std::vector<Field> sums;
  for (std::size_t k = 0; k < count && !deposit && settings_.levels.has_pressure(); ++k) {
    Samples levels;
    for (const Field& level : levels_of(frame.tracers, settings_.levels, k))
      levels.emplace_back(level.values().begin(), level.values().end());
    append_field(cloud_, view_at(view, settings_, frame, k, std::move(levels), cloud_.points())[0],
                 sums);
  }
  const std::span<const Field> shown = deposit ? frame.deposits.subspan(view.deposit * count, count)
                                       : sums.empty() ? frame.tracers
                                                      : sums;
  const bool detailed = frame.sampler && !deposit;
  const PointSampler weighted = [&](std::span<const Point> points) {
    return view_at(view, settings_, frame, 0, frame.sampler(points), points);
  };
  // Tracers that share a frame share the search too.
  Samples samples;
  for (std::size_t k = 0, first = 0; k < count; ++k) {
    const RegularGrid grid = picture_grid(cloud_, detailed, settings_.levels, frames_[k]);
    if (k == 0 || frames_[k] != frames_[k - 1]) {
      std::size_t end = k + 1;
      while (end < count && frames_[end] == frames_[k]) ++end;
      first = detailed ? 0 : k;
      samples =
          sample_on_grid(cloud_.comm(), detailed ? weighted : sample_.of(shown.subspan(k, end - k)),
                         grid, detailed ? settings_.levels.count() : 1);
    }
    // Land shows no value, and must not stretch the colour bar.
    if (data_of(cloud_).domain().land() != nullptr)
      clamp_to_water(cloud_, grid, samples[k - first]);
    Scene scene =
        scene_of(frame, view, k, samples[k - first],
                 settings_.output.region || data_of(cloud_).has_rim() ? std::span<const double>()
                                                                      : shown[k].values());
    scene.grid = grid;
    scene.box = frames_[k];
    take(scene);
  }
}

std::string time_caption(double time, const WriterSettings& settings) {
  if (!settings.dimensional) return "t = " + number_label(time, 4);
  std::string caption = (settings.backward && time > 0 ? "t = −" : "t = ") + elapsed(time);
  const auto calendar = parse_calendar(settings.calendar);
  const auto start = calendar ? parse_instant(settings.start_date, *calendar) : std::nullopt;
  if (!start) return caption;
  std::string date = format_instant(*start + settings.signed_time(time), *calendar);
  if (date.ends_with(":00")) date.resize(date.size() - 3);
  return date + "    " + caption;
}

std::string quantity_caption(const std::string& tracer, const WriterSettings& settings) {
  constexpr std::size_t longest = 80;
  std::string name = settings.quantity_of(tracer).long_name;
  std::string units = settings.quantity_of(tracer).units;
  if (name == tracer) name.clear();
  if (name.size() > longest)
    name = name.substr(0, name.rfind(' ', longest)).substr(0, longest) + "…";
  if (units == "1") units.clear();
  if (settings.quantity_of(tracer).per_cell) units += " for each m²";
  return name.empty() || units.empty() ? name + units : name + " (" + units + ")";
}

}  // namespace spindrift
