#include "schemes/eulerian/advection.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>

#include "geometry/cloud_data.hpp"
#include "geometry/sphere.hpp"
#include "operators/stencil_set.hpp"
#include "schemes/eulerian/petsc_kernels.hpp"
#include "wind/wind_model.hpp"

namespace spindrift {

Advection::Advection(const OperatorData& operators, Wind wind)
    : stencils_(operators.stencils), wind_(std::move(wind)) {
  gradient_.push_back(operators.east.share());
  gradient_.push_back(operators.north.share());
}

const std::shared_ptr<RowRuns>& Advection::runs() {
  if (!runs_) runs_ = std::make_shared<RowRuns>(find_runs(stencils_.pattern()->own));
  return runs_;
}

bool Advection::steady() const { return model_of(wind_).properties.traits.steady; }

bool Advection::is_rough() const { return model_of(wind_).is_rough(); }

void Advection::begin_step(std::size_t remembered, bool rated) {
  remembered_ = remembered;
  rated_ = rated;
  model_of(wind_).focus(cloud(), 0);
  if (!steady() && model_of(wind_).properties.fleeting) samples_.clear();
}

std::vector<double> Advection::components_at(double time, Tally& checks) {
  const std::span<const Point> points = cloud().points();
  const std::size_t n = points.size();
  // The outer rim only holds its values.
  for (std::size_t i = axes_.size(); i < n; ++i)
    axes_.push_back(data_of(cloud()).window(i) == 0 ? Tangents{} : tangents(points[i]));
  std::vector<double> components = wind_along(checks, model_of(wind_), time, points, axes_);
  if (steady()) axes_ = std::vector<Tangents>();
  return components;
}

bool Advection::set_time(double time) {
  Tally checks(cloud().comm());
  return set_time(time, checks);
}

bool Advection::set_time(double time, Tally& checks) {
  if (!samples_.empty() && (steady() || samples_.back().time == time)) {
    settle_wind(checks);
    return false;
  }
  top_rate_.reset();
  const auto known = std::ranges::find(samples_, time, &Sample::time);
  if (known != samples_.end()) {
    settle_wind(checks);
    std::rotate(known, known + 1, samples_.end());
  } else {
    const auto sample = [&](double t) { return components_at(t, checks); };
    Sample found{time, blended_.at(model_of(wind_), time, checks, sample)};
    if (rated_) find_rates(found, checks);
    settle_wind(checks);
    samples_.push_back(std::move(found));
  }
  while (samples_.size() > remembered_) samples_.pop_front();
  return true;
}

void Advection::spread_greatest(std::span<std::vector<double>* const> fields, int rings) {
  const std::span<const Point> points = cloud().points();
  const std::size_t n = points.size();
  if (!neighbours_) {
    neighbours_ = StencilSet(cloud(), Gmls{.degree = 1, .support = 7}).pattern();
    halo_ = Halo(cloud().comm(), static_cast<Index>(n), neighbours_->ghost_indices);
  }
  std::vector<double> old(n + halo_.size());
  for (int ring = 0; ring < rings; ++ring) {
    const Buffer<double> ghosts = halo_.fetch_all(fields.size(), [&](std::size_t i, double* row) {
      for (const std::vector<double>* values : fields) *row++ = (*values)[i];
    });
    for (std::size_t f = 0; f < fields.size(); ++f) {
      std::vector<double>& values = *fields[f];
      std::ranges::copy(values, old.begin());
      for (std::size_t j = 0; j < halo_.size(); ++j) old[n + j] = ghosts[j * fields.size() + f];
      for (std::size_t i = 0; i < n; ++i) {
        double greatest = old[i];
        neighbours_->for_row(i, points,
                             [&](Index j, Point /*x*/) { greatest = std::max(greatest, old[j]); });
        values[i] = greatest;
      }
    }
  }
}

// Where the wind diverges from a calm, grid-scale waves gather and grow. The speed at the node
// itself would leave them undamped.
void Advection::find_rates(const Sample& wind, Tally& checks) {
  const std::span<const double> east = wind.east();
  const std::span<const double> north = wind.north();
  rates_.resize(east.size());
  for (std::size_t i = 0; i < rates_.size(); ++i)
    rates_[i] = east[i] * east[i] + north[i] * north[i];
  spread_greatest(std::array{&rates_}, 2);
  double top = 0;
  for (std::size_t i = 0; i < rates_.size(); ++i) {
    rates_[i] = std::sqrt(rates_[i]) / stencils_.spacing(i);
    top = std::max(top, rates_[i]);
  }
  checks.greatest({&top, 1}, [this](std::span<const double> most) { top_rate_ = most[0]; });
}

std::vector<Parcel> Advection::departures(double dt) const {
  const Sample& wind = samples_.back();
  const std::span<const Point> points = cloud().points();
  std::vector<Parcel> found(points.size());
  for (std::size_t i = 0; i < points.size(); ++i) {
    const auto [east, north] = tangents(points[i]);
    const Point way = dt * (wind.east()[i] * east + wind.north()[i] * north);
    found[i] = {normalised(points[i] - way), 0, norm(way)};
  }
  return found;
}

std::span<const double> Advection::rates() {
  if (top_rate_) return rates_;
  Tally checks(cloud().comm());
  find_rates(samples_.back(), checks);
  checks.settle();
  return rates_;
}

double Advection::top_rate() {
  rates();
  return *top_rate_;
}

void Advection::find_bounds(double dt, std::span<Field* const> fields, std::span<Bounds> bounds,
                            double further) {
  if (bounds.empty()) return;
  const double courant = dt * top_rate() + further / data_of(cloud()).mean_spacing();
  const int rings = static_cast<int>(std::clamp(std::ceil(courant / 1.5), 1.0, 100.0));
  const auto negate_lows = [&] {
    for (Bounds& range : bounds)
      std::ranges::transform(range.low, range.low.begin(), std::negate());
  };
  std::vector<std::vector<double>*> ends;
  for (std::size_t f = 0; f < bounds.size(); ++f) {
    auto& [low, high] = bounds[f];
    high.assign(fields[f]->values().begin(), fields[f]->values().end());
    low = high;
    ends.insert(ends.end(), {&low, &high});
  }
  negate_lows();
  spread_greatest(ends, rings);
  negate_lows();
}

StencilMatrix Advection::make_matrix() {
  StencilMatrix matrix = blank_matrix_on(stencils_);
  use_runs(matrix.get(), runs());
  return matrix;
}

std::vector<MatrixTerm> Advection::terms(double scale) const {
  return {{&gradient_.at(0).entries(), scale, samples_.back().east().data()},
          {&gradient_.at(1).entries(), scale, samples_.back().north().data()}};
}

void Advection::release_gradient(std::size_t begin, std::size_t end) {
  for (StencilMatrix& matrix : gradient_) {
    if (!matrix.is_shared())
      clear_pages(matrix.rewrite().own.data() + begin, (end - begin) * sizeof(double));
  }
}

void Tendency::apply(double time, std::span<const double* const> fields,
                     std::span<double* const> rates) {
  advection_.set_time(time);
  if (!advection_.steady()) return product_.apply(advection_.terms(-1), fields, rates);
  if (!steady_) write(time, steady_.emplace(*advection_.stencils().pattern()));
  const MatrixTerm whole{&*steady_};
  product_.apply({&whole, 1}, fields, rates);
}

void Tendency::write(double time, Entries& matrix) {
  advection_.set_time(time);
  const Event event("SpdSystem");
  sum_terms(*advection_.stencils().pattern(), advection_.terms(-1), matrix);
}

}  // namespace spindrift
