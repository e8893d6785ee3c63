#pragma once

#include <variant>

namespace spindrift {

/// Generalised moving least squares, with a Wendland weight.
struct Gmls {
  /// Spherical harmonics up to this degree are reproduced.
  int degree = 2;
  /// The stencil radius in units of h = N^(-1/2). A stencil holds about support²/4 nodes.
  double support = 12;
};

/// Moving kriging least squares.
struct Mkls {
  /// Spherical harmonics up to this degree are reproduced.
  int degree = 2;
  /// The stencil radius in units of h = N^(-1/2). A stencil holds about support²/4 nodes.
  double support = 12;
  /// The correlation is exp(-(c/h) distance²), unless `power` is set.
  double c = 20;
  /// If not 0, the kernel is distance^power: odd, from 3 to 2·degree + 1.
  int power = 0;
};

/// A local approximation.
using Method = std::variant<Gmls, Mkls>;

}  // namespace spindrift
