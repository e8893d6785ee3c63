#include "operators/interpolator.hpp"

#include "approx/patches.hpp"
#include "operators/patch_routes.hpp"
#include "parallel/profile.hpp"

namespace spindrift {

struct Interpolator::Data {
  Cloud cloud;
  PatchLayout layout;
  std::shared_ptr<const ColumnSpline> spline;
  Locator locator{layout.known_centres};

  /// Fits each node's columns, this rank's and then the halo's. With no `fitter` the values are
  /// only interleaved. Collective.
  Columns prepare(std::span<const std::span<const double>> levels, bool bounds,
                  const ColumnSpline* fitter) const {
    const Event event("SpdColumns");
    const std::size_t owned = cloud.points().size();
    const std::size_t halo = layout.halo.size();
    const std::size_t height = levels.size();
    Buffer<double> ghosts(halo * height);
    for (std::size_t k = 0; k < height; ++k)
      layout.halo.fetch(levels[k], std::span(ghosts).subspan(k * halo, halo));

    Columns columns{fitter != nullptr ? height / fitter->levels() : height, bounds};
    const std::size_t length = fitter != nullptr ? columns.fields * fitter->size() : height;
    columns.coefficients.resize((owned + halo) * length);
    // Without bounds the values are needed only in passing, a block of nodes at a time.
    constexpr std::size_t block = 32;

    if (fitter != nullptr) columns.values.resize((bounds ? owned + halo : block) * height);
    for (std::size_t first = 0; first < owned + halo; first += block) {
      const std::size_t end = std::min(first + block, owned + halo);
      double* fitted = columns.coefficients.data() + first * length;
      double* held =
          fitter != nullptr ? columns.values.data() + (bounds ? first * height : 0) : fitted;
      for (std::size_t k = 0; k < height; ++k) {
        for (std::size_t i = first; i < end; ++i)
          held[(i - first) * height + k] = i < owned ? levels[k][i] : ghosts[k * halo + i - owned];
      }
      for (std::size_t c = 0; fitter != nullptr && c < (end - first) * columns.fields; ++c)
        fitter->fit(held + c * fitter->levels(), fitted + c * fitter->size());
    }
    if (!bounds) columns.values = {};
    return columns;
  }

  /// Evaluates at `target(i)` for each i below `count`, by the kernel for that kind. Collective.
  template <class Make>
  Result evaluate(const Columns& columns, std::size_t count, const Make& target,
                  double dissipation) const {
    const Event event("SpdInterpolate");
    Buffer<decltype(target(0))> targets;
    targets.reserve(size_of(cloud.comm()) > 1 ? 2 * count : count);
    for (std::size_t i = 0; i < count; ++i) targets.push_back(target(i));
    const PatchRoutes routes(data_of(cloud).partition, layout, locator, targets);

    Result result;
    result.fields = columns.fields;
    result.width = columns.fields * (columns.bounds ? 3 : 1);
    result.numbers.resize(targets.size() * result.width);
    const auto fields = static_cast<int>(columns.fields);
    if constexpr (const Event kernels("SpdPatches"); std::is_same_v<decltype(target(0)), Target>) {
      evaluate_patches(layout.patches,
                       {columns.coefficients, fields, targets, routes.starts(), routes.order(),
                        dissipation, columns.bounds, result.numbers});
    } else {
      evaluate_columns(layout.patches, *spline,
                       {columns.coefficients, columns.values, fields, targets, routes.starts(),
                        routes.order(), dissipation, result.numbers});
    }
    routes.answer(result.numbers, result.width);
    return result;
  }
};

Interpolator::Interpolator(const Cloud& cloud, PatchShape shape,
                           std::shared_ptr<const ColumnSpline> spline)
    : data_(new Data{cloud, PatchLayout(data_of(cloud), shape), std::move(spline)}) {}

Interpolator::~Interpolator() = default;

std::size_t Interpolator::halo_size() const { return data_->layout.halo.size(); }

Interpolator::Columns Interpolator::prepare(std::span<const std::span<const double>> levels,
                                            bool bounds) const {
  return data_->prepare(levels, bounds, data_->spline.get());
}

Interpolator::Result Interpolator::evaluate(const Columns& columns, std::span<const Parcel> parcels,
                                            double dissipation,
                                            std::span<const ColumnPart> parts) const {
  const auto flat = [&](std::size_t i) { return Target{parcels[i].position, parcels[i].distance}; };
  if (!data_->spline) return data_->evaluate(columns, parcels.size(), flat, dissipation);
  const auto deep = [&](std::size_t i) {
    return ColumnTarget{parcels[i].position, parcels[i].distance,
                        parts.empty() ? data_->spline->part_at(parcels[i].pressure) : parts[i]};
  };
  return data_->evaluate(columns, parcels.size(), deep, dissipation);
}

Interpolator::Result Interpolator::evaluate(std::span<const std::span<const double>> fields,
                                            const Request& request) const {
  const auto target = [&](std::size_t i) { return Target{request.points[i], 0}; };
  return data_->evaluate(data_->prepare(fields, request.bounds, nullptr), request.points.size(),
                         target, 0);
}

}  // namespace spindrift
