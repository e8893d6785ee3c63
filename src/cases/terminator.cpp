#include "cases/terminator.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "cases/flows.hpp"
#include "geometry/sphere.hpp"

namespace spindrift {
namespace {

/// A quarter of the rate k at which light splits X₂. The sun stands still.
double quarter_rate(Point x) {
  static const Point sun = from_lon_lat(300 * one_degree, 20 * one_degree);
  return std::max(0.0, dot(x, sun)) / 4;
}

class Terminator : public Process {
 public:
  Terminator(Cloud cloud, std::size_t levels, double seconds)
      : cloud_(std::move(cloud)), levels_(levels), seconds_(seconds) {}

  void apply(std::span<Field> tracers, double from, double to) override {
    const std::span<const Point> points = cloud_.points();
    for (std::size_t k = 0; k < levels_; ++k) {
      const std::span<double> x = tracers[k].values();
      const std::span<double> x2 = tracers[levels_ + k].values();
      for (std::size_t i = 0; i < points.size(); ++i) {
        const double sum = x[i] + 2 * x2[i];
        x[i] = terminator_step(points[i], x[i], sum, seconds_ * (to - from));
        x2[i] = (sum - x[i]) / 2;
      }
    }
  }

 private:
  Cloud cloud_;
  std::size_t levels_;
  double seconds_;
};

}  // namespace

double terminator_equilibrium(Point x) {
  const double r = quarter_rate(x);
  return r > 0 ? 2 * r * terminator_sum / (std::sqrt(r * r + 2 * r * terminator_sum) + r) : 0;
}

// X - Y obeys a Bernoulli equation, where Y is the equilibrium.
double terminator_step(Point place, double x, double sum, double seconds) {
  // From a negative X, which a scheme's ripples can leave, the exact solution blows up.
  x = std::max(x, 0.0);
  const double r = quarter_rate(place);
  if (r == 0 || sum <= 0) return x / (1 + 2 * seconds * x);
  const double d = std::sqrt(r * r + 2 * r * sum);
  const double y = 2 * r * sum / (d + r);
  const double gone = -std::expm1(-4 * d * seconds);
  return y + (x - y) * (1 - gone) / (1 + (x - y) * gone / (2 * d));
}

std::shared_ptr<Process> make_terminator(const Cloud& cloud, std::size_t levels, bool in_seconds) {
  return std::make_shared<Terminator>(cloud, levels, in_seconds ? 1 : 12 * 86'400 / flow_period);
}

Errors terminator_errors(const Cloud& cloud, const Field& x, const Field& x2) {
  Field sum(cloud);
  std::ranges::transform(x.values(), x2.values(), sum.values().begin(),
                         [](double a, double b) { return a + 2 * b; });
  return errors_of(cloud, sum, Field(cloud, terminator_sum));
}

}  // namespace spindrift
