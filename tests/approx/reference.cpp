#include "approx/reference.hpp"

#include <Eigen/LU>
#include <complex>

namespace spindrift::test {

std::array<std::vector<double>, 3> reference_weights(const Stencil& stencil, const Fit& fit) {
  const int n = static_cast<int>(stencil.nodes.size());
  const int q = (fit.degree + 1) * (fit.degree + 1);
  const Tangents axes = tangents(stencil.centre);
  const double arc = arc_of(stencil.radius);
  const auto kernel = [&](Point a, Point b) {
    if (fit.kind == Fit::Kind::polyharmonic)
      return std::pow(norm(a - b) / stencil.radius, fit.power);
    return std::exp(-fit.sharpness * std::pow(geodesic(a, b) / arc, 2));
  };

  // Both methods solve [K P; Pᵀ 0]: for least squares K is the inverse of the weight.
  Eigen::MatrixXd system = Eigen::MatrixXd::Zero(n + q, n + q);
  Eigen::MatrixXd right = Eigen::MatrixXd::Zero(n + q, 3);
  for (int i = 0; i < n; ++i) {
    const Point x = stencil.nodes[i];
    const Point d = (1 / stencil.radius) * (x - stencil.centre);
    const std::complex<double> zeta(dot(d, axes.east), dot(d, axes.north));
    int column = n;
    for (int k = 0; k <= fit.degree; ++k) {
      std::complex<double> term = std::pow(dot(d, d), k);
      for (int l = 0; k + l <= fit.degree; ++l, term *= zeta) {
        for (int part = 0; part < (l > 0 ? 2 : 1); ++part, ++column) {
          system(i, column) = system(column, i) = part == 0 ? term.real() : term.imag();
        }
      }
    }
    if (fit.kind == Fit::Kind::least_squares) {
      const double r = geodesic(x, stencil.centre) / arc;
      system(i, i) = 1 / (std::pow(1 - r, 4) * (4 * r + 1));
      continue;
    }
    for (int j = 0; j < n; ++j) system(i, j) = kernel(x, stencil.nodes[j]);
    right(i, 0) = kernel(x, stencil.centre);
    for (int f = 1; f < 3; ++f) {
      const double h = 2e-4 * arc;
      const Point axis = f == 1 ? axes.east : axes.north;
      const auto at = [&](double s) {
        return kernel(x, std::cos(s) * stencil.centre + std::sin(s) * axis);
      };
      right(i, f) = (8 * (at(h) - at(-h)) - (at(2 * h) - at(-2 * h))) / (12 * h);
    }
  }
  right(n, 0) = 1;
  right(n + 1, 1) = right(n + 2, 2) = 1 / stencil.radius;

  const Eigen::MatrixXd solution = system.partialPivLu().solve(right);
  std::array<std::vector<double>, 3> weights;
  for (int f = 0; f < 3; ++f) weights[f].assign(&solution(0, f), &solution(0, f) + n);
  return weights;
}

}  // namespace spindrift::test
