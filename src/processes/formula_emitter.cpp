#include <algorithm>
#include <cmath>
#include <optional>

#include "geometry/sphere.hpp"
#include "parallel/collective.hpp"
#include "processes/emitter.hpp"
#include "support/fail.hpp"

namespace spindrift {
namespace {

/// A span of time is halved while the rate at its middle is off the line between its ends by this
/// share of the greatest rate, but no more than so often.
constexpr double bend = 0.01;
constexpr int deepest = 12;

/// The survey's points in a whole run. It sees a source that fills 1e-5 of the air and the time.
constexpr double survey_points = 1 << 19;

/// A rate that is a function. It is averaged over each layer, and integrated in time by Simpson's
/// rule. A *survey* at points that fill space and time evenly checks that little is missed.
class FormulaEmitter : public Emitter {
 public:
  FormulaEmitter(const Air& air, Emission emission, double final_time, Warnings warnings)
      : air_(air),
        emission_(std::move(emission)),
        final_time_(final_time),
        warnings_(std::move(warnings)) {}

  void emit(double from, double to, const Take& take) override {
    peek(from, to, [&](std::size_t level, std::span<const double> gains) {
      for (std::size_t i = 0; i < gains.size(); ++i)
        totals_[found] += air_.layers[level] * air_.cloud.areas()[i] * gains[i];
      take(level, gains);
    });
    survey(from, to);
  }

  void peek(double from, double to, const Take& take) override {
    const MPI_Comm comm = air_.cloud.comm();
    const std::size_t n = air_.cloud.points().size();
    std::vector<double> gains;
    if (emission_.steady) {
      if (!steady_ || air_.is_stretched()) steady_ = rates(from);
      gains = *steady_;
      for (double& gain : gains) gain *= to - from;
    } else {
      greatest_ = 0;  // of this span alone, so that a restart changes nothing
      const std::array samples{rates(from), rates((from + to) / 2), rates(to)};
      gains.resize(samples[0].size());
      collectively(comm, [&] {
        for (std::size_t j = 0; j < gains.size(); ++j)
          gains[j] =
              integral(j % n, j / n, from, to, {samples[0][j], samples[1][j], samples[2][j]}, 0);
      });
    }
    for (std::size_t k = 0; k < air_.layers.size(); ++k)
      take(k, std::span(gains).subspan(k * n, n));
  }

  const Emission* formula() const override { return &emission_; }

  bool is_uniform() const override {
    bool same = true;
    bool any = false;
    collectively(air_.cloud.comm(), [&] {
      for (std::int64_t j = 0; j < 1024; ++j) {
        const double time = final_time_ * static_cast<double>(j % 16) / 16;
        const double rate = probe(j, time);
        same = same && rate == probe(j % 16, time);
        any = any || rate != 0;
      }
    });
    return emission_.uniform || (same && any);
  }

 private:
  /// This rank's parts of the mass on the nodes, and of the survey's: its estimate, that of the
  /// absolute value, and its variance.
  enum Total { found, surveyed, gross, variance };

  double rate_at(Point x, double pressure, double time) const {
    const double rate = emission_.rate(x, pressure, time);
    if (!std::isfinite(rate)) {
      fail("the emission of {} is {} at {} and time {}; it must be finite", emission_.tracer, rate,
           describe(x), time);
    }
    return rate;
  }

  /// The mean over a layer. A steady one is found only once, and so can afford more pressures.
  double layer_rate(std::size_t node, std::size_t level, double time) const {
    const Point x = air_.cloud.points()[node];
    const Levels& levels = air_.levels;
    if (!levels.has_pressure()) return rate_at(x, 0, time);
    const double thickness = levels.thickness(level);
    const double count =
        std::ceil((emission_.steady ? 100 : 16) * thickness / (levels.ground() - levels.top()));
    double sum = 0;
    for (int j = 0; j < count; ++j)
      sum += rate_at(x, air_.pressure(node, levels.edges()[level] - (j + 0.5) / count * thickness),
                     time);
    return sum / count;
  }

  /// At each node of each level in turn. Collective.
  std::vector<double> rates(double time) {
    std::vector<double> values;
    collectively(air_.cloud.comm(), [&] {
      for (std::size_t k = 0; k < air_.layers.size(); ++k) {
        for (std::size_t i = 0; i < air_.cloud.points().size(); ++i)
          values.push_back(layer_rate(i, k, time));
      }
    });
    double most = 0;
    for (const double value : values) most = std::max(most, std::abs(value));
    greatest_ = std::max(greatest_, global_max(air_.cloud.comm(), most));
    peak_ = std::max(peak_, greatest_);
    return values;
  }

