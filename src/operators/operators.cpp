#include "spindrift/operators/operators.hpp"

#include "geometry/sphere.hpp"
#include "operators/operator_data.hpp"
#include "parallel/collective.hpp"
#include "support/fail.hpp"

namespace spindrift {
namespace {

Entries identity_on(const Pattern& pattern) {
  Entries identity(pattern);
  std::fill(identity.ghost.begin(), identity.ghost.end(), 0.0);
  for (std::size_t i = 0; i < pattern.rows(); ++i) {
    for (Index k = pattern.own.starts[i]; k < pattern.own.starts[i + 1]; ++k) {
      identity.own[k] = pattern.own.columns[k] == static_cast<Index>(i) ? 1 : 0;
    }
  }
  return identity;
}

Matrix matrix_of(const StencilSet& stencils, Functional functional) {
  return matrix_on(stencils, std::move(stencils.weights({functional})[0])).copy();
}

}  // namespace

StencilMatrix matrix_on(const StencilSet& stencils, Entries entries) {
  const Cloud& cloud = stencils.cloud();
  return {cloud.comm(), stencils.pattern(), cloud.points().size(), std::move(entries)};
}

StencilMatrix blank_matrix_on(const StencilSet& stencils) {
  Entries entries(*stencils.pattern());
  // On several ranks, a matrix is multiplied by as it is made.
  if (size_of(stencils.cloud().comm()) > 1) {
    for (const auto part : {&Entries::own, &Entries::ghost})
      clear_pages((entries.*part).data(), (entries.*part).size() * sizeof(double));
  }
  return matrix_on(stencils, std::move(entries));
}

Mat Operators::value() const { return inside_->value.get(); }
Mat Operators::east() const { return inside_->east.get(); }
Mat Operators::north() const { return inside_->north.get(); }

Operators assemble(const Cloud& cloud, const Method& method) {
  using enum Functional;
  StencilSet stencils(cloud, method);
  stencils.allow_nuggets();
  const bool interpolates = std::holds_alternative<Mkls>(method);
  auto weights =
      interpolates ? stencils.weights({east, north}) : stencils.weights({east, north, value});
  if (interpolates) weights.push_back(identity_on(*stencils.pattern()));
  StencilMatrix a = matrix_on(stencils, std::move(weights[2]));
  StencilMatrix b1 = matrix_on(stencils, std::move(weights[0]));
  StencilMatrix b2 = matrix_on(stencils, std::move(weights[1]));
  return Operators(std::make_shared<OperatorData>(
      OperatorData{std::move(stencils), std::move(a), std::move(b1), std::move(b2)}));
}

// The divergence of a tangent field is the sum of the gradient's Cartesian components, each applied
// to the same component of the field. Those are smooth across the poles, as u and v are not.
Divergence divergence(const Operators& operators) {
  const OperatorData& data = data_of(operators);
  const Pattern& pattern = *data.stencils.pattern();
  const std::span<const Point> points = data.stencils.cloud().points();
  Entries on_east(pattern);
  Entries on_north(pattern);
  const auto convert = [&](const SparseRows& rows, std::span<const Point> nodes,
                           Buffer<double> Entries::*part) {
    for (std::size_t i = 0; i < rows.size(); ++i) {
      const Tangents here = tangents(points[i]);
      for (Index k = rows.starts[i]; k < rows.starts[i + 1]; ++k) {
        const Point gradient = (data.east.entries().*part)[k] * here.east +
                               (data.north.entries().*part)[k] * here.north;
        const Tangents there = tangents(nodes[rows.columns[k]]);
        (on_east.*part)[k] = dot(gradient, there.east);
        (on_north.*part)[k] = dot(gradient, there.north);
      }
    }
  };
  convert(pattern.own, points, &Entries::own);
  convert(pattern.ghost, pattern.ghost_points, &Entries::ghost);
  return {matrix_on(data.stencils, std::move(on_east)).copy(),
          matrix_on(data.stencils, std::move(on_north)).copy()};
}

Matrix laplacian(const Cloud& cloud, const Method& method) {
  return matrix_of(StencilSet(cloud, method), Functional::laplacian);
}

Matrix interpolation(const Cloud& cloud, std::span<const Point> targets, const Method& method) {
  std::vector<Point> centres;
  collectively(cloud.comm(), [&] {
    for (const Point p : targets) {
      centres.push_back(normalised(p));
      if (!(std::abs(norm(centres.back()) - 1) < 0.5)) {
        fail("the target ({}, {}, {}) is no direction from the centre of the sphere", p.x, p.y,
             p.z);
      }
    }
  });
  return matrix_of(StencilSet(cloud, method, centres), Functional::value);
}

}  // namespace spindrift
