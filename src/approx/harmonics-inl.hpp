// Compiled once for each instruction set; see support/simd-inl.hpp.
#if defined(SPINDRIFT_HARMONICS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef SPINDRIFT_HARMONICS_INL
#undef SPINDRIFT_HARMONICS_INL
#else
#define SPINDRIFT_HARMONICS_INL
#endif

#include "approx/basis.hpp"
#include "support/simd-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace spindrift::HWY_NAMESPACE {

/// The columns of a stencil's table of nodes, which has one row, or site, for each node.
///
/// The first three are (x - centre)/radius along the centre's east, north and outward directions.
/// `live` is 1 for a node, and 0 for a row that only pads a short stencil to the size of the others
/// in its batch; such rows come last. `slot` labels the row, so it can be traced after pivoting.
enum Site { east_of, north_of, out_of, live, slot, site_columns };

HWY_INLINE Pack squared_length(Pack a, Pack b, Pack c) {
  return hn::MulAdd(a, a, hn::MulAdd(b, b, c * c));
}

HWY_INLINE Pack squared_length(const Grid& sites, int i) {
  return squared_length(sites(i, east_of), sites(i, north_of), sites(i, out_of));
}

/// Writes `radial(k, l)` times Re ζˡ and Im ζˡ along a row, for k + l ≤ degree, where ζ = a + ib.
template <class Radial>
HWY_INLINE void write_waves(int degree, Pack a, Pack b, const Radial& radial, const Grid row) {
  HWY_UNROLL(8)
  for (int k = 0; k <= degree; ++k) row.set(0, k * k + 2 * k, radial(k, 0));
  Pack real = a;
  Pack imaginary = b;
  HWY_UNROLL(8)
  for (int l = 1; l <= degree; ++l) {
    HWY_UNROLL(8)
    for (int k = 0; k + l <= degree; ++k) {
      const Pack size = radial(k, l);
      row.set(0, (k + l) * (k + l) + 2 * k, size * real);
      row.set(0, (k + l) * (k + l) + 2 * k + 1, size * imaginary);
    }
    const Pack next = hn::NegMulAdd(imaginary, b, real * a);
    imaginary = hn::MulAdd(imaginary, a, real * b);
    real = next;
  }
}

/// Writes `scale` times the basis sᵏ Re ζˡ, sᵏ Im ζˡ, k + l ≤ degree, along a row, where
/// ζ = a + ib and s is the squared length. It spans the harmonics up to that degree, and since it
/// is centred and scaled its conditioning does not depend on N. It begins 1, Re ζ, Im ζ, s.
HWY_INLINE void harmonics(int degree, Pack a, Pack b, Pack s, Pack scale, const Grid& row) {
  Pack powers[highest_degree + 1];
  powers[0] = scale;
  for (int k = 1; k <= degree; ++k) powers[k] = powers[k - 1] * s;
  write_waves(
      degree, a, b, [&](int k, int /*l*/) HWY_ATTR { return powers[k]; }, row);
}

}  // namespace spindrift::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
