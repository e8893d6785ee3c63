#include "wind/gridded/projection.hpp"

#include <algorithm>
#include <utility>

#include "geometry/cloud_data.hpp"
#include "geometry/sphere.hpp"
#include "parallel/discovery.hpp"
#include "parallel/profile.hpp"
#include "support/fail.hpp"
#include "wind/gridded/kriging.hpp"
#include "wind/gridded/mending.hpp"

namespace spindrift {
namespace {

/// Kriging keeps the Laplacian definite. A least-squares fit is blind to the shortest waves.
constexpr Mkls method = {.degree = 3, .support = 12, .power = 5};

/// ∇² - shift has no null space, and changes the longest wave by only shift/2.
constexpr double shift = 1e-4;

std::int64_t node_count(const GridLines& lines) {
  return std::clamp<std::int64_t>(2 * static_cast<std::int64_t>(lines.size()), 4000, 100'000);
}

}  // namespace

HelmholtzProjection::HelmholtzProjection(MPI_Comm comm, const GridLines& lines)
    : lines_(lines),
      cloud_(Cloud::phyllotaxis(comm, node_count(lines))),
      window_(lines, std::vector<Region>(1, data_of(cloud_).partition.borders()), 0),
      gradient_(assemble(cloud_, method)),
      divergence_(divergence(gradient_)),
      laplacian_(laplacian(cloud_, method)),
      interpolator_(cloud_) {
  const SameDiscovery discovery(comm);
  check(MatShift(laplacian_.get(), -shift));
  check(KSPCreate(comm, solver_.reset()));
  KSP solver = solver_.get();
  check(KSPSetOptionsPrefix(solver, "wind_"));
  check(KSPSetOperators(solver, laplacian_.get(), laplacian_.get()));
  check(KSPSetType(solver, KSPBCGS));
  check(KSPSetPCSide(solver, PC_RIGHT));
  check(KSPSetTolerances(solver, 1e-6, 1e-30, 1e10, 5000));
  check(KSPSetFromOptions(solver));
  // The blocks read their options when they are set up. Later, a run's own may be in force.
  check(KSPSetUp(solver));
  check(KSPSetUpOnBlocks(solver));
}

Field HelmholtzProjection::find_potential(const PaddedGrid& grid, const WindRecord& record) const {
  Field east(cloud_);
  Field north(cloud_);
  const std::span<const Point> points = cloud_.points();
  const std::span<double> u = east.values();
  const std::span<double> v = north.values();
  for (std::size_t i = 0; i < points.size(); ++i) {
    const Point& x = points[i];
    Point wind;
    sample_records(grid, window_, {&record, &record}, 0, 1, {&x.x, &x.y, &x.z},
                   {&wind.x, &wind.y, &wind.z});
    u[i] = dot(wind, tangents(x).east);
    v[i] = dot(wind, tangents(x).north);
  }
  Field source(cloud_);
  check(MatMult(divergence_.east.get(), east.vec(), source.vec()));
  check(MatMultAdd(divergence_.north.get(), north.vec(), source.vec(), source.vec()));
  double sum = 0;
  check(VecSum(source.vec(), &sum));
  check(VecShift(source.vec(), -sum / static_cast<double>(cloud_.size())));

  Field potential(cloud_);
  const SameDiscovery discovery(cloud_.comm());
  check(KSPSolve(solver_.get(), source.vec(), potential.vec()));
  KSPConvergedReason reason = KSP_CONVERGED_ITERATING;
  check(KSPGetConvergedReason(solver_.get(), &reason));
  if (reason < 0) {
    fail(
        "the Poisson solve of -wind_nondivergent failed with {}; raise -wind_ksp_max_it, or try "
        "-wind_ksp_type gmres -wind_pc_type asm",
        KSPConvergedReasons[reason]);
  }
  return potential;
}

double HelmholtzProjection::remove_divergence(const PaddedGrid& grid, const WindRecord& record,
                                              const GridWindow& window,
                                              std::span<float> components) const {
  const Event event("SpdWindPoisson");
  const Field potential = find_potential(grid, record);
  Field u(cloud_);
  Field v(cloud_);
  check(MatMult(gradient_.east(), potential.vec(), u.vec()));
  check(MatMult(gradient_.north(), potential.vec(), v.vec()));
  NodeFields gradient(3);
  for (std::size_t i = 0; i < cloud_.points().size(); ++i) {
    const Tangents axes = tangents(cloud_.points()[i]);
    const Point g =
        std::as_const(u).values()[i] * axes.east + std::as_const(v).values()[i] * axes.north;
    gradient[0].push_back(g.x);
    gradient[1].push_back(g.y);
    gradient[2].push_back(g.z);
  }

  Buffer<float> divergent(components.size());
  krige_to_window(cloud_.comm(), interpolator_, gradient, lines_, window, divergent);
  for (std::size_t i = 0; i < components.size(); ++i) components[i] -= divergent[i];
  const std::size_t plane = window.rings_size();
  return global_max(cloud_.comm(), top_speed_of(components.first(plane), components.last(plane)));
}

}  // namespace spindrift
