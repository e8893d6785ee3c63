#include "approx/displacement.hpp"

#include <algorithm>
#include <type_traits>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "approx/displacement.cpp"
#include <hwy/foreach_target.h>

#include "approx/patch_fit-inl.hpp"
#include "support/triple-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace spindrift::HWY_NAMESPACE {
namespace {

Buffer<double> fit_all(const Patches& patches, std::span<const double> values, int fields) {
  const int n = patches.size;
  const std::size_t count = patches.centres.size();
  const std::size_t each = static_cast<std::size_t>(n + basis_size(patches.degree)) * fields;
  PatchFit fitter(patches);
  Buffer<double> coefficients(count * each);
  Buffer<double> memory;
  const Grid fitted = Grid::in(memory, n + basis_size(patches.degree), fields);
  for (std::size_t first = 0; first < count; first += lanes) {
    for (int lane = 0; lane < lanes; ++lane) {
      const Index* members = &patches.members[std::min(first + lane, count - 1) * n];
      for (int i = 0; i < n; ++i) {
        const double* from = &values[static_cast<std::size_t>(members[i]) * fields];
        for (int f = 0; f < fields; ++f) fitted.at(i, f)[lane] = from[f];
      }
    }
    fitter.fit(first, fitted, fields);
    for (std::size_t p = first; p < std::min(first + lanes, count); ++p) {
      for (std::size_t k = 0; k < each; ++k)
        coefficients[p * each + k] = fitted.data[k * lanes + (p - first)];
    }
  }
  return coefficients;
}

/// Adds the kernel's part of the interpolants at `at`, a position in the patch's frame.
template <int Fields, class Degree>
HWY_INLINE void add_kernels(std::span<const Point> sites, double radius, const Triple& at,
                            const double* coefficients, Degree degree, Pack (&sums)[Fields]) {
  // On the sphere a site's squared length is -2z/radius. So its squared distance from `at` is
  // linear in its coordinates, and takes three operations. Rounding may make it a little negative.
  const Pack base = at.squared_norm();
  const Triple slope{at.x * all(-2), at.y * all(-2), hn::MulSub(at.z, all(-2), all(2 / radius))};
  for (const Point& site : sites) {
    const Pack s = hn::Abs(
        hn::MulAdd(slope.x, all(site.x),
                   hn::MulAdd(slope.y, all(site.y), hn::MulAdd(slope.z, all(site.z), base))));
    const Pack square = s * s;
    Pack power = degree % 2 != 0 ? s : square;
    for (int k = 2; k < degree; k += 2) power = power * square;
    const Pack kernel = power * hn::Sqrt(s);
    for (int f = 0; f < Fields; ++f) sums[f] = hn::MulAdd(kernel, all(coefficients[f]), sums[f]);
    coefficients += Fields;
  }
}

template <int Fields, class Degree>
void displace_on(const Patches& patches, std::size_t p, const double* coefficients, Degree degree,
                 std::span<Traveller> travellers) {
  const int n = patches.size;
  const Point centre = patches.centres[p];
  const Tangents axes = tangents(centre);
  const double radius = patches.radii[p];
  const Pack sign = all(degree % 2 != 0 ? 1 : -1);
  double room[basis_size(highest_degree) * lanes];
  const Grid trend = Grid::rows_of(room, basis_size(degree));

  for (std::size_t first = 0; first < travellers.size(); first += lanes) {
    const int count = static_cast<int>(std::min<std::size_t>(lanes, travellers.size() - first));
    double given[4][lanes];
    for (int lane = 0; lane < lanes; ++lane) {
      const Point x = travellers[first + std::min(lane, count - 1)].position;
      given[0][lane] = x.x;
      given[1][lane] = x.y;
      given[2][lane] = x.z;
    }
    const Triple x{load(given[0]), load(given[1]), load(given[2])};
    const Pack scale = all(1 / radius);
    const Triple d{(x.x - all(centre.x)) * scale, (x.y - all(centre.y)) * scale,
                   (x.z - all(centre.z)) * scale};
    const auto along = [&](Point axis) HWY_ATTR {
      return hn::MulAdd(d.x, all(axis.x), hn::MulAdd(d.y, all(axis.y), d.z * all(axis.z)));
    };
    const Triple at{along(axes.east), along(axes.north), d.squared_norm() * all(-0.5 * radius)};
    harmonics(degree, at.x, at.y, at.squared_norm(), all(1), trend);

    Pack sums[Fields];
    for (int f = 0; f < Fields; ++f) sums[f] = all(0);
    add_kernels(std::span(patches.sites).subspan(p * n, n), radius, at, coefficients, degree, sums);
    for (int f = 0; f < Fields; ++f) sums[f] = sums[f] * sign;
    for (int k = basis_size(degree) - 1; k >= 0; --k) {
      for (int f = 0; f < Fields; ++f)
        sums[f] = hn::MulAdd(trend(0, k), all(coefficients[(n + k) * Fields + f]), sums[f]);
    }

    const Triple foot = Triple{x.x + sums[0], x.y + sums[1], x.z + sums[2]}.normalised();
    store(given[0], foot.x);
    store(given[1], foot.y);
    store(given[2], foot.z);
    store(given[3], sums[Fields - 1]);
    for (int lane = 0; lane < count; ++lane) {
      Traveller& traveller = travellers[first + lane];
      traveller.position = {given[0][lane], given[1][lane], given[2][lane]};
      if (Fields == map_components) traveller.compression += given[3][lane];
    }
  }
}

template <int Fields>
void displace_fields(const Patches& patches, std::span<const double> coefficients,
                     std::span<const Index> starts, std::span<Traveller> travellers) {
  const std::size_t each =
      static_cast<std::size_t>(patches.size + basis_size(patches.degree)) * Fields;
  for (std::size_t p = 0; p < patches.centres.size(); ++p) {
    if (starts[p] == starts[p + 1]) continue;
    const auto run = [&](auto degree) HWY_ATTR {
      displace_on<Fields>(patches, p, &coefficients[p * each], degree,
                          travellers.subspan(starts[p], starts[p + 1] - starts[p]));
    };
    // With the degree known, the kernel's loops unroll.
    if (patches.degree == 3) {
      run(std::integral_constant<int, 3>());
    } else if (patches.degree == 7) {
      run(std::integral_constant<int, 7>());
    } else {
      run(patches.degree);
    }
  }
}

void displace_all(const Patches& patches, std::span<const double> coefficients, int fields,
                  std::span<const Index> starts, std::span<Traveller> travellers) {
  if (fields == map_components)
    return displace_fields<map_components>(patches, coefficients, starts, travellers);
  displace_fields<3>(patches, coefficients, starts, travellers);
}

}  // namespace
}  // namespace spindrift::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace spindrift {

HWY_EXPORT(fit_all);
HWY_EXPORT(displace_all);

Buffer<double> fit_patches(const Patches& patches, std::span<const double> values, int fields) {
  return HWY_DYNAMIC_DISPATCH(fit_all)(patches, values, fields);
}

void displace(const Patches& patches, std::span<const double> coefficients, int fields,
              std::span<const Index> starts, std::span<Traveller> travellers) {
  HWY_DYNAMIC_DISPATCH(displace_all)(patches, coefficients, fields, starts, travellers);
}

}  // namespace spindrift
#endif
