#include "processes/local_column.hpp"

namespace spindrift {
namespace {

/// Each mixing is so many backward Euler steps.
constexpr int mixing_steps = 3;

}  // namespace

LocalColumn::LocalColumn(Levels levels, LowAir low, double decay_rate, double diffusivity,
                         double fall_speed)
    : levels_(std::move(levels)),
      low_(low),
      decay_rate_(decay_rate),
      diffusivity_(diffusivity),
      fall_speed_(fall_speed),
      fall_(fall_speed > 0 ? make_local_fall(levels_) : nullptr) {}

// The layer that holds the mixed layer's top is taken to jump there, as sharply as the layers on
// either side allow. So a mixed layer has its true depth on any levels.
void LocalColumn::split(double top, std::span<const double> values, std::span<const double> gains) {
  const std::span<const double> edges = levels_.edges();
  const std::size_t layer = layer_at(levels_, top);
  const double share = (edges[layer] - top) / levels_.thickness(layer);
  const bool cut = layer > 0 && share > 1e-3 && share < 1 - 1e-3;
  inside_ = layer > 0 && share <= 1e-3 ? layer : layer + 1;
  cells_.clear();
  for (std::size_t k = 0; k < values.size(); ++k) {
    const double air = edges[k] - edges[k + 1];
    if (k != layer || !cut) {
      cells_.push_back({air, edges[k + 1], values[k], gains[k]});
      continue;
    }
    const double lower = (values[k - 1] - values[k]) / (1 - share);
    const double upper = k + 1 < values.size() ? (values[k] - values[k + 1]) / share : 0;
    const double jump = lower * upper <= 0 ? 0 : std::abs(lower) < std::abs(upper) ? lower : upper;
    cells_.push_back({share * air, top, values[k] + (1 - share) * jump, gains[k]});
    cells_.push_back({(1 - share) * air, edges[k + 1], values[k] - share * jump, gains[k]});
  }
}

void LocalColumn::join(std::span<double> values) const {
  const bool cut = cells_.size() > values.size();
  for (std::size_t k = 0; k < values.size(); ++k)
    values[k] = cells_[cut && k >= inside_ ? k + 1 : k].value;
  if (!cut) return;
  const Cell& lower = cells_[inside_ - 1];
  const Cell& upper = cells_[inside_];
  values[inside_ - 1] =
      upper.value + (lower.value - upper.value) * lower.air / (lower.air + upper.air);
}

void LocalColumn::factor(const Sounding& air, double duration) {
  const double step = duration / mixing_steps;
  // This lengthening makes the steps exact for the slowest mode, which decays at twice the rate.
  const double stirring = low_.mixes ? std::expm1(2 * LowAir::mixing_rate * step) / 2 : 0;
  const double top = cells_[inside_ - 1].top;
  mixed_ = diffusivity_ > 0 ? cells_.size() : low_.mixes ? inside_ : 0;
  for (std::size_t k = 0; k < mixed_; ++k) {
    Cell& cell = cells_[k];
    if (k + 1 < mixed_) {
      const double eddies =
          k + 1 < inside_ ? stirring * (levels_.ground() - cell.top) * (cell.top - top) : 0;
      const double steady =
          diffusivity_ > 0 ? step * diffusivity_ * std::pow(air.steepness(cell.top), 2) : 0;
      cell.exchange = 2 * (eddies + steady) / (cell.air + cells_[k + 1].air);
    }
    const double below = k > 0 ? cells_[k - 1].exchange : 0;
    cell.pivot =
        1 / (cell.air + cell.exchange + (k > 0 ? below * (1 - below * cells_[k - 1].pivot) : 0));
  }
}

void LocalColumn::mix() {
  for (int step = 0; step < mixing_steps; ++step) {
    double carried = 0;
    for (Cell& cell : std::span(cells_).first(mixed_)) {
      cell.value = (cell.air * cell.value + carried) * cell.pivot;
      carried = cell.exchange * cell.value;
    }
    for (std::size_t k = mixed_; k-- > 1;)
      cells_[k - 1].value += cells_[k - 1].exchange * cells_[k - 1].pivot * cells_[k].value;
  }
}

LocalColumn::Deposit LocalColumn::remove(double dry_rate, double wet_rate, double duration) {
  Deposit deposit;
  for (const bool inside : {true, false}) {
    const double dry = inside ? dry_rate : 0;
    const double rate = decay_rate_ + wet_rate + dry;
    const double left = std::exp(-rate * duration);
    const double fresh = surviving_share(rate * duration);
    double lost = 0;
    for (Cell& cell :
         inside ? std::span(cells_).first(inside_) : std::span(cells_).subspan(inside_)) {
      const double value = left * cell.value + fresh * cell.gain;
      lost += cell.air / gravity * (cell.value + cell.gain - value);
      cell.value = value;
    }
    if (rate == 0) continue;
    deposit.dry += lost * dry / rate;
    deposit.wet += lost * wet_rate / rate;
  }
  return deposit;
}

LocalColumn::Deposit LocalColumn::step(const Sounder& sounder, Point x, double duration,
                                       std::span<double> values, std::span<const double> gains) {
  const double wet_rate = low_.wet_rate(sounder, x);
  if (!levels_.has_pressure()) {
    cells_ = {{gravity, 0, values[0], gains[0]}};
    const Deposit deposit = remove(0, wet_rate, duration);
    values[0] = cells_[0].value;
    return deposit;
  }
  const Sounding air = sounder.at(x);
  // Each fall blurs a column, so it is halved only for the sake of what is emitted.
  const bool halved = std::ranges::any_of(gains, [](double gain) { return gain != 0; });
  const double fallen = fall_ && halved ? fall_->apply(values, air, fall_speed_ * duration / 2) : 0;

  LowAir::Depth depth = low_.depth(sounder, air, x, levels_.edges()[1]);
  if (depth.top > levels_.edges()[1]) depth = LowAir().depth(sounder, air, x, levels_.edges()[1]);
  split(std::max(depth.top, levels_.top()), values, gains);
  factor(air, duration / 2);
  mix();
  Deposit deposit = remove(low_.dry_speed / depth.height, wet_rate, duration);
  mix();
  join(values);

  if (fall_)
    deposit.dry += fallen + fall_->apply(values, air, fall_speed_ * duration / (halved ? 2 : 1));
  return deposit;
}

}  // namespace spindrift
