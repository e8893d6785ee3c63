#include "run/run_state.hpp"

#include <cmath>
#include <utility>

#include "geometry/cloud_data.hpp"
#include "parallel/collective.hpp"
#include "parallel/profile.hpp"
#include "run/reckoning.hpp"
#include "run/report.hpp"
#include "support/fail.hpp"
#include "support/names.hpp"

namespace spindrift {

void RunState::start() {
  if (stepper_) return;
  if (tracers_.names.empty() && !station_log_)
    fail("the run has no tracers; call add_tracer first");
  const OptionDatabase::Scope scope(options_);
  check_capacity(cloud_.comm(), *plan_, cloud_.size(), controls_.levels, tracers_.names.size(),
                 processes_.puffed(tracers_.names));
  warn_of_beads();
  std::unique_ptr<Stepper> stepper = plan_->make_stepper(cloud_, wind_, schedule_.dt(), controls_);
  if (!restored_) {
    restarts_.reset();
    // A checkpoint holds samples of the first record, which is in memory now but may not be later.
    // The stepper has said by now how much of it each rank needs, unless it needs none at the
    // nodes.
    if (!model_of(wind_).origin.files.empty() && !tracers_.particles) (void)restarts();
  }
  Transport& begun = transport_of(*stepper);
  Outline run = outline(begun.ledger().air);
  run.frame_interval = outputs_.open(cloud_, tracers_, schedule_,
                                     restored_ ? std::optional(restored_->time) : std::nullopt);
  begun.begin(std::move(run), begun.view(tracers_.initial));
  if (station_log_) {
    TracerSet names{
        .names = tracers_.names, .levels = tracers_.levels, .quantities = tracers_.quantities};
    station_log_->open(outputs_.settings_for(station_log_->files().style, names), schedule_);
  }
  if (restored_) {
    const std::vector<double> sources = restored_->transport.numbers["sources"];
    std::vector<Field> saved;
    for (const Field& field : restored_->tracers) append_field(cloud_, field.values(), saved);
    if (station_log_) station_log_->restore(restored_->transport, restored_->time);
    begun.resume(restored_->step, std::exchange(restored_->transport, {}),
                 begun.view(restored_->tracers));
    // A caller's changes since `restore` stay; the checkpoint's own values may have been converted.
    for (std::size_t f = 0; f < saved.size(); ++f) {
      const std::span<double> values = tracers_.present[f].values();
      for (std::size_t i = 0; i < values.size(); ++i) {
        if (values[i] == saved[f].values()[i]) values[i] = restored_->tracers[f].values()[i];
      }
    }
    restored_->tracers.clear();
    const std::vector<double> moments =
        processes_.source_moments(begun.ledger().air, schedule_.dt(), restored_->time);
    for (std::size_t k = 0; k < sources.size() && moments.size() == sources.size(); k += 2) {
      if (nearly_equal(std::span(moments).subspan(k, 2), std::span(sources).subspan(k, 2)))
        continue;
      controls_.warnings.add(cloud_.comm(),
                             "the emission differs from that of the run that wrote the checkpoint; "
                             "unless that is meant, repeat its files and formulas");
    }
  }
  stepper_ = std::move(stepper);
  seconds_.setup = MPI_Wtime() - began_;
  if (steps() == 0 || finished()) write_if_due();
}

void RunState::advance() {
  if (finished()) fail("the run has reached its final time, {}", schedule_.final_time);
  start();
  const OptionDatabase::Scope scope(options_);
  const bool first = steps() == (restored_ ? restored_->step : 0);
  const double before = MPI_Wtime();
  if (station_log_) station_log_->aim(transport().recorder().plan.stations, time());
  const auto step = [&] { transport().advance(tracers_.present, lent_); };
  station_log_ ? station_log_->advance(time(), time_after(steps() + 1), step) : step();
  seconds_.stepping += MPI_Wtime() - before;
  // The global database also holds the program's own options, which only the program can judge.
  if (first && !options_.is_global()) {
    for (const std::string& name : unused_options())
      controls_.warnings.add(cloud_.comm(), name + " does nothing in this run; mend or drop it");
  }
  write_if_due();
}

void RunState::show() {
  const double before = MPI_Wtime();
  transport().values(tracers_.present, finished());
  if (steps() > 0) seconds_.stepping += MPI_Wtime() - before;
}

Field& RunState::tracer(const std::string& name, std::size_t level) {
  const std::size_t count = tracers_.levels.count();
  if (level >= count) fail("the run has no level {}; they go from 0 to {}", level, count - 1);
  if (tracers_.names.empty()) fail("the run has no tracer {}, nor any other; add one", name);
  Field& field = tracers_.present[find_name("tracer", name, tracers_.names) * count + level];
  if (!std::exchange(lent_, true) && stepper_) show();
  return field;
}

std::span<Field> RunState::lend_once(std::size_t tracer) {
  const std::size_t count = tracers_.levels.count();
  if (stepper_ && !transport().seen()) show();
  return std::span(tracers_.present).subspan(tracer * count, count);
}

Budget RunState::budget(const std::string& name) {
  start();
  const std::size_t tracer = find_name("tracer", name, tracers_.names);
  show();
  return reckoned(transport().budgets(transport().view(tracers_.present))[tracer],
                  reckoning_of(tracers_.quantities[name], tracers_.levels));
}

std::string RunState::describe_processes() {
  start();
  if (finished()) return "";
  std::string lines = processes_.log_lines(transport().ledger().air, time());
  // Every station's source is alike.
  return tracers_.footprints ? lines.substr(0, lines.find('\n') + 1) : lines;
}

const Field& RunState::deposit(const std::string& name) {
  if (tracers_.deposits == 0)
    fail("no tracer settles, so there is no deposit; add a Settling process");
  start();
  return transport().ledger().deposits[find_name("tracer", name, tracers_.names)];
}

void RunState::write_if_due() {
  if (station_log_) {
    // Particles keep their own series, and need not be laid on the nodes for it.
    if (!station_log_->files().series.empty() && (steps() == 0 || !tracers_.particles)) show();
    station_log_->write_if_due(transport(), transport().view(tracers_.present), time(), finished());
  }
  if (!finished() && !outputs_.due(steps())) return;
  show();
  outputs_.write_if_due(frame());
}

void RunState::write(const OutputSettings& output) {
  start();
  const OptionDatabase::Scope scope(options_);
  show();
  outputs_.write_once(cloud_, output, tracers_, frame());
}

void RunState::checkpoint(const std::string& path) {
  start();
  const OptionDatabase::Scope scope(options_);
  const Event event("SpdCheckpoint");
  transport().refuse_if_failed();  // or a spoilt state would replace a good one
  outputs_.check_other_file(path);
  show();
  SavedState state = transport().save();
  if (station_log_) station_log_->save(state);
  if (!processes_.empty())
    state.numbers["sources"] =
        processes_.source_moments(transport().ledger().air, schedule_.dt(), transport().time());
  restarts().save(path, transport(), state, schedule_.dt(), iterations(), tracers_.present,
                  outputs_.access());
}

std::int64_t RunState::steps() const {
  if (stepper_) return transport().steps();
  return restored_ ? restored_->step : 0;
}

double RunState::time_after(std::int64_t steps) const {
  return steps == schedule_.steps ? schedule_.final_time
                                  : static_cast<double>(steps) * schedule_.dt();
}

Frame RunState::frame() {
  Frame now{steps(), time(), tracers_.present, finished()};
  if (plan_->reads_between_nodes()) {
    now.sampler = [this](std::span<const Point> points) {
      return transport().sample(transport().view(tracers_.present), points);
    };
  }
  now.cells = transport().cell_samplers();
  now.integrals = transport().recorder().integrals;
  if (tracers_.footprints) {
    const auto finest = [divisions = now.cells.integral_divisions](std::size_t /*tracer*/) {
      return divisions;
    };
    return {.step = now.step,
            .time = now.time,
            .tracers = now.integrals,
            .last = now.last,
            .cells = {.tracers = now.cells.integrals, .particles = 10 * now.cells.particles},
            .finest = finest};
  }
  if (tracers_.deposits > 0) now.deposits = transport().ledger().deposits;
  if (sky().has_terrain()) now.air_scale = transport().ledger().air.scale();
  if (tracers_.density) {
    const Air& air = transport().ledger().air;
    const std::span<double> values = (density_ ? *density_ : density_.emplace(cloud_)).values();
    for (std::size_t i = 0; i < values.size(); ++i) values[i] = air.density(i);
    now.density = &*density_;
  }
  return now;
}

std::int64_t RunState::iterations() const {
  return (restored_ ? restored_->iterations : 0) + transport().iterations();
}

void RunState::count_from(double began, double node_seconds) {
  began_ = began;
  seconds_.nodes = node_seconds;
}

std::vector<std::string> RunState::unused_options() const {
  return options_.unused(transport().solves_systems());
}

Report RunState::report() {
  start();
  const MPI_Comm comm = cloud_.comm();
  const auto most = [&](double value) { return global_max(comm, value); };
  const auto owned = static_cast<double>(cloud_.points().size());
  Report report{.options = options_.text(),
                .nodes = data_of(cloud_).shown,
                .ranks = size_of(comm),
                .steps = steps(),
                .final_time = time(),
                .iterations = iterations()};
  show();
  const TransportFigures figures = transport().report();
  report.map = figures.map;
  report.footprints = tracers_.footprints;
  report.open = data_of(cloud_).domain().is_open();
  if (!tracers_.names.empty()) report.particles = figures.particles;
  report.radius = model_of(wind_).origin.radius;
  assess_tracers(transport(), model_of(wind_).origin, tracers_, report);
  add_budgets(transport(), tracers_, processes_, controls_, report);
  report.warnings = controls_.warnings.list();
  report.fewest_nodes = std::llround(-most(-owned));
  report.most_nodes = std::llround(most(owned));
  report.halo = std::llround(most(static_cast<double>(figures.halo_size)));
  report.peak_memory_mb = most(peak_memory_mb());
  const SetupTimes& times = data_of(cloud_).seconds;
  report.seconds = {most(seconds_.nodes), most(times.search),      most(times.weights),
                    most(seconds_.setup), most(seconds_.stepping), most(MPI_Wtime() - began_)};
  return report;
}

}  // namespace spindrift
