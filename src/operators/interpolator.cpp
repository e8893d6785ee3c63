#include "operators/interpolator.hpp"

#include "approx/patches.hpp"
#include "operators/coastal.hpp"
#include "operators/patch_routes.hpp"
#include "parallel/profile.hpp"
#include "parallel/traffic.hpp"

namespace spindrift {

struct Interpolator::Data {
  Cloud cloud;
  PatchLayout layout;
  std::shared_ptr<const ColumnSpline> spline;
  Locator locator{layout.known_centres};

  /// Fits each node's columns, this rank's and then the halo's. With no `fitter` the values are
  /// only interleaved. Collective.
  template <class Write>
  Columns prepare(std::size_t height, const Write& write, bool bounds,
                  const ColumnSpline* fitter) const {
    const Event event("SpdColumns");
    const std::size_t owned = cloud.points().size();
    const std::size_t halo = layout.halo.size();
    const Buffer<double> ghosts = layout.halo.fetch_all(height, write);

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
      for (std::size_t i = first; i < end; ++i) {
        double* row = held + (i - first) * height;
        if (i < owned) {
          write(i, row);
        } else {
          std::copy_n(&ghosts[(i - owned) * height], height, row);
        }
      }
      if (fitter != nullptr) fitter->fit(held, fitted, (end - first) * columns.fields);
    }
    if (!bounds) columns.values = {};
    return columns;
  }

  Columns prepare(std::span<const std::span<const double>> levels, bool bounds,
                  const ColumnSpline* fitter) const {
    const auto write = [&](std::size_t i, double* row) {
      for (const std::span<const double> level : levels) *row++ = level[i];
    };
    return prepare(levels.size(), write, bounds, fitter);
  }

  /// Evaluates at those of the targets that have a patch, by the kernel for their kind.
  template <class Item>
  void run_kernel(const Columns& columns, std::span<const Item> targets,
                  std::span<const Index> patches, double dissipation,
                  std::span<double> results) const {
    const Event event("SpdPatches");
    const auto [starts, order] = PatchOrder(patches, layout.patches.centres.size());
    const auto fields = static_cast<int>(columns.fields);
    // For each field: the fits that a target uses, and those that a patch needs.
    double used = 1;
    double fitted = 1;
    if constexpr (std::is_same_v<Item, Target>) {
      evaluate_patches(layout.patches, {columns.coefficients, fields, targets, starts, order,
                                        dissipation, columns.bounds, results});
    } else {
      used = 6;
      fitted = evaluate_columns(layout.patches, *spline,
                                {columns.coefficients, columns.values, fields, targets, starts,
                                 order, dissipation, results});
    }
    double busy = 0;
    for (std::size_t p = 0; p + 2 < starts.size(); ++p) busy += starts[p] < starts[p + 1] ? 1 : 0;
    log_flops(busy * fitted * fields * fitting_flops(layout.patches) +
              static_cast<double>(order.size()) * evaluation_flops(layout.patches, used * fields));
  }

  struct Batches {
    std::size_t count;
    std::size_t slab;
    const Take& take;
    bool own_nodes = false;
  };

  /// Evaluates at `target(i)`, which is at `place(i)`. Other ranks' targets join the first slab.
  /// Collective.
  template <class Place, class Make>
  void evaluate(const Columns& columns, const Place& place, const Make& target, double dissipation,
                const Batches& batches) const {
    using Item = decltype(target(0));
    const Event event("SpdInterpolate");
    PatchRoutes<Item> routes(data_of(cloud).partition, layout, locator, batches.count, place,
                             target, batches.own_nodes);
    const std::size_t width = columns.fields * (columns.bounds ? 3 : 1);
    Result result{{}, columns.fields, width};
    Buffer<Item> targets;
    Buffer<Index> patches;
    std::size_t first = 0;
    do {
      const std::size_t size = std::min(batches.slab, batches.count - first);
      const std::size_t guests = first == 0 ? routes.guests.size() : 0;
      targets.resize(size + guests);
      patches.resize(size + guests);
      for (std::size_t k = 0; k < size; ++k) targets[k] = target(first + k);
      std::copy_n(routes.patches.data() + first, size, patches.data());
      std::copy_n(routes.guests.data(), guests, targets.data() + size);
      std::copy_n(routes.guest_patches.data(), guests, patches.data() + size);
      result.numbers.resize(targets.size() * width);
      run_kernel<Item>(columns, targets, patches, dissipation, result.numbers);
      if (first == 0) routes.answer(std::span(result.numbers).subspan(size * width), width);
      result.numbers.resize(size * width);
      routes.fill(first, result.numbers, width);
      batches.take(first, result);
      first += size;
    } while (first < batches.count);
  }
};

