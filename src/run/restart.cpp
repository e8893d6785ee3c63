#include "run/restart.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "geometry/cloud_data.hpp"
#include "geometry/generators.hpp"
#include "parallel/stream.hpp"
#include "support/fail.hpp"
#include "transport/fixer.hpp"

namespace spindrift {
namespace {

/// The options that a restart must repeat. Defaults are spelt out, so that a later release with
/// other defaults can say which option to give.
std::map<std::string, std::string> problem_options(const WindOrigin& wind, const SchemePlan& plan,
                                                   const Controls& controls,
                                                   const std::vector<std::string>& names) {
  std::map<std::string, std::string> problem{
      {"-case", wind.test_case},
      {"-wind_east_expr", ""},
      {"-wind_north_expr", ""},
      {"-start", ""},
      {"-wind_record", ""},
      {"-wind_nondivergent", "false"},
      {"-tracer", fmt::to_string(fmt::join(names, ","))},
      {"-scheme", plan.name()},
      {"-dissipation", fmt::to_string(controls.dissipation.value_or(0))},
      {"-limiter", fmt::to_string(controls.limiter)},
      {"-conserve", fmt::to_string(controls.conserve)},
  };
  if (controls.levels.has_pressure()) problem["-levels"] = fmt::to_string(controls.levels.count());
  for (const auto& own : {wind.options, plan.restart_options()}) {
    for (const auto& [name, value] : own) problem[name] = value;
  }
  return problem;
}

/// Moments of a wind with levels over the nodes, on the middle level. Collective.
std::vector<double> wind_moments(const Cloud& cloud, WindModel& wind) {
  const Levels& levels = wind.levels;
  const Buffer<Parcel> parcels =
      parcels_at(cloud.points(), levels.pressures().subspan(levels.count() / 2, 1));
  const std::vector<ParcelRate> rates = rates_at(cloud.comm(), wind, 0, parcels);
  std::vector<double> moments(5);
  for (std::size_t i = 0; i < rates.size(); ++i) {
    const Point v = rates[i].across;
    const std::array terms{v.x, v.y, v.z, norm(v), std::abs(rates[i].omega) / levels.ground()};
    const double weight = slope_at(parcels[i].position) / static_cast<double>(cloud.size());
    for (std::size_t k = 0; k < terms.size(); ++k) moments[k] += weight * terms[k];
  }
  reduce_in_place(cloud.comm(), moments, MPI_SUM);
  return moments;
}

/// The wind at time 0 at a few fixed points. A host's wind at the nodes keeps only its latest
/// records, so it gives none. Collective.
std::vector<double> wind_samples(const Cloud& cloud, WindModel& wind) {
  if (wind.properties.fleeting) return {};
  wind.glance(cloud);
  if (wind.levels.has_pressure()) return wind_moments(cloud, wind);
  const Buffer<Point> all =
      spiral_over(MPI_COMM_SELF, cloud.domain(), nominal_for(cloud.domain(), 8), 0);
  const std::vector<Point> own = probes_in(cloud, 8);
  const std::vector<Point> winds = wind_at(cloud.comm(), wind, 0, own);
  std::vector<double> samples(3 * all.size());
  for (std::size_t k = 0; k < own.size(); ++k) {
    const auto place = std::ranges::find(all, own[k]) - all.begin();
    std::ranges::copy(std::array{winds[k].x, winds[k].y, winds[k].z}, &samples[3 * place]);
  }
  reduce_in_place(cloud.comm(), samples, MPI_SUM);
  return samples;
}

/// A checkpoint's last lists are the tables, and its numbers say which is which.
void take_out_tables(SavedState& state) {
  const std::vector<double> widths = state.numbers["list widths"];
  std::size_t plain = state.lists.size();
  for (const auto& [key, place] : state.numbers) {
    if (!key.starts_with("table ")) continue;
    if (place.size() != 1 || widths.size() != state.lists.size() ||
        !(place[0] >= 0 && place[0] < static_cast<double>(widths.size())))
      refuse_state(key);
    const auto k = static_cast<std::size_t>(place[0]);
    state.tables[key.substr(6)] = {static_cast<std::size_t>(widths[k]), std::move(state.lists[k])};
    plain = std::min(plain, k);
  }
  state.lists.resize(plain);
}

}  // namespace

bool nearly_equal(std::span<const double> a, std::span<const double> b) {
  double size = 0;
  for (const double value : a) size = std::max(size, std::abs(value));
  return std::equal(a.begin(), a.end(), b.begin(), b.end(),
                    [&](double x, double y) { return std::abs(x - y) <= 1e-5 * size; });
}

// Files may be moved, or more of them added, between runs; so winds and tracers are known by their
// values rather than by their paths.
Restarts::Restarts(const Cloud& cloud, WindModel& wind, const SchemePlan& plan,
                   const Controls& controls, const TracerSet& tracers, CheckpointHeader more)
    : cloud_(cloud), field_count_(tracers.initial.size()) {
  identity_.problem = problem_options(wind.origin, plan, controls, tracers.names);
  identity_.problem.merge(more.problem);
  if (!cloud.domain().is_globe()) identity_.problem["-region"] = data_of(cloud).domain().describe();
  identity_.numbers = std::move(more.numbers);
  if (!data_of(cloud).uniform) {
    former_problem_ = plan.former_uneven_options();
    former_problem_.insert(identity_.problem.begin(), identity_.problem.end());
  }
  identity_.numbers["wind"] = wind_samples(cloud, wind);
  const Levels& levels = tracers.levels;
  if (levels.has_pressure()) {
    std::vector<double>& heights = identity_.numbers["list of levels"];
    for (const auto list : {levels.pressures(), levels.edges()})
      heights.insert(heights.end(), list.begin(), list.end());
  }
  const Field slope = cloud.sample(slope_at);
  const std::vector<double> parts = integrals(cloud.comm(), slope.values(), tracers.initial);
  const std::vector<double> shares = layer_shares(levels);
  std::vector<double> moments(tracers.names.size());
  for (std::size_t f = 0; f < parts.size(); ++f)
    moments[f / shares.size()] += shares[f % shares.size()] * parts[f];
  const std::vector<Interval> ranges = ranges_of(cloud, tracers.initial, levels.count());
  for (std::size_t f = 0; f < ranges.size(); ++f) {
    identity_.numbers["initial tracer " + tracers.names[f]] = {
        moments[f] / static_cast<double>(cloud.size()), ranges[f].low, ranges[f].high};
  }
}

// A checkpoint with the former defaults goes on with today's, which are more accurate.
Checkpoint Restarts::read(const std::string& path, std::span<const std::string> presumed,
                          const FileAccess& access) const {
  try {
    return read_checkpoint(cloud_, path, identity_.problem, presumed, access);
  } catch (const Error& refusal) {
    if (former_problem_.empty()) throw;
    try {
      return read_checkpoint(cloud_, path, former_problem_, presumed, access);
    } catch (const Error&) {
      throw refusal;
    }
  }
}

Restarts::State Restarts::load(const std::string& path, std::span<const std::string> presumed,
                               const FileAccess& access) {
  Checkpoint checkpoint = read(path, presumed, access);
  for (const std::string& name : presumed)
    identity_.problem[name] = checkpoint.header.problem[name];
  auto& numbers = checkpoint.header.numbers;
  for (const auto& [name, values] : identity_.numbers) {
    if (!nearly_equal(values, numbers[name])) {
      fail(
          "the checkpoint {} is from another problem: its {} differs. Give the options of the run "
          "that wrote it",
          path, name);
    }
  }
  if (numbers["dt"].size() != 1 || numbers["iterations"].size() != 1 ||
      checkpoint.fields.size() < field_count_) {
    fail("the checkpoint {} is incomplete; restart from another", path);
  }
  State state{checkpoint.header.step, checkpoint.header.time, numbers["dt"][0],
              static_cast<std::int64_t>(numbers["iterations"][0])};
  state.options = identity_.problem;
  state.transport = {.numbers = std::move(numbers), .lists = std::move(checkpoint.lists)};
  take_out_tables(state.transport);
  for (std::size_t k = 0; k < checkpoint.fields.size(); ++k) {
    (k < field_count_ ? state.tracers : state.transport.fields)
        .push_back(std::move(checkpoint.fields[k]));
  }
  return state;
}

void Restarts::save(const std::string& path, const Transport& transport, const SavedState& state,
                    double dt, std::int64_t iterations, std::span<const Field> tracers,
                    const FileAccess& access) const {
  CheckpointHeader header = identity_;
  header.step = transport.steps();
  header.time = transport.time();
  header.numbers["dt"] = {dt};
  header.numbers["iterations"] = {static_cast<double>(iterations)};
  header.numbers.insert(state.numbers.begin(), state.numbers.end());
  std::vector<const Field*> fields;
  for (const auto& group : {tracers, std::span(state.fields)}) {
    for (const Field& field : group) fields.push_back(&field);
  }
  std::vector<std::string_view> lists;
  for (const std::vector<double>& list : state.lists) lists.push_back(bytes_of(list));
  for (const auto& [name, table] : state.tables) {
    header.numbers["table " + name] = {static_cast<double>(lists.size())};
    header.numbers["list widths"].resize(lists.size(), 1);
    header.numbers["list widths"].push_back(static_cast<double>(table.width));
    lists.push_back(table.lent.empty() ? bytes_of(table.numbers) : table.lent);
  }
  write_checkpoint(cloud_, path, header, fields, lists, access);
}

}  // namespace spindrift
