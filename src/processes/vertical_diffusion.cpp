#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <vector>

#include "parallel/profile.hpp"
#include "processes/column_process.hpp"

namespace spindrift {
namespace {

using Square = Eigen::MatrixXd;

/// A share of another level that is smaller than this is left out.
constexpr double negligible = 1e-18;

/// exp(time · rates), for a matrix whose rows sum to 0 and whose other entries are not negative.
/// The diagonal is shifted up to 0 first. No term of the series is then negative, so small entries
/// keep their sign and their digits, which a general method would lose.
Square exponential(Square rates, double time) {
  const double shift = -rates.diagonal().minCoeff();
  const int halvings = std::clamp(std::ilogb(shift * time) + 2, 0, 80);
  const double step = std::min(std::ldexp(time, -halvings), 0.5 / shift);
  rates.diagonal().array() += shift;

  Square sum = Square::Zero(rates.rows(), rates.cols());
  for (int term = 18; term >= 1; --term) {
    sum = (step / term * rates) * sum;
    sum.diagonal().array() += 1;
  }
  for (int k = 0; k <= halvings; ++k) {
    if (k > 0) sum = sum * sum;
    sum.array().colwise() /= sum.rowwise().sum().eval().array();  // this also undoes the shift
  }
  return sum;
}

/// Finite volumes in the vertical. Every column has the same matrix, so its exponential is found
/// once.
class VerticalDiffusion : public ColumnProcess {
 public:
  VerticalDiffusion(const Levels& levels, const Atmosphere& atmosphere, double diffusivity) {
    const std::span<const double> p = levels.pressures();
    rates_ = Square::Zero(std::ssize(p), std::ssize(p));
    for (Eigen::Index k = 0; k + 1 < rates_.rows(); ++k) {
      const double dz = atmosphere.height(p[k + 1]) - atmosphere.height(p[k]);
      const double exchange = diffusivity * (p[k] - p[k + 1]) / (dz * dz);  // gρK/Δz, in Pa/s
      for (const auto& [here, there] : {std::pair(k, k + 1), std::pair(k + 1, k)}) {
        rates_(here, there) = exchange / levels.thickness(here);
        rates_(here, here) -= rates_(here, there);
      }
    }
  }

  // The columns go in blocks, whose old values stay in the cache.
  void apply(std::span<const std::span<double>> levels, double duration,
             std::span<double> /*fallen*/) override {
    const Event event("SpdDiffuseUp");
    // Half-steps differ only by the rounding of their times.
    if (std::abs(duration - duration_) > 1e-6 * duration)
      shares_ = exponential(rates_, duration_ = duration);
    constexpr std::size_t block = 64;
    std::vector<double> old(levels.size() * block);
    for (std::size_t first = 0; first < levels[0].size(); first += block) {
      const std::size_t n = std::min(block, levels[0].size() - first);
      for (std::size_t k = 0; k < levels.size(); ++k)
        std::copy_n(&levels[k][first], n, &old[k * block]);
      if (std::ranges::all_of(old, [](double value) { return value == 0; })) continue;
      for (Eigen::Index k = 0; k < shares_.rows(); ++k) {
        double sums[block] = {};
        for (Eigen::Index j = 0; j < shares_.cols(); ++j) {
          const double share = shares_(k, j);
          if (share < negligible) continue;
          for (std::size_t i = 0; i < block; ++i) sums[i] += share * old[j * block + i];
        }
        std::copy_n(sums, n, &levels[k][first]);
      }
    }
  }

 private:
  Square rates_;
  /// Over `duration_`, level k becomes the sum of shares_(k, j) times level j.
  Square shares_;
  double duration_ = 0;
};

}  // namespace

std::shared_ptr<ColumnProcess> make_vertical_diffusion(const Levels& levels,
                                                       const Atmosphere& atmosphere,
                                                       double diffusivity) {
  return std::make_shared<VerticalDiffusion>(levels, atmosphere, diffusivity);
}

}  // namespace spindrift
