#include "processes/physics.hpp"

#include <cmath>
#include <utility>

#include "geometry/generators.hpp"
#include "geometry/kept_rim.hpp"
#include "parallel/profile.hpp"

namespace spindrift {
namespace {

/// A fate is a mean over so many ages in all, which are divided among at most `most_fates` spans.
constexpr std::size_t ages = 256;
constexpr std::size_t most_fates = 8;
constexpr std::size_t most_turns = 4;

/// The share that is left of what was emitted evenly over a time of x lifetimes.
double surviving_share(double x) { return x > 0 ? -std::expm1(-x) / x : 1; }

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

void Physics::apply(std::span<Field> tracer, std::size_t number, Ledger& ledger, double from,
                    double to, bool reversed, Tally& checks) {
  if (empty()) return;
  const Event event("SpdSources");
  const Air& air = ledger.air;
  Account& account = ledger.accounts[number];
  const std::span<const double> weights = air.columns(account.measure);
  const double duration = to - from;
  // Half-steps differ only by the rounding of their times.
  if (std::abs(duration - duration_) > 1e-6 * duration) find_fates(tracer.size(), duration);
  // The masses before and after, then what was emitted, its absolute value, and what was deposited.
  std::array<Sum, 5> sums;
  if (decay_rate > 0) sums[0] = air.own_mass(views_of(tracer), account.measure);
  const CloudData& cloud = data_of(air.cloud);
  const KeptRim rim(cloud, {tracer, account.background});
  std::vector<double> fallen(weights.size());
  if (!account.background.empty()) age(account.background, duration, reversed, fallen);
  std::ranges::fill(fallen, 0);
  strand(tracer, cloud, duration / 2, fallen);
  age(tracer, duration, reversed, fallen);

  const auto time = [&](std::size_t span) {
    return span == fates_.size()
               ? from
               : to - duration * static_cast<double>(span) / static_cast<double>(fates_.size());
  };
  for (std::size_t span = fates_.size(); span-- > 0;) {
    const auto add = [&](std::size_t level, std::span<const double> gains) {
      const auto add_to = [&](std::span<double> values, double share) {
        for (std::size_t i = 0; share != 0 && i < gains.size(); ++i) values[i] += share * gains[i];
      };
      for (std::size_t k = 0; k < tracer.size(); ++k)
        add_to(tracer[k].values(), fates_[span].left[k][level]);
      add_to(fallen, fates_[span].fallen[level]);
      for (std::size_t i = 0; i < gains.size(); ++i) {
        if (gains[i] == 0 || cloud.is_rim(i)) continue;
        sums[2].add(air.layers[level] * weights[i] * gains[i]);
        sums[3].add(air.layers[level] * weights[i] * std::abs(gains[i]));
      }
    };
    for (const auto& emitter : emitters) emitter->emit(time(span + 1), time(span), add);
  }

  strand(tracer, cloud, duration / 2, fallen);
  rim.restore();
  for (std::size_t i = 0; !ledger.deposits.empty() && i < fallen.size(); ++i) {
    if (cloud.is_rim(i)) continue;
    // A ratio on one level has its air's density.
    ledger.deposits[number].values()[i] += fallen[i] * (weights[i] / air.cloud.areas()[i]);
    sums[4].add(air.radius * air.radius * weights[i] * fallen[i]);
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