Interpolator::Interpolator(const Cloud& cloud, PatchShape shape,
                           std::shared_ptr<const ColumnSpline> spline)
    : data_(new Data{cloud, PatchLayout(data_of(cloud), shape), std::move(spline)}) {}

Interpolator::~Interpolator() = default;

std::size_t Interpolator::halo_size() const { return data_->layout.halo.size(); }

double Interpolator::reach() const { return 1 + 1.6 * std::sqrt(data_->layout.patches.size / pi); }

Interpolator::Columns Interpolator::prepare(std::span<const std::span<const double>> levels,
                                            bool bounds) const {
  return data_->prepare(levels, bounds, data_->spline.get());
}

Interpolator::Columns Interpolator::prepare(
    std::size_t height, const std::function<void(std::size_t, double*)>& write) const {
  return data_->prepare(height, write, false, data_->spline.get());
}

void Interpolator::evaluate(const Columns& columns, std::span<const Parcel> parcels,
                            double dissipation, std::span<const ColumnPart> parts, std::size_t slab,
                            const Take& take) const {
  const Data::Batches batches{parcels.size(), slab, take};
  const auto place = [&](std::size_t i) { return parcels[i].position; };
  const auto flat = [&](std::size_t i) { return Target{parcels[i].position, parcels[i].distance}; };
  if (!data_->spline) return data_->evaluate(columns, place, flat, dissipation, batches);
  const auto deep = [&](std::size_t i) {
    return ColumnTarget{parcels[i].position, parcels[i].distance,
                        parts.empty() ? data_->spline->part_at(parcels[i].pressure) : parts[i]};
  };
  data_->evaluate(columns, place, deep, dissipation, batches);
}

Interpolator::Result Interpolator::evaluate(const Columns& columns, std::span<const Parcel> parcels,
                                            double dissipation,
                                            std::span<const ColumnPart> parts) const {
  Result all;
  evaluate(columns, parcels, dissipation, parts, parcels.size(),
           [&](std::size_t /*first*/, Result& found) { all = std::move(found); });
  return all;
}

Interpolator::Result Interpolator::evaluate(std::span<const std::span<const double>> fields,
                                            const Request& request) const {
  // A point beyond the rim has no patch near it.
  const CloudData& cloud = data_of(data_->cloud);
  std::vector<Point> held;
  for (std::size_t i = 0;
       i < request.points.size() && cloud.domain().is_open() && !request.own_nodes; ++i)
    held.push_back(cloud.domain().nearest(request.points[i], -2 * cloud.rim.spacing));
  const std::span<const Point> points = held.empty() ? request.points : held;
  const auto place = [&](std::size_t i) { return points[i]; };
  const auto target = [&](std::size_t i) { return Target{points[i], 0}; };
  Result all;
  const Take keep = [&](std::size_t /*first*/, Result& found) { all = std::move(found); };
  data_->evaluate(data_->prepare(fields, request.bounds, nullptr), place, target, 0,
                  {request.points.size(), request.points.size(), keep, request.own_nodes});
  if (cloud.domain().land() == nullptr) return all;
  const CoastalWeights coastal(data_->cloud, parcels_at(points), reach(), !request.own_nodes);
  for (std::size_t f = 0; f < fields.size(); ++f) {
    const auto put = [&](std::size_t i, double value, double low, double high) {
      const std::array found{value, low, high};
      for (std::size_t k = 0; k * all.fields < all.width; ++k)
        all.numbers[i * all.width + k * all.fields + f] = found[k];
    };
    coastal.apply(fields[f], put, [&](std::size_t i) {
      if (!request.own_nodes) put(i, 0, 0, 0);
    });
  }
  return all;
}

}  // namespace spindrift
