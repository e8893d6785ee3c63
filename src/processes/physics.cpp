#include "processes/physics.hpp"

#include <cmath>
#include <set>
#include <utility>

#include "geometry/generators.hpp"
#include "geometry/kept_rim.hpp"
#include "parallel/profile.hpp"
#include "processes/local_column.hpp"

namespace spindrift {
namespace {

/// A fate is a mean over so many ages in all, which are divided among at most `most_fates` spans.
constexpr std::size_t ages = 256;
constexpr std::size_t most_fates = 8;
constexpr std::size_t most_turns = 4;

/// A longer half-step is cut into no more spans than this.
constexpr double most_spans = 96;
/// Releases that begin and end at more times than this in a half-step are as good as even over it.
constexpr std::size_t most_cuts = 10;

/// The share of the water around each node that is near a coast. The nodes may be much further
/// apart than that strip is wide.
std::vector<double> coastal_shares(const CloudData& cloud) {
  constexpr int looks = 64;
  const Land& land = *cloud.domain().land();
  std::vector<double> shares(cloud.points.size());
  for (std::size_t i = 0; i < shares.size(); ++i) {
    const Point x = cloud.points[i];
    const double radius = 0.7 * cloud.spacing(i);
    if (cloud.is_rim(i) || land.clearance(x) > radius + 4 * land.side_at(x)) continue;
    const auto [east, north] = tangents(x);
    for (int k = 0; k < looks; ++k) {
      const Point way =
          std::cos(golden_longitude(k)) * east + std::sin(golden_longitude(k)) * north;
      const Point seen =
          land.bounce(x, normalised(x + radius * std::sqrt((k + 0.5) / looks) * way));
      shares[i] += land.is_near(seen) ? 1.0 / looks : 0;
    }
  }
  return shares;
}

}  // namespace

void Physics::age(std::span<Field> tracer, double duration, bool reversed,
                  std::span<double> fallen) const {
  std::vector<std::span<double>> levels;
  for (Field& field : tracer) levels.push_back(field.values());
  // Processes that act in turn miss how they affect each other, so they take turns more often.
  const bool coupled = !columns.empty() && columns.size() + (decay_rate > 0 ? 1 : 0) > 1;
  const std::size_t turns = coupled ? std::min(fates_.size(), most_turns) : 1;
  const double turn = duration / static_cast<double>(turns);
  const double left = std::exp(-decay_rate * turn);
  std::vector<double> landed(fallen.size());
  for (std::size_t t = 0; t < turns; ++t, reversed = !reversed) {
    for (std::size_t c = 0; c < columns.size(); ++c)
      columns[reversed ? columns.size() - 1 - c : c]->apply(levels, turn, landed);
    for (std::size_t k = 0; decay_rate > 0 && k < levels.size(); ++k) {
      for (double& value : levels[k]) value *= left;
    }
    // What has landed did so at all times of the turn, and decayed only until then.
    const double share = surviving_share(decay_rate * turn);
    for (std::size_t i = 0; i < fallen.size(); ++i)
      fallen[i] += share * std::exchange(landed[i], 0);
  }
}

void Physics::strand(std::span<Field> tracer, const CloudData& cloud, double duration,
                     std::span<double> stranded) {
  if (beaching_rate == 0) return;
  if (coastal_.empty()) coastal_ = coastal_shares(cloud);
  const std::span<double> values = tracer[0].values();
  for (std::size_t i = 0; i < values.size(); ++i) {
    const double lost = -std::expm1(-beaching_rate * coastal_[i] * duration) * values[i];
    values[i] -= lost;
    stranded[i] += lost;
  }
}

// A unit in each level is followed through the ages by short steps, as the columns of one table.
void Physics::find_fates(std::size_t levels, double duration) {
  duration_ = duration;
  std::vector table(levels, std::vector<double>(levels));
  std::vector<double> fallen(levels);
  for (std::size_t k = 0; k < levels; ++k) table[k][k] = 1;
  const Fate nothing{std::vector(levels, std::vector<double>(levels)), fallen};
  fates_.assign(most_fates, nothing);
  const std::vector<std::span<double>> views(table.begin(), table.end());
  const double step = duration / ages;
  double change = decay_rate * duration;
  for (std::size_t age = 0; age < ages; ++age) {
    const double left = std::exp(-decay_rate * step * static_cast<double>(age)) *
                        surviving_share(decay_rate * step);
    std::vector<double> landing(levels);
    for (const auto& process : columns) process->apply(views, age == 0 ? step / 2 : step, landing);
    Fate& fate = fates_[age * most_fates / ages];
    for (std::size_t j = 0; j < levels; ++j) {
      fallen[j] += left * landing[j];
      fate.fallen[j] += fallen[j] * most_fates / ages;
      for (std::size_t k = 0; k < levels; ++k)
        fate.left[k][j] += left * table[k][j] * most_fates / ages;
      change = std::max(change, 1 - table[j][j]);
    }
  }
  // Where little happens in a step, fewer spans serve, and the sources are integrated less often.
  while (fates_.size() > 1 && change < 0.05 * static_cast<double>(fates_.size())) {
    for (std::size_t s = 0; 2 * s < fates_.size(); ++s) {
      for (std::size_t j = 0; j < levels; ++j) {
        fates_[s].fallen[j] = (fates_[2 * s].fallen[j] + fates_[2 * s + 1].fallen[j]) / 2;
        for (std::size_t k = 0; k < levels; ++k)
          fates_[s].left[k][j] = (fates_[2 * s].left[k][j] + fates_[2 * s + 1].left[k][j]) / 2;
      }
    }
    fates_.resize(fates_.size() / 2);
  }
}

void Physics::emit(const Air& air, Measure measure, double from, double to, std::span<Sum, 2> sums,
                   const Emitter::Take& take) const {
  const std::span<const double> weights = air.columns(measure);
  const CloudData& cloud = data_of(air.cloud);
  std::vector<double> diluted;
  for (const auto& emitter : emitters) {
    emitter->emit(from, to, [&](std::size_t level, std::span<const double> gains) {
      if (air.is_stretched() && emitter->formula() == nullptr) {
        diluted.resize(gains.size());
        for (std::size_t i = 0; i < gains.size(); ++i) diluted[i] = gains[i] / air.stretch(i);
        gains = diluted;
      }
      for (std::size_t i = 0; i < gains.size(); ++i) {
        if (gains[i] == 0 || cloud.is_rim(i)) continue;
        sums[0].add(air.layers[level] * weights[i] * gains[i]);
        sums[1].add(air.layers[level] * weights[i] * std::abs(gains[i]));
      }
      take(level, gains);
    });
  }
}

std::vector<double> Physics::cuts_between(double from, double to) const {
  if (decay_rate == 0 && columns.empty() && !low.acts()) return {from, to};
  std::set<double> cuts{from, to};
  for (const auto& emitter : emitters) {
    for (const Release& release : emitter->releases()) {
      for (const double time : {release.start, release.start + release.duration}) {
        if (release.duration < 0.99 * (to - from) && time > from && time < to) cuts.insert(time);
      }
      if (cuts.size() > most_cuts) return {from, to};
    }
  }
  return {cuts.begin(), cuts.end()};
}

void Physics::apply_alike(std::span<Field> tracer, const Air& air, Account& account, double from,
                          double to, bool reversed, std::span<Sum, 2> sums, std::span<double> dry) {
  const double duration = to - from;
  // Half-steps differ only by the rounding of their times.
  if (std::abs(duration - duration_) > 1e-6 * duration) find_fates(tracer.size(), duration);
  std::vector<double> unbooked(account.background.empty() ? 0 : dry.size());
  if (!account.background.empty()) age(account.background, duration, reversed, unbooked);
  age(tracer, duration, reversed, dry);
  const auto time = [&](std::size_t span) {
    return span == fates_.size()
               ? from
               : to - duration * static_cast<double>(span) / static_cast<double>(fates_.size());
  };
  for (std::size_t span = fates_.size(); span-- > 0;) {
    emit(air, account.measure, time(span + 1), time(span), sums,
         [&](std::size_t level, std::span<const double> gains) {
           const auto add_to = [&](std::span<double> values, double share) {
             for (std::size_t i = 0; share != 0 && i < gains.size(); ++i)
               values[i] += share * gains[i];
           };
           for (std::size_t k = 0; k < tracer.size(); ++k)
             add_to(tracer[k].values(), fates_[span].left[k][level]);
           add_to(dry, fates_[span].fallen[level]);
         });
  }
}

void Physics::apply_locally(std::span<Field> tracer, const Air& air, Account& account, double from,
                            double to, std::span<Sum, 2> sums, std::span<double> dry,
                            std::span<double> wet) const {
  LocalColumn column(air.levels, low, decay_rate, diffusivity, fall_speed);
  Sounder& sounder = air.sounder();
  const std::span<const Point> points = air.cloud.points();
  const std::size_t count = tracer.size();
  // Most columns are far from a plume, and have nothing.
  std::vector<char> busy(points.size(), account.background.empty() ? 0 : 1);
  for (const Field& level : tracer) {
    for (std::size_t i = 0; i < busy.size(); ++i) busy[i] = level.values()[i] != 0 ? 1 : busy[i];
  }
  std::vector<double> values(count);
  std::vector<double> gains(count);
  const double spans =
      std::clamp(std::ceil((to - from) / LowAir::longest_span - 1e-6), 1.0, most_spans);
  for (int span = 0; span < spans; ++span) {
    const double begin = std::lerp(from, to, span / spans);
    const double end = std::lerp(from, to, (span + 1) / spans);
    std::vector<std::vector<double>> emitted(count);
    emit(air, account.measure, begin, end, sums,
         [&](std::size_t level, std::span<const double> given) {
           emitted[level].resize(given.size());
           for (std::size_t i = 0; i < given.size(); ++i) {
             emitted[level][i] += given[i];
             busy[i] = given[i] != 0 ? 1 : busy[i];
           }
         });
    sounder.prepare((begin + end) / 2, Weather::mixing_height | Weather::rain);
    const auto step = [&](std::span<Field> levels, std::size_t i) {
      for (std::size_t k = 0; k < count; ++k) values[k] = levels[k].values()[i];
      const LocalColumn::Deposit deposit =
          column.step(sounder, points[i], end - begin, values, gains);
      for (std::size_t k = 0; k < count; ++k) levels[k].values()[i] = values[k];
      return deposit;
    };
    for (std::size_t i = 0; i < points.size(); ++i) {
      if (busy[i] == 0) continue;
      std::ranges::fill(gains, 0);
      if (!account.background.empty()) step(account.background, i);
      for (std::size_t k = 0; k < count; ++k) gains[k] = emitted[k].empty() ? 0 : emitted[k][i];
      const LocalColumn::Deposit deposit = step(tracer, i);
      dry[i] += deposit.dry;
      wet[i] += deposit.wet;
    }
  }
}

void Physics::apply(std::span<Field> tracer, std::size_t number, Ledger& ledger, double from,
                    double to, bool reversed, Tally& checks) {
  if (empty()) return;
  const Event event("SpdSources");
  const Air& air = ledger.air;
  Account& account = ledger.accounts[number];
  const std::span<const double> weights = air.columns(account.measure);
  // The masses before and after, then what was emitted, its absolute value, and what was deposited.
  std::array<Sum, 5> sums;
  if (decay_rate > 0) sums[0] = air.own_mass(views_of(tracer), account.measure);
  const CloudData& cloud = data_of(air.cloud);
  const KeptRim rim(cloud, {tracer, account.background});
  std::vector<double> dry(weights.size());
  std::vector<double> wet(weights.size());
  strand(tracer, cloud, (to - from) / 2, dry);
  const std::vector<double> cuts = cuts_between(from, to);
  const auto emitted = std::span(sums).subspan<2, 2>();
  for (std::size_t k = 1; k < cuts.size(); ++k) {
    if (low.acts() || (air.sky.has_terrain() && !columns.empty())) {
      apply_locally(tracer, air, account, cuts[k - 1], cuts[k], emitted, dry, wet);
    } else {
      apply_alike(tracer, air, account, cuts[k - 1], cuts[k], reversed, emitted, dry);
    }
  }
  strand(tracer, cloud, (to - from) / 2, dry);
  rim.restore();

  for (std::size_t i = 0; !ledger.deposits.empty() && i < dry.size(); ++i) {
    if (cloud.is_rim(i)) continue;
    // The air's stretch counts too, or for a ratio on one level its density.
    const std::array parts{dry[i] + wet[i], dry[i], wet[i]};
    for (std::size_t d = number, part = 0; d < ledger.deposits.size(); d += ledger.accounts.size())
      ledger.deposits[d].values()[i] += parts[part++] * (weights[i] / air.cloud.areas()[i]);
    sums[4].add(air.radius * air.radius * weights[i] * parts[0]);
  }
  if (decay_rate > 0) sums[1] = air.own_mass(views_of(tracer), account.measure);
  checks.total(sums, [&account, decays = decay_rate > 0](std::span<const double> total) {
    account.budget.emitted += total[2];
    account.gross += total[3];
    account.budget.deposited += total[4];
    if (decays) account.budget.decayed += total[0] - total[1] + total[2] - total[4];
  });
}

}  // namespace spindrift
