#include "transport/transport.hpp"

#include <cmath>

#include "geometry/cloud_data.hpp"
#include "parallel/agreement.hpp"
#include "parallel/profile.hpp"
#include "support/fail.hpp"
#include "support/underflow.hpp"
#include "transport/open_edge.hpp"
#include "wind/wind_model.hpp"

namespace spindrift {
namespace {

/// What the first half of a step changes, kept so that it can be undone.
class Backup {
 public:
  Backup(Tracers tracers, Ledger& ledger) : tracers_(tracers), ledger_(ledger) {
    const auto keep = [&](std::span<Field> fields) {
      for (Field& field : fields)
        values_.emplace_back(field.values().begin(), field.values().end());
    };
    keep(tracers.fields);
    keep(ledger.deposits);
    for (Account& account : ledger.accounts) {
      totals_.push_back({account.budget, account.gross, account.background.size()});
      keep(account.background);
    }
  }

  /// Collective.
  void restore() const {
    auto next = values_.begin();
    for (const std::span<Field> fields : {tracers_.fields, std::span(ledger_.deposits)}) {
      for (Field& field : fields) std::ranges::copy(*next++, field.values().begin());
    }
    for (std::size_t t = 0; t < totals_.size(); ++t) {
      Account& account = ledger_.accounts[t];
      account.budget = totals_[t].budget;
      account.gross = totals_[t].gross;
      account.background.clear();
      while (account.background.size() < totals_[t].background)
        append_field(ledger_.air.cloud, *next++, account.background);
    }
  }

 private:
  struct Totals {
    Budget budget;
    double gross;
    std::size_t background;
  };