  /// `at` has the rates at the start, the middle and the end.
  double integral(std::size_t node, std::size_t level, double from, double to,
                  std::array<double, 3> at, int depth) const {
    if (depth == deepest || std::abs(at[0] + at[2] - 2 * at[1]) <= 2 * bend * greatest_)
      return (to - from) * (at[0] + 4 * at[1] + at[2]) / 6;
    const double middle = (from + to) / 2;
    return integral(node, level, from, middle,
                    {at[0], layer_rate(node, level, (from + middle) / 2), at[1]}, depth + 1) +
           integral(node, level, middle, to,
                    {at[1], layer_rate(node, level, (middle + to) / 2), at[2]}, depth + 1);
  }

  /// Coordinate `axis` of point j of a sequence that fills the unit cube in four dimensions evenly.
  static double coordinate(std::int64_t j, int axis) {
    constexpr std::array steps{0.8566748838545029, 0.7338918566271260, 0.6287067210378087,
                               0.5385972572236101};
    const double way = 0.5 + steps[axis] * static_cast<double>(j);
    return way - std::floor(way);
  }

  double probe(std::int64_t j, double time) const {
    const double z = 2 * coordinate(j, 0) - 1;
    const double ring = std::sqrt(1 - z * z);
    const double lon = 2 * pi * coordinate(j, 1);
    const Levels& levels = air_.levels;
    const double pressure =
        levels.has_pressure() ? std::lerp(levels.ground(), levels.top(), coordinate(j, 2)) : 0;
    return rate_at({ring * std::cos(lon), ring * std::sin(lon), z}, pressure, time);
  }

  void survey(double from, double to) {
    // The survey's points are spread over the globe, and too few of them would fall in a region.
    // Nor do they know the ground.
    if (!air_.cloud.domain().is_globe() || air_.is_stretched()) return;
    const MPI_Comm comm = air_.cloud.comm();
    const auto count =
        static_cast<std::int64_t>(std::ceil(survey_points * (to - from) / final_time_));
    const double whole = 4 * pi * air_.column();
    const double weight = whole * (to - from) / static_cast<double>(count);
    const Range share = even_share(comm, count);
    collectively(comm, [&] {
      for (std::int64_t j = probes_ + share.begin; j < probes_ + share.end; ++j) {
        const double mass = weight * probe(j, std::lerp(from, to, coordinate(j, 3)));
        totals_[surveyed] += mass;
        totals_[gross] += std::abs(mass);
        totals_[variance] += mass * mass;
      }
    });
    probes_ += count;
    if (to < final_time_ * (1 - 1e-9)) return;

    std::array<double, 4> sums = std::exchange(totals_, {});
    reduce_in_place(comm, sums, MPI_SUM);
    // The survey is noisy if few of its points hit, and may itself miss what refined nodes see.
    const double noise = 0.05 * sums[gross] + 3 * std::sqrt(sums[variance]);
    const bool short_of = std::abs(sums[found]) < std::abs(sums[surveyed]);
    if (std::abs(sums[found] - sums[surveyed]) <=
        (short_of ? std::min(noise, 0.8 * sums[gross]) : noise + 3 * peak_ * weight))
      return;
    warnings_.add(
        comm,
        fmt::format(
            "the emission of {} is too narrow or too brief for the nodes and the steps, "
            "which put in {:.3g} of about {:.2g}; raise -n or -levels, shorten -dt, or widen it",
            emission_.tracer, sums[found], sums[surveyed]));
  }

  const Air& air_;
  Emission emission_;
  double final_time_;
  Warnings warnings_;
  std::optional<std::vector<double>> steady_;
  /// The greatest rate at a node: in the present span of time, and in any.
  double greatest_ = 0;
  double peak_ = 0;

  std::int64_t probes_ = 0;
  std::array<double, 4> totals_{};
};

}  // namespace

std::shared_ptr<Emitter> make_emitter(const Air& air, Emission emission, double final_time,
                                      Warnings warnings) {
  return std::make_shared<FormulaEmitter>(air, std::move(emission), final_time,
                                          std::move(warnings));
}

}  // namespace spindrift
