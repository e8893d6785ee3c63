#include <fmt/format.h>
#include <fmt/ranges.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <deque>
#include <limits>

#include "geometry/air.hpp"
#include "io/write/formats.hpp"
#include "io/write/ground.hpp"
#include "io/write/netcdf_store.hpp"
#include "parallel/files.hpp"
#include "parallel/mpi.hpp"
#include "parallel/stream.hpp"
#include "support/fail.hpp"
#include "support/text.hpp"

namespace spindrift {
namespace {

/// One file. It appears with its first frame, and later frames are appended.
class Series {
 public:
  Series(const Cloud& cloud, std::string path, const WriterSettings& settings,
         std::unique_ptr<Layout> layout, bool deflated)
      : cloud_(cloud),
        comm_(cloud.comm()),
        path_(std::move(path)),
        settings_(settings),
        axis_(settings),
        variables_(name_variables(settings)),
        layout_(std::move(layout)),
        deflated_(deflated),
        store_((deflated ? deflated_store : classic_store)(
            {comm_, path_, settings_, *layout_, std::bind_front(&Series::define, this)})),
        resume_time_(settings.resume_time) {
    if (!resume_time_ ||
        !global_any(comm_, rank_of(comm_) == 0 && access(path_.c_str(), F_OK) == 0))
      return;
    try {
      read_times();
    } catch (const Error& reason) {
      // A run that writes only its final state may never have reached this file.
      if (!settings.series()) return;
      fail("cannot carry on the output file '{}': {}. Move it away, or choose another -output",
           path_, reason.what());
    }
  }

  Series(const Series&) = delete;
  Series& operator=(const Series&) = delete;
  ~Series() = default;

  void write(const Frame& frame) {
    if (resume_time_) {
      while (records_ > 0 && !is_kept(times_[records_ - 1], *resume_time_, frame.time)) --records_;
      resume_time_.reset();
    }
    if (records_ == 0) plain_ = false;
    try {
      append(frame);
    } catch (const Error&) {
      store_->abandon();
      throw;
    }
    ++records_;
  }

 private:
  void read_times() {
    SharedFile file;
    bool former = false;
    on_first_rank(comm_, [&] {
      file.emplace(path_, path_, ClassicFile::Mode::read);
      const bool ours = file->attribute("", "source").starts_with("Spindrift");
      if (ours && file->is_single("area") != settings_.output.compact) {
        fail("it was written {} -output_compact, so give the same to go on in it",
             settings_.output.compact ? "without" : "with");
      }
      if (!ours || file->is_classic() == deflated_) fail("it is not as Spindrift wrote it");
      std::vector<std::string> wanted{"time"};
      for (const Variable& variable : variables_) wanted.push_back(variable.name);
      const std::vector<std::string> found = file->record_variables();
      // Release 1.1.0 wrote only the tracers and deposits, and such a series goes on so.
      const std::size_t plain = 1 + settings_.tracers.size() * (settings_.deposits > 0 ? 2 : 1);
      plain_ = found.size() == plain && std::equal(found.begin(), found.end(), wanted.begin());
      if (found != wanted && !plain_) {
        fail("it holds {} and this run writes {}", fmt::join(found, ", "), fmt::join(wanted, ", "));
      }
      if (const std::string units = file->attribute("time", "units"); units != axis_.units) {
        fail("its times are in '{}' and this run's in '{}'", units, axis_.units);
      }
      former = file->attribute("", "spindrift_format").empty();
      check_same_levels(*file, settings_.levels);
      times_ = file->get("time", {0, file->length("time")});
      for (double& time : times_) time = settings_.signed_time(time);
    });
    plain_ = global_any(comm_, plain_);
    const auto per_area = [&](const auto& name) { return settings_.quantity_of(name).per_area; };
    if (global_any(comm_, former) && std::ranges::any_of(settings_.tracers, per_area)) {
      settings_.warnings.add(
          comm_,
          fmt::format("release 1.1.0 began '{}', and in a divergent wind its frames of a flux "
                      "lack the air's density, unlike those that follow; run again from the "
                      "start to have kg/m² throughout",
                      path_));
    }
    layout_->check_same(file, path_, settings_.access);
    times_.resize(global_sum(comm_, std::ssize(times_)));
    check_mpi(MPI_Bcast(times_.data(), static_cast<int>(times_.size()), MPI_DOUBLE, 0, comm_));
    records_ = std::ssize(times_);
  }

  std::vector<Coordinate> define(SharedFile& file,
                                 const std::function<void(std::int64_t)>& open_file) const {
    const auto open = [&](std::int64_t coordinates) {
      open_file(std::max(coordinates, layout_->size() * std::ssize(settings_.levels.pressures())));
      file->add_attributes("", {{"Conventions", "CF-1.8"},
                                {"title", "Tracer transport on the sphere"},
                                {"source", software()},
                                {"spindrift_format", "2"},
                                {"options", printable(settings_.options)}});
      file->add_dimension("time", 0);
      file->add_variable("time", {"time"},
                         {{"standard_name", "time"},
                          {"axis", "T"},
                          {"units", axis_.units},
                          {"calendar", axis_.calendar},
                          {"comment", axis_.comment}});
      define_levels(*file, settings_.levels, settings_.sky);
    };
    std::vector<Coordinate> coordinates =
        layout_->create(file, open, variables_, settings_.output.compact);
    on_first_rank(comm_, [&] { put_levels(*file, settings_.levels, settings_.sky); });
    return coordinates;
  }

