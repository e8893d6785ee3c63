#include <petscts.h>

#include <cmath>

#include "parallel/petsc.hpp"
#include "wind/runge_kutta.hpp"

namespace spindrift {
namespace {

/// Copies the named embedded Runge-Kutta pair from PETSc.
Tableau tableau_named(TSRKType name) {
  Handle<TS, TSDestroy> ts;
  check(TSCreate(PETSC_COMM_SELF, ts.reset()));
  check(TSSetType(ts.get(), TSRK));
  check(TSRKSetType(ts.get(), name));
  Index s = 0;
  const double* a = nullptr;
  const double* b = nullptr;
  const double* c = nullptr;
  const double* embedded = nullptr;
  check(TSRKGetTableau(ts.get(), &s, &a, &b, &c, &embedded, nullptr, nullptr, nullptr));
  Tableau pair{static_cast<int>(s), {a, a + s * s}, {b, b + s}, {c, c + s}, {b, b + s}};
  for (Index i = 0; i < s; ++i) pair.error[i] -= embedded[i];
  return pair;
}

}  // namespace

const Tableau& cheapest_pair(const WindQuality& wind, double reach, double tolerance) {
  static const Tableau third_order = tableau_named(TSRK3BS);
  static const Tableau fifth_order = tableau_named(TSRK5DP);
  static const Tableau eighth_order = tableau_named(TSRK8VR);
  // High order is wasted on a wind that is interpolated from data.
  if (wind.spacing > 0) return reach < 0.06 ? third_order : fifth_order;
  if (wind.from_data) {
    // A host's wind may turn within a few spacings, and its tolerance is 1/5000 of a spacing.
    const bool short_way = reach < 2500 * tolerance && std::pow(reach, 3) < 10 * tolerance;
    return short_way ? third_order : fifth_order;
  }
  return std::pow(reach, 5) < 30 * tolerance ? fifth_order : eighth_order;
}

}  // namespace spindrift