  Tracers tracers_;
  Ledger& ledger_;
  std::vector<Totals> totals_;
  std::vector<std::vector<double>> values_;
};

}  // namespace

Transport::Transport(Cloud cloud, const Wind& wind, double dt, Controls controls)
    : cloud_(std::move(cloud)),
      wind_(wind),
      dt_(dt),
      controls_(std::move(controls)),
      ledger_{Air(cloud_, controls_.levels, model_of(wind).origin.radius.value_or(1),
                  model_of(wind).origin.sky({}))} {
  check_domain(cloud_, wind);
  ledger_.air.set_time(time());
}

void Transport::begin(Outline outline, Tracers initial) {
  if (outline.recording.alone) ledger_.air.leave_unstretched();
  for (Outline::Tracer& tracer : outline.tracers) {
    const FieldViews values = views_of(initial[ledger_.accounts.size()]);
    ledger_.accounts.push_back({std::move(tracer.name),
                                tracer.measure,
                                {ledger_.air.mass(values, tracer.measure)},
                                ledger_.air.mass(values, tracer.measure, true)});
    find_outside(ledger_.accounts.size() - 1, initial[ledger_.accounts.size() - 1], tracer.inflow);
  }
  recorder_ = Recorder(cloud_, std::move(outline.recording), initial.size());
  if (!outline.processes) return;
  keeps_budgets_ = true;
  seen_masses_ = ledger().masses(initial);
  ProcessSet& set = *outline.processes;
  while (ledger_.deposits.size() < set.deposits * initial.size())
    ledger_.deposits.emplace_back(cloud_);
  if (!set.reactions.empty() || set.diffusivity > 0 ||
      !std::ranges::all_of(set.physics, &Physics::empty))
    splitting_.emplace(std::move(set), cloud_, controls_);
}

void Transport::find_outside(std::size_t tracer, std::span<const Field> first,
                             std::optional<double> inflow) {
  if (!flows_in(first, inflow)) return;
  std::vector<Field>& outside = ledger_.accounts[tracer].outside;
  if (inflow) {
    while (outside.size() < first.size()) outside.emplace_back(cloud_, *inflow);
  } else {
    outside = values_outside(cloud_, first);
  }
}

// Far tails, as a Gaussian has, count for nothing.
bool Transport::flows_in(std::span<const Field> first, std::optional<double> inflow) const {
  const CloudData& data = data_of(cloud_);
  if (!data.has_rim()) return false;
  if (inflow) return *inflow != 0;
  // The greatest size anywhere, and at the edge or on land.
  std::array<double, 2> most{};
  for (const Field& level : first) {
    for (std::size_t i = 0; i < level.values().size(); ++i) {
      const double size = std::abs(level.values()[i]);
      const bool edge =
          data.depths.empty() ? data.is_rim(i) : std::abs(data.depths[i]) < data.spacing(i);
      most = {std::max(most[0], data.is_rim(i) ? 0 : size), std::max(most[1], edge ? size : 0)};
    }
  }
  reduce_in_place(cloud_.comm(), most, MPI_MAX);
  return most[1] > 1e-12 * most[0];
}

void Transport::fill_rim(Tracers tracers) {
  // A stepper on its own learns of its tracers only now.
  const bool known = !ledger_.accounts.empty();
  if (!known) admit(tracers);
  for (std::size_t t = 0; t < tracers.size(); ++t) {
    if (!known) find_outside(t, tracers[t], {});
    const std::vector<Field>& outside = ledger_.accounts[t].outside;
    for (std::size_t k = 0; k < tracers.levels && steps_on_nodes(); ++k) {
      const std::span<double> values = tracers[t][k].values();
      for (std::size_t i = 0; i < values.size(); ++i) {
        if (cloud_.is_rim(i)) values[i] = outside.empty() ? 0 : outside[k].values()[i];
      }
    }
    ledger_.accounts[t].background.clear();
  }
}

void Transport::refuse_if_failed() const {
  if (failure_) {
    fail("this stepper cannot go on, since it failed part-way; make a new one. It said: {}",
         *failure_);
  }
}

void Transport::advance(std::span<Field> fields, bool wanted) {
  const Event event("SpdStep");
  const FlushUnderflow flush;
  refuse_if_failed();
  const Tracers tracers = view(fields);
  if (steps_ == 0 && data_of(cloud_).has_rim()) fill_rim(tracers);
  if (seen_) admit(tracers);
  const std::int64_t number = steps_ + 1;
  std::optional<Recorder::Look> before;
  if (!recorder_.plan.empty() && !records_itself()) before = look(tracers);
  wanted = wanted || before;
  try {
    model_of(wind_).expect(time(), time_after(number));
    Tally checks(cloud_.comm());
    splitting_ ? split_step(tracers, checks) : step(tracers, wanted, checks);
    if (alarm_) checks.any(alarm_(), alarmed_);
    checks.settle();
    steps_ = number;
    count_ = fields.size();
    seen_ = false;
    if (wanted) values(fields);
    if (before) recorder_.add(*before, look(tracers), dt_);
  } catch (const WindError& error) {
    throw WindError(fmt::format("step {}: {}", number, error.what()));
  } catch (const Error& error) {
    failure_ = fmt::format("step {}: {}", number, error.what());
    throw Error(*failure_);
  } catch (const std::exception& error) {
    failure_ = error.what();
    throw;
  }
}

void Transport::split_step(Tracers tracers, Tally& checks) {
  const double from = time();
  const double to = time_after(steps_ + 1);
  // A wind that throws leaves the caller free to try again, so the first half must be undone.
  const Backup backup(tracers, ledger_);
  try {
    weigh_air();
    splitting_->apply(tracers, ledger_, from, (from + to) / 2, false, checks);
    review(tracers, checks);
    checks.settle();
    step(tracers, true, checks);
  } catch (const WindError&) {
    backup.restore();
    throw;
  }
  checks.settle();
  update(tracers, false);
  weigh_air();
  splitting_->apply(tracers, ledger_, (from + to) / 2, to, true, checks);
}

void Transport::values(std::span<Field> fields, bool weighed) {
  const FlushUnderflow flush;
  const Tracers tracers = view(fields);
  if (seen_) return admit(tracers);
  // This drops PETSc's cached norms of the tracers, which the steps have changed.
  for (const Field& field : fields) (void)field.vec();
  update(tracers, weighed);
  Tally checks(cloud_.comm());
  if (splitting_) review(tracers, checks);
  note_masses(tracers, checks);
  checks.settle();
  seen_ = true;
}

void Transport::admit(Tracers tracers) {
  const std::size_t count = tracers.fields.size();
  if (!count_) check_agreement(cloud_.comm(), {{"the number of tracers", count}});
  Tally checks(cloud_.comm());
  checks.attempt([&] {
    check_own_fields(cloud_, tracers.fields);
    if (count_ && count != *count_)
      fail("step {} was given {} tracers, and earlier steps {}", steps_ + 1, count, *count_);
    if (count % tracers.levels != 0)
      fail("{} fields were given for {} levels; give one for each level of each tracer", count,
           tracers.levels);
  });
  if (count != count_.value_or(count)) {
    // The reduction must have the length that it has on the ranks that were given the right number.
    checks.greatest(std::vector<double>(2 * (*count_ / tracers.levels)), {});
    checks.settle();
  }
  find_ranges(checks, cloud_, tracers.fields, tracers.levels, [&](auto ranges) {
    refuse_unless_finite(ranges);
    ledger_.accounts.resize(tracers.size());
    if (keeps_budgets_) {
      weigh_air();
      seen_masses_ = ledger_.book_changes(tracers, seen_masses_);
    }
    take_edits(tracers, ranges);
  });
  checks.settle();
}

void Transport::refuse_unless_finite(std::span<const Interval> ranges) const {
  for (std::size_t t = 0; t < ranges.size(); ++t) {
    if (!std::isfinite(ranges[t].high - ranges[t].low))
      fail("{} is not finite before step {}", name_of(t), steps_ + 1);
  }
}

void Transport::review(Tracers tracers, Tally& checks) {
  find_ranges(checks, cloud_, tracers.fields, tracers.levels, [this, tracers](auto ranges) {
    refuse_unless_finite(ranges);
    take_edits(tracers, ranges);
  });
}

void Transport::note_masses(Tracers tracers, Tally& checks) {
  if (!keeps_budgets_) return;
  checks.total(ledger().own_masses(tracers),
               [this](auto masses) { seen_masses_.assign(masses.begin(), masses.end()); });
}

Samples Transport::sample(Tracers tracers, std::span<const Point> points) {
  if (!interpolator_) interpolator_ = std::make_unique<Interpolator>(cloud_);
  return values_at(*interpolator_, views_of(tracers.fields), {points, true});
}

Samples Transport::values_at_places(Tracers tracers, std::span<const Parcel> places) {
  std::vector<Point> points(places.size());
  std::ranges::transform(places, points.begin(), &Parcel::position);
  const Samples levels = sample(tracers, points);
  Samples found(tracers.size(), std::vector<double>(places.size()));
  for (std::size_t i = 0; i < places.size(); ++i) {
    const LevelPair pair = levels_around(controls_.levels, places[i].pressure);
    for (std::size_t f = 0; f < levels.size(); ++f)
      found[f / tracers.levels][i] += pair.weight_of(f % tracers.levels) * levels[f][i];
  }
  return found;
}

Recorder::Look Transport::look(Tracers tracers) {
  const std::span<const Parcel> stations = recorder_.plan.stations;
  const Range share = even_share(cloud_.comm(), std::ssize(stations));
  return recorder_.look(
      tracers, stations.empty()
                   ? Samples()
                   : values_at_places(tracers, stations.subspan(share.begin, share.size())));
}

std::vector<Budget> Transport::budgets(Tracers tracers) {
  std::vector<Budget> all;
  for (const double mass : ledger().masses(tracers))
    all.emplace_back(ledger_.accounts[all.size()].budget).final = mass;
  return all;
}

// The fields are the subclass's, then the deposits, the backgrounds and the integrals.
SavedState Transport::save() {
  SavedState saved = state();
  for (const Field& deposit : ledger_.deposits)
    append_field(cloud_, deposit.values(), saved.fields);
  for (const Account& account : ledger_.accounts) {
    const Budget& b = account.budget;
    saved.add("budgets", {b.emitted, b.decayed, b.deposited});
    saved.add("accounts", {b.fixed, account.gross, static_cast<double>(account.measure),
                           account.background.empty() ? 0.0 : 1.0});
    if (data_of(cloud_).domain().is_open()) saved.add("crossings", {b.inflow, b.outflow});
    for (const Field& level : account.background)
      append_field(cloud_, level.values(), saved.fields);
  }
  recorder_.save(cloud_, saved);
  return saved;
}

void Transport::resume(std::int64_t steps, SavedState state, Tracers tracers) {
  steps_ = steps;
  ledger_.air.set_time(time());
  recorder_.restore(state);
  const bool former = !state.numbers.contains("accounts");
  const auto count = static_cast<std::ptrdiff_t>(tracers.size());
  for (std::size_t t = tracers.size(); t-- > 0;) {
    Account& account = ledger_.accounts[t];
    if (keeps_budgets_) {
      const double* row = &state.numbers_of("budgets", 3, count)[3 * t];
      account.budget = {account.budget.initial, row[0], row[1], row[2]};
      account.gross += std::abs(row[0]);
    }
    if (former) continue;
    if (data_of(cloud_).domain().is_open()) {
      const double* crossed = &state.numbers_of("crossings", 2, count)[2 * t];
      account.budget.inflow = crossed[0];
      account.budget.outflow = crossed[1];
    }
    const double* row = &state.numbers_of("accounts", 4, count)[4 * t];
    account.budget.fixed = row[0];
    account.gross = row[1];
    account.measure = row[2] == 0 ? Measure::ratio : row[2] == 1 ? Measure::amount : Measure::mixed;
    if (row[3] != 0) account.background = state.take_last(tracers.levels, "accounts");
  }
  ledger_.deposits = state.take_last(ledger_.deposits.size(), "deposits");
  restore(state, tracers, former);
  if (keeps_budgets_) seen_masses_ = ledger().masses(tracers);
}

std::string Transport::name_of(std::size_t tracer) const {
  const bool named = tracer < ledger_.accounts.size() && !ledger_.accounts[tracer].name.empty();
  return named ? "the tracer " + ledger_.accounts[tracer].name
               : fmt::format("tracer {}", tracer + 1);
}

void Transport::warn(const std::string& text) const {
  if (said_.insert(text).second) controls_.warnings.add(cloud_.comm(), text);
}

void Transport::warn_of(std::size_t tracer, const std::string& text) const {
  warn(name_of(tracer) + " " + text);
}

void Transport::warn_of_drift(std::size_t tracer) const {
  warn_of(tracer,
          fmt::format("has drifted by over 5% in mass{}. A file's vertical wind may upset "
                      "continuity near the ground, so try -wind_vars U,V,none; or the nodes "
                      "and levels miss its detail, so raise -n or -levels",
                      controls_.conserve ? ", which -conserve has undone" : ""));
}

}  // namespace spindrift
