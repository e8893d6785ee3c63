#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "geometry/generators.hpp"
#include "parallel/collective.hpp"
#include "parallel/profile.hpp"
#include "parallel/sum.hpp"
#include "support/fail.hpp"
#include "transport/map_transport.hpp"

// What a map does with its past: folding it into values on the nodes, and saving it.

namespace spindrift {
namespace {

/// A folded field with a larger relative error would ring, so its interpolation is clipped.
constexpr double rough = 0.01;
constexpr double doubtful = 0.1;

/// By default the map keeps at least so many windows. It keeps more until they take so many bytes,
/// or until a frame costs as much as `most_with_frames` or `most_without` stored windows do. One
/// that repeats the last is not fitted again, and so costs less.
constexpr std::size_t fewest_windows = 48;
constexpr double most_bytes = 2e8;
constexpr double most_with_frames = 48;
constexpr double most_without = 240;
constexpr double repeat_cost = 0.25;

/// The l2 norm of `found - exact`, over that of the variation of `exact`. Collective.
double relative_error(MPI_Comm comm, std::span<const double> found, std::span<const double> exact) {
  std::array<Sum, 2> totals;
  for (const double value : exact) totals[0].add(value);
  totals[1].add(static_cast<double>(exact.size()));
  reduce_in_place(comm, totals);
  const double mean = totals[0].value() / totals[1].value();
  std::array<Sum, 2> squares;
  for (std::size_t i = 0; i < exact.size(); ++i) {
    squares[0].add(std::pow(found[i] - exact[i], 2));
    // The second term keeps the rounding errors of a constant from counting.
    squares[1].add(std::pow(exact[i] - mean, 2) + std::pow(1e-8 * mean, 2));
  }
  reduce_in_place(comm, squares);
  const double error = squares[0].value();
  return error > 0 ? std::sqrt(error / std::max(squares[1].value(), error)) : 0;
}

/// The numbers that describe a history in a checkpoint.
enum Column {
  start_column,
  source_column,
  clipped_column,
  damped_column,
  mass_column,
  low_column,
  high_column,
  columns
};

}  // namespace

// Nothing here depends on the rank count, or on when a restart came.
bool MapTransport::is_crowded(bool wanted) const {
  const std::size_t size = chain_.size();
  if (most_windows_ > 0) return size > most_windows_;
  if (size <= fewest_windows) return false;
  const auto [stored, bytes] = chain_.storage();
  const bool frequent =
      wanted || 8 * frame_interval_ < chain_.now() - chain_.start_of(size - fewest_windows);
  const double cost =
      static_cast<double>(stored) + repeat_cost * static_cast<double>(size - stored);
  return bytes > most_bytes || cost > (frequent ? most_with_frames : most_without);
}

// The older half of the windows goes. What that costs a tracer is measured between the nodes.
void MapTransport::fold() {
  const Event event("SpdMapFold");
  const MPI_Comm comm = cloud_.comm();
  const double time =
      chain_.start_of(chain_.size() - (most_windows_ > 0 ? most_windows_ : chain_.size()) / 2);
  std::vector<History*> old;
  std::vector<std::size_t> numbers;
  for (std::size_t f = 0; f < tracers_.size(); ++f) {
    for (Part& part : tracers_[f].parts) {
      if (part.history.start >= time || part.weight == 0) continue;
      old.push_back(&part.history);
      numbers.push_back(f);
    }
  }
  if (density_ && density_->start < time) old.push_back(&*density_);
  const std::vector<const History*> readable(old.begin(), old.end());

  const auto count = static_cast<double>(std::max<std::int64_t>(data_of(cloud_).shown / 4, 2000));
  Buffer<Point> tests = spiral_over(comm, cloud_.domain(), nominal_for(cloud_.domain(), count), 0);
  for (Point& x : tests) x = edge_ ? x : Point{x.y, x.z, x.x};
  const auto exact = reader_.read(chain_, readable, tests, time);
  auto values = reader_.read_on_nodes(chain_, readable, time);
  for (std::size_t k = 0; k < old.size(); ++k) {
    const History::Kind kind = old[k]->kind;
    if (k >= numbers.size()) normalise_density(cloud_, values[k]);
    *old[k] = {
        .start = time, .values = std::move(values[k]), .kind = kind, .outside = old[k]->outside};
  }
  const auto found = reader_.read(chain_, readable, tests, time);
  for (std::size_t k = 0; k < old.size(); ++k) {
    const double error = relative_error(comm, found[k], exact[k]);
    old[k]->clipped = error > rough || (controls_.limiter && k < numbers.size());
    if (k >= numbers.size()) continue;
    fold_error_ = std::max(fold_error_, error);
    if (error > doubtful) {
      warn_of(numbers[k],
              "lost detail when the map's oldest windows were folded onto the nodes; raise -n, or "
              "-map_windows to fold later");
    }
  }
  ++folds_;
  keep_starts();
}

// Masses are saved for a whole air of 4π, as on the unit sphere.
SavedState MapTransport::state() {
  SavedState state;
  chain_.save(state);
  state.numbers["map folds"] = {static_cast<double>(folds_), fold_error_};
  const auto flag = [](bool set) { return set ? 1.0 : 0.0; };
  const auto add = [&](const History& history, double mass, Interval range) {
    state.add("map histories",
              {history.start, flag(static_cast<bool>(history.source)), flag(history.clipped),
               flag(history.damped), mass / ledger_.air.column(), range.low, range.high});
    if (history.source) return;
    for (const auto level : split_levels(history.values, controls_.levels.count()))
      append_field(cloud_, level, state.fields);
  };
  for (std::size_t t = 0; t < tracers_.size(); ++t) {
    state.add("map masses", {tracers_[t].mass});
    state.add("map corrections", {tracers_[t].correction});
    for (const Part& part : tracers_[t].parts) {
      add(part.history, part.mass.value_or(NAN), part.range);
      state.add("map parts", {static_cast<double>(t), part.weight,
                              flag(part.history.kind == History::Kind::amount)});
    }
  }
  if (density_) add(*density_, 0, {});
  if (puffs_) puffs_->save(state);
  return state;
}

// In the former layout, the tracers' first parts were followed by a puff of each emitted tracer in
// turn, of which those still to come were empty.
void MapTransport::list_former_parts(SavedState& state, std::size_t puffs) const {
  const std::size_t count = tracers_.size();
  const std::vector<double> weights = state.numbers["map weights"];
  const std::vector<std::size_t> emitted = puffs_ ? puffs_->numbers() : std::vector<std::size_t>();
  for (std::size_t p = 0; p < (emitted.empty() ? count : weights.size()); ++p) {
    const std::size_t t = p < count ? p : emitted[(p - count) % emitted.size()];
    const Measure measure = ledger_.accounts[t].measure;
    const bool amount = measure == Measure::amount || (measure == Measure::mixed && p >= count);
    state.add("map parts", {static_cast<double>(t),
                            p >= count + puffs * emitted.size() ? 0
                            : p < weights.size()                ? weights[p]
                                                                : 1,
                            amount ? 1.0 : 0.0});
  }
  state.numbers["map masses"].resize(count);
  state.numbers["map corrections"].resize(count);
}

void MapTransport::restore(SavedState& state, Tracers tracers, bool former) {
  chain_.restore(state);
  const std::vector<double>& folds = state.numbers_of("map folds", 2, 1);
  folds_ = std::llround(folds[0]);
  fold_error_ = folds[1];
  const std::int64_t puffs = puffs_ ? puffs_->resume(steps(), state, former) : 0;
  if (former) list_former_parts(state, puffs);
  std::vector<FirstValues> sources;
  for (std::size_t t = 0; t < tracers_.size(); ++t) {
    sources.push_back(tracers_[t].parts.empty() ? nullptr : tracers_[t].parts[0].history.source);
    tracers_[t] = {{},
                   joined_levels(tracers[t]),
                   tracers_[t].decay_rate,
                   state.numbers_of("map masses", tracers_.size(), 1)[t],
                   state.numbers_of("map corrections", tracers_.size(), 1)[t],
                   tracers_[t].outside};
  }

  const std::vector<double>& parts = state.numbers_of("map parts", 3);
  const double* row =
      state.numbers_of("map histories", columns, std::ssize(parts) / 3 + (density_ ? 1 : 0)).data();
  std::span<const Field> fields = state.fields;
  const auto take = [&](History::Kind kind, const FirstValues& source) {
    History history{row[start_column],       source, {}, row[clipped_column] != 0,
                    row[damped_column] != 0, kind};
    if (row[source_column] != 0) return history;
    if (fields.size() < tracers.levels) refuse_state("map histories");
    history.source = nullptr;
    history.values = joined_levels(fields.first(tracers.levels));
    fields = fields.subspan(tracers.levels);
    return history;
  };
  for (std::size_t p = 0; p < parts.size(); p += 3, row += columns) {
    if (!(parts[p] >= 0 && parts[p] < static_cast<double>(tracers_.size())))
      refuse_state("map parts");
    const auto t = static_cast<std::size_t>(parts[p]);
    if (row[source_column] != 0 && !sources[t]) {
      fail(
          "the checkpoint has {} as a function of position, and this run has only its values; add "
          "it in the same way as the run that wrote it",
          name_of(t));
    }
    Part part{take(parts[p + 2] != 0 ? History::Kind::amount : History::Kind::ratio, sources[t]),
              parts[p + 1],
              {},
              {row[low_column], row[high_column]}};
    if (!std::isnan(row[mass_column])) part.mass = ledger_.air.column() * row[mass_column];
    if (part.weight != 0 || tracers_[t].parts.empty()) tracers_[t].parts.push_back(std::move(part));
  }
  if (std::ranges::any_of(tracers_, [](const Tracer& tracer) { return tracer.parts.empty(); }))
    refuse_state("map parts");
  if (density_) density_ = take(History::Kind::log_density, density_->source);
  keep_starts();
  stale_air_ = true;
  if (former && density_) weigh_former_parts(tracers);
}

// A former part was a ratio, so it is multiplied by the density at its start to be an amount.
void MapTransport::weigh_former_parts(Tracers tracers) {
  const History* density = &*density_;
  const auto weigh = [&](std::vector<double>& values, double time) {
    std::vector<double> logarithms = reader_.read_on_nodes(chain_, {&density, 1}, time)[0];
    normalise_density(cloud_, logarithms);
    for (std::size_t i = 0; i < values.size(); ++i) values[i] *= std::exp(logarithms[i]);
  };
  for (std::size_t t = 0; t < tracers_.size(); ++t) {
    if (ledger_.accounts[t].measure != Measure::amount) continue;
    for (Part& part : tracers_[t].parts)
      weigh(part.history.values, std::max(part.history.start, density->start));
    weigh(*tracers_[t].shown, chain_.now());
    std::ranges::copy(*tracers_[t].shown, tracers[t][0].values().begin());
  }
}

}  // namespace spindrift
