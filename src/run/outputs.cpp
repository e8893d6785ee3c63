#include "run/outputs.hpp"

#include <algorithm>
#include <cmath>
#include <filesystem>
#include <set>

#include "parallel/collective.hpp"
#include "parallel/files.hpp"
#include "parallel/profile.hpp"
#include "support/fail.hpp"

namespace spindrift {
namespace {

/// Empty paths are skipped.
void refuse_repeated_paths(std::span<const std::string> paths) {
  std::set<std::filesystem::path> seen;
  for (const std::string& path : paths) {
    if (!path.empty() && !seen.insert(std::filesystem::absolute(path).lexically_normal()).second) {
      fail("{} is named for two outputs; give each its own path", path);
    }
  }
}

void refuse_output_named_twice(const std::string& path, std::span<const OutputSettings> outputs,
                               const OutputSettings* own) {
  for (const OutputSettings& other : outputs) {
    if (&other != own) refuse_repeated_paths(std::vector{other.path, path});
  }
}

}  // namespace

Outputs::Outputs(MPI_Comm comm, const WindOrigin& wind, Domain domain, std::string options,
                 Warnings warnings)
    : comm_(comm),
      shared_{.options = std::move(options),
              .dimensional = wind.radius.has_value(),
              .radius = wind.radius.value_or(1),
              .start_date = wind.start_date,
              .calendar = wind.calendar,
              .backward = wind.backward,
              .warnings = warnings,
              .access = {.warnings = std::move(warnings)},
              .domain = std::move(domain),
              .sky = wind.sky({})},
      protected_(wind.files) {}

WriterSettings Outputs::settings_for(const OutputSettings& output, const TracerSet& tracers) const {
  WriterSettings settings = shared_;
  settings.tracers = tracers.names;
  settings.levels = tracers.levels;
  settings.sky = shared_.sky.over(tracers.levels);
  settings.deposits = tracers.deposits;
  settings.near_ground = tracers.near_ground;
  settings.density = tracers.density;
  settings.budgets = tracers.budgets;
  settings.quantities = tracers.quantities;
  settings.output = output;
  settings.cell_means = tracers.particles;
  if (!tracers.footprints) return settings;
  settings.levels = {};
  settings.sky = {};
  settings.deposits = 0;
  settings.near_ground = settings.density = settings.output.integral = false;
  for (std::string& name : settings.tracers) {
    settings.quantities[name + "_footprint"] = {
        .long_name = "footprint of " + name,
        .units = tracers.levels.has_pressure() ? "s m-1" : "s",
        .per_area = true,
        .per_cell = true};
    name += "_footprint";
  }
  return settings;
}

void Outputs::protect(std::span<const std::string> paths) {
  protected_.insert(protected_.end(), paths.begin(), paths.end());
}

std::vector<std::string> Outputs::taken_paths(const OutputSettings* own) const {
  std::vector<std::string> paths = protected_;
  for (const OutputSettings& output : outputs_) {
    if (&output != own) paths.push_back(output.path);
  }
  return paths;
}

void Outputs::check(const OutputSettings& output, const TracerSet& tracers) const {
  collectively(comm_, [&] {
    if (output.every < 0) fail("-output_every is {}; it cannot be negative", output.every);
    if (output.interval &&
        (output.every > 0 || !std::isnormal(*output.interval) || *output.interval < 0))
      fail("the interval between frames is {}; it must be positive, and stand in place of `every`",
           *output.interval);
    refuse_output_named_twice(output.path, outputs_, &output);
  });
  // One output may stand for several files, and none of those may be taken either.
  check_output(comm_, output.path, settings_for(output, tracers), taken_paths(&output));
}

void Outputs::add(const OutputSettings& output, const TracerSet& tracers) {
  check(output, tracers);
  outputs_.push_back(output);
}

void Outputs::check_all(const TracerSet& tracers) const {
  for (const OutputSettings& output : outputs_) check(output, tracers);
}

void Outputs::check_other_file(const std::string& path) const {
  collectively(comm_, [&] { refuse_output_named_twice(path, outputs_, nullptr); });
  check_writable(comm_, path, protected_);
}

void Outputs::try_files(const FileSettings& files, const TracerSet& tracers) {
  std::vector<std::string> written;
  for (const OutputSettings& output : files.outputs) written.push_back(output.path);
  written.insert(written.end(), {files.summary, files.checkpoint});
  const std::vector<std::string> tracks = files.stations.paths();
  written.insert(written.end(), tracks.begin(), tracks.end());
  for (const std::string& path : files.stations.series) is_track_picture(Track::Kind::series, path);
  for (const std::string& path : files.stations.trajectories)
    is_track_picture(Track::Kind::paths, path);
  refuse_repeated_paths(written);

  // The checkpoint alone may replace the file that the run restarts from, so it is checked first.
  if (!files.checkpoint.empty()) check_other_file(files.checkpoint);
  if (!files.restart.empty()) protect({&files.restart, 1});
  if (!files.summary.empty()) check_other_file(files.summary);
  for (const std::string& path : tracks) check_other_file(path);
  protect(tracks);
  protect(std::vector{files.summary, files.checkpoint});
  for (const OutputSettings& output : files.outputs) add(output, tracers);
  check_all(tracers);
}

std::vector<double> Outputs::intervals() const {
  std::vector<double> times;
  for (const OutputSettings& output : outputs_) {
    if (output.interval) times.push_back(*output.interval);
  }
  return times;
}

bool Outputs::wants_integrals() const {
  return std::ranges::any_of(outputs_, &OutputSettings::integral);
}

std::optional<RegularGrid> Outputs::finest_grid() const {
  std::optional<RegularGrid> finest;
  bool same = true;
  for (const OutputSettings& output : outputs_) {
    const std::optional<RegularGrid> grid =
        WriterSettings{.output = output, .domain = shared_.domain}.grid();
    if (grid && (!finest || grid->divisions > finest->divisions)) finest = grid;
    same = same && output.region == outputs_[0].region;
  }
  if (finest && !same) finest = RegularGrid::over(finest->divisions, box_of(shared_.domain));
  return finest;
}

RegularGrid Outputs::grid_for_sums() const {
  if (const std::optional<RegularGrid> finest = finest_grid()) return *finest;
  constexpr std::int64_t usual = 720;
  const bool same = !outputs_.empty() && std::ranges::all_of(outputs_, [&](auto& output) {
    return output.region == outputs_[0].region;
  });
  const std::optional<LonLatBox> box =
      same ? WriterSettings{.output = outputs_[0], .domain = shared_.domain}.region()
           : box_of(shared_.domain);
  if (!box) return {usual};
  // A small region's pictures are worth some 200 cells across.
  const double width = std::max((*box)[1] - (*box)[0], (*box)[3] - (*box)[2]);
  const std::int64_t times = std::min<std::int64_t>(std::llround(50 / width), 25);
  return times > 1 ? RegularGrid::over(usual * times, box) : RegularGrid{usual};
}

double Outputs::open(const Cloud& cloud, const TracerSet& tracers, const Schedule& schedule,
                     std::optional<double> resume_time) {
  check_all(tracers);
  writers_.clear();
  double least = std::numeric_limits<double>::infinity();
  for (OutputSettings& output : outputs_) {
    if (output.interval) output.every = steps_in(*output.interval, schedule);
    output.interval.reset();
    if (output.every > 0)
      least = std::min(least, schedule.dt() * static_cast<double>(output.every));
    WriterSettings settings = settings_for(output, tracers);
    settings.resume_time = resume_time;
    writers_.push_back(open_writer(cloud, output.path, settings));
  }
  return least;
}

bool Outputs::due(std::int64_t step) const {
  return std::any_of(outputs_.begin(), outputs_.end(), [&](const OutputSettings& output) {
    return output.every > 0 && step % output.every == 0;
  });
}

void Outputs::write_if_due(const Frame& frame) {
  for (std::size_t k = 0; k < writers_.size(); ++k) {
    const std::int64_t every = outputs_[k].every;
    if (!frame.last && (every == 0 || frame.step % every != 0)) continue;
    const Event event("SpdOutput");
    writers_[k]->write(frame);
  }
}

void Outputs::write_once(const Cloud& cloud, OutputSettings output, const TracerSet& tracers,
                         Frame frame) const {
  if (output.integral && !wants_integrals())
    fail("the run keeps no integrals; give add_output one with `integral` first");
  const Event event("SpdOutput");
  output.every = 0;
  output.interval.reset();
  frame.last = true;
  check(output, tracers);
  open_writer(cloud, output.path, settings_for(output, tracers))->write(frame);
}

}  // namespace spindrift