  /// Warns of any of these variables whose largest value single precision cannot hold well.
  void check_range(std::vector<double> largest) const {
    using Limits = std::numeric_limits<float>;
    reduce_in_place(comm_, largest, MPI_MAX);
    for (std::size_t k = 0; k < largest.size(); ++k) {
      const bool tiny = largest[k] > 0 && largest[k] < Limits::min() / Limits::epsilon();
      if (!tiny && largest[k] <= Limits::max()) continue;
      settings_.warnings.add(
          comm_, fmt::format("{} is too {} for the single precision of -output_compact; leave that "
                             "out, or use other units",
                             variables_[k].name, tiny ? "small" : "large"));
    }
  }

  void append(const Frame& frame) const {
    const Levels& levels = settings_.levels;
    const std::size_t count =
        plain_ ? settings_.tracers.size() + frame.deposits.size() : variables_.size();
    store_->begin(records_, settings_.signed_time(frame.time), std::span(variables_).first(count));
    std::vector<double> largest;
    const auto put = [&](std::size_t /*group*/, const Samples& found) {
      double& most = largest.emplace_back();
      for (const std::vector<double>& values : found) {
        store_->put(values);
        for (std::size_t i = 0; settings_.output.compact && i < values.size(); ++i)
          most = std::max(most, std::abs(values[i]));
      }
    };
    // The stretch of each column, and its density at the ground.
    std::optional<FrameAir> air;
    Samples ground;
    if (settings_.near_ground) {
      air.emplace(cloud_, settings_, frame);
      layout_->place(
          {.fields = air->fields, .cells = frame.cells.tracers ? air->cells() : CellSampler()},
          [&](std::size_t /*field*/, Samples found) { ground.push_back(std::move(found[0])); });
    }
    const bool terrain = settings_.sky.has_terrain();
    const auto stretch = [&](std::size_t i) { return terrain ? ground[0][i] : 1; };
    const auto density = [&](std::size_t t) -> const Field* {
      if (terrain) return air.value().fields.data();
      const bool ratio =
          t < settings_.carried().size() && !settings_.quantity_of(settings_.tracers[t]).per_area;
      return ratio ? frame.density : nullptr;
    };
    Samples columns;
    Samples lowest;
    layout_->place(
        {frame.tracers, layer_shares(levels), frame.sampler, density, frame.cells.tracers},
        [&](std::size_t t, Samples found) {
          if (settings_.quantity_of(settings_.tracers[t]).per_cell)
            std::ranges::transform(found[0], layout_->areas(), found[0].begin(), std::multiplies());
          put(t, found);
          if (!levels.has_pressure() || plain_) return;
          std::vector<double>& column = columns.emplace_back(found[0].size());
          for (std::size_t k = 0; k < found.size(); ++k) {
            for (std::size_t i = 0; i < column.size(); ++i)
              column[i] += levels.thickness(k) / gravity * stretch(i) * found[k][i];
          }
          if (!air) return;
          if (!settings_.quantity_of(settings_.tracers[t]).units_per_volume().empty())
            std::ranges::transform(found[0], ground[1], found[0].begin(), std::multiplies());
          lowest.push_back(std::move(found[0]));
        });
    layout_->place({.fields = frame.deposits, .cells = frame.cells.deposits}, put);
    for (const std::vector<double>& column : columns) put(0, {column});
    for (const std::vector<double>& values : lowest) put(0, {values});
    // The air's own variables, which follow, are always of a usual size.
    if (settings_.output.compact) check_range(largest);
    const auto put_each = [&](const auto& value) {
      Samples found(1, std::vector<double>(columns[0].size()));
      for (std::size_t i = 0; i < found[0].size(); ++i) found[0][i] = value(stretch(i));
      put(0, found);
    };
    for (std::size_t k = 0; !columns.empty() && k < levels.count(); ++k)
      put_each([&](double own) { return levels.thickness(k) / gravity * own; });
    for (std::size_t k = 0; terrain && k <= levels.count(); ++k)
      put_each([&](double own) {
        return air.value().pressure(k < levels.count() ? levels.pressures()[k] : levels.ground(),
                                    own);
      });
    if (settings_.density && !plain_)
      layout_->place({.fields = {frame.density, 1}, .cells = frame.cells.density}, put);
    store_->commit();
  }

  Cloud cloud_;
  MPI_Comm comm_;
  std::string path_;
  WriterSettings settings_;
  TimeAxis axis_;
  std::vector<Variable> variables_;
  std::unique_ptr<Layout> layout_;
  bool deflated_;
  std::unique_ptr<FrameStore> store_;
  std::optional<double> resume_time_;
  std::vector<double> times_;
  std::int64_t records_ = 0;
  /// Whether the file has only the tracers and deposits.
  bool plain_ = false;
};

struct NetcdfWriter : Writer {
  void write(const Frame& frame) override {
    for (Series& file : files) file.write(frame);
  }
  std::deque<Series> files;
};

}  // namespace

void check_netcdf(MPI_Comm comm, const std::string& path, const WriterSettings& settings,
                  std::span<const std::string> inputs) {
  check_writable(comm, path, inputs);
  if (!settings.grid()) return;
  check_writable(comm, with_suffix(path, "_grid"), inputs);
}

std::unique_ptr<Writer> open_netcdf(const Cloud& cloud, const std::string& path,
                                    const WriterSettings& settings) {
  auto writer = std::make_unique<NetcdfWriter>();
  const double radius = settings.dimensional ? settings.radius : 1;
  writer->files.emplace_back(cloud, path, settings, node_layout(cloud, radius), false);
  if (const std::optional<RegularGrid> grid = settings.grid()) {
    writer->files.emplace_back(
        cloud, with_suffix(path, "_grid"), settings,
        grid_layout(cloud, *grid, radius, settings.budgets, settings.cell_means),
        settings.output.compact);
  }
  return writer;
}

}  // namespace spindrift
