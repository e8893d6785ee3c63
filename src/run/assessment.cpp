#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "cases/dcmip.hpp"
#include "cases/terminator.hpp"
#include "geometry/cloud_data.hpp"
#include "parallel/collective.hpp"
#include "run/reckoning.hpp"
#include "run/report.hpp"

namespace spindrift {
namespace {

/// A transport that is off by more than this share of a tracer's mass earns a warning.
constexpr double large_imbalance = 0.1;

/// Each tracer's exact solution on every level: its first value where the air has come from. It is
/// empty for a tracer that was given as data. Collective.
std::vector<std::vector<Field>> exact_solutions(const Cloud& cloud, const Case& test,
                                                const TracerSet& set, double time) {
  std::vector<std::vector<Field>> solutions(set.names.size());
  if (std::ranges::none_of(set.functions, [](const auto& known) { return known != nullptr; }))
    return solutions;
  for (std::size_t k = 0; k < set.levels.count(); ++k) {
    for (std::size_t f = 0; f < solutions.size(); ++f) {
      if (set.functions[f]) solutions[f].emplace_back(cloud);
    }
    collectively(cloud.comm(), [&] {
      // In blocks, since the scheme still holds all its memory.
      constexpr std::size_t block = 4096;
      for (std::size_t first = 0, n = cloud.points().size(); first < n; first += block) {
        const std::span<const Point> points =
            cloud.points().subspan(first, std::min(block, n - first));
        const Buffer<Parcel> starts =
            test.has_levels()
                ? dcmip::starting_places(test.flow, points, set.levels.pressures()[k], time)
                : parcels_at(starting_points(test, points, time));
        for (std::size_t f = 0; f < solutions.size(); ++f) {
          if (!set.functions[f]) continue;
          const std::span<double> exact = solutions[f].back().values().subspan(first);
          for (std::size_t i = 0; i < starts.size(); ++i)
            exact[i] = set.functions[f](starts[i].position, starts[i].pressure);
        }
      }
    });
  }
  return solutions;
}

/// Each tracer's range, without the rim. Collective.
std::vector<Interval> ranges_in_domain(const Cloud& cloud, std::span<const Field> fields,
                                       std::size_t levels) {
  if (!data_of(cloud).has_rim()) return ranges_of(cloud, fields, levels);
  std::vector<Field> copies;
  assign_fields(cloud, views_of(fields), copies);
  for (Field& copy : copies) data_of(cloud).extend_to_rim(copy.values());
  return ranges_of(cloud, copies, levels);
}

}  // namespace

void assess_tracers(Transport& transport, const WindOrigin& wind, const TracerSet& set,
                    Report& report) {
  const Cloud& cloud = transport.cloud();
  const Ledger& ledger = transport.ledger();
  const std::span<const Field> initial = set.initial;
  const std::span<const Field> tracers = set.present;
  const Levels& levels = set.levels;
  std::vector<std::vector<Field>> solutions(set.names.size());
  if (!wind.test_case.empty())
    solutions = exact_solutions(cloud, find_case(wind.test_case), set, transport.time());
  const std::vector<Interval> ranges = ranges_in_domain(cloud, tracers, levels.count());
  const std::vector<Interval> first_ranges = ranges_of(cloud, initial, levels.count());
  const Field* bells = nullptr;
  const Field* correlated_bells = nullptr;
  for (std::size_t f = 0; f < set.names.size(); ++f) {
    const std::span<const Field> present = levels_of(tracers, levels, f);
    // The change is measured against the mass of |q|, since a tracer of both signs may have none.
    const Account& account = ledger.accounts[f];
    const double change =
        ledger.air.mass(views_of(present), account.measure) - account.budget.initial;
    const double size =
        ledger.air.mass(views_of(levels_of(initial, levels, f)), Measure::amount, true);
    TracerReport tracer{set.names[f], ranges[f].low, ranges[f].high,
                        change / (size > 0 ? size : ledger.air.column())};
    if (const std::vector<Field>& exact = solutions[f]; !exact.empty()) {
      tracer.errors = errors_of(cloud, levels, present, exact);
      const Interval range = ranges_of(cloud, exact, levels.count())[0];
      const double width = first_ranges[f].high - first_ranges[f].low;
      tracer.undershoot = (tracer.min - range.low) / (width > 0 ? width : 1);
      tracer.overshoot = (tracer.max - range.high) / (width > 0 ? width : 1);
    }
    const bool known = set.functions[f] && !levels.has_pressure();
    if (known && tracer.name == "cosine_bells") {
      bells = &tracers[f];
      tracer.filaments = filaments(cloud, tracers[f], initial[f]);
    }
    if (known && tracer.name == "correlated_bells") correlated_bells = &tracers[f];
    report.tracers.push_back(std::move(tracer));
  }
  if (bells != nullptr && correlated_bells != nullptr)
    report.mixing = mixing_of(cloud, *bells, *correlated_bells);
  if (!wind.test_case.empty() && find_case(wind.test_case).reacts)
    report.terminator = terminator_errors(cloud, tracers[0], tracers[1]);
}

void add_budgets(Transport& transport, TracerSet& set, const Processes& processes,
                 const Controls& controls, Report& report) {
  const bool kept = !processes.empty() || !transport.cloud().domain().is_globe();
  if (set.footprints || (!kept && !controls.conserve)) return;
  const std::vector<Budget> budgets = transport.budgets(transport.view(set.present));
  for (std::size_t t = 0; t < budgets.size(); ++t) {
    TracerReport& tracer = report.tracers[t];
    const double gross = transport.ledger().accounts[t].gross;
    if (kept) {
      const auto reckoning = reckoning_of(set.quantities[tracer.name], set.levels);
      tracer.budget = reckoned(budgets[t], reckoning);
      tracer.gross = gross * (reckoning ? reckoning->scale : 1);
      if (reckoning) tracer.budget_units = reckoning->units();
    }
    if (processes.touches(tracer.name)) tracer.errors.reset();
    // With no processes the caller's changes are not booked, so only what was fixed is known.
    const double error = (kept ? imbalance_of(budgets[t]) : 0) - budgets[t].fixed;
    if (!(std::abs(error) > large_imbalance * gross && gross > 0)) continue;
    controls.warnings.add(
        transport.cloud().comm(),
        fmt::format("the budget of {} is off: the transport {} {:.0f}% of its mass{}; raise -n{}{}",
                    tracer.name, error > 0 ? "gained" : "lost", 100 * std::abs(error) / gross,
                    controls.conserve ? ", which -conserve has undone" : "",
                    set.levels.has_pressure() ? " or -levels" : "",
                    controls.conserve ? "" : ", or add -conserve"));
  }
}

}  // namespace spindrift
