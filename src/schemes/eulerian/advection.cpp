#include "schemes/eulerian/advection.hpp"

#include <algorithm>

#include "geometry/sphere.hpp"
#include "parallel/collective.hpp"
#include "schemes/eulerian/petsc_kernels.hpp"
#include "wind/wind_model.hpp"

namespace spindrift {

Advection::Advection(const OperatorData& operators, Wind wind)
    : stencils_(operators.stencils), wind_(std::move(wind)), neighbours_(cloud()) {
  gradient_.push_back(operators.east.share());
  gradient_.push_back(operators.north.share());
}

const std::shared_ptr<RowRuns>& Advection::runs() {
  if (!runs_) runs_ = std::make_shared<RowRuns>(find_runs(stencils_.pattern()->own));
  return runs_;
}

bool Advection::steady() const { return model_of(wind_).properties.traits.steady; }

bool Advection::is_rough() const { return model_of(wind_).is_rough(); }

void Advection::begin_step(std::size_t remembered) {
  remembered_ = remembered;
  if (!steady() && model_of(wind_).properties.fleeting) samples_.clear();
}

Advection::Sample Advection::sample(double time) const {
  const std::span<const Point> points = cloud().points();
  const std::vector<Point> velocities = wind_at(cloud().comm(), model_of(wind_), time, points);
  Sample found{time, std::vector<double>(points.size()), std::vector<double>(points.size())};
  for (std::size_t i = 0; i < points.size(); ++i) {
    const Tangents axes = tangents(points[i]);
    found.east[i] = dot(velocities[i], axes.east);
    found.north[i] = dot(velocities[i], axes.north);
  }
  return found;
}

bool Advection::set_time(double time) {
  if (!samples_.empty() && (steady() || samples_.back().time == time)) return false;
  const auto known = std::find_if(samples_.begin(), samples_.end(),
                                  [&](const Sample& other) { return other.time == time; });
  if (known != samples_.end()) {
    std::rotate(known, known + 1, samples_.end());
  } else {
    samples_.push_back(sample(time));
  }
  while (samples_.size() > remembered_) samples_.pop_front();
  top_rate_.reset();
  return true;
}

// Where the wind diverges from a calm, grid-scale waves gather and grow. The speed at the node
// itself would leave them undamped.
std::span<const double> Advection::rates() {
  if (top_rate_) return rates_;
  const Sample& wind = samples_.back();
  rates_.resize(wind.east.size());
  for (std::size_t i = 0; i < rates_.size(); ++i)
    rates_[i] = wind.east[i] * wind.east[i] + wind.north[i] * wind.north[i];
  neighbours_.spread_greatest(rates_, 2);
  double top = 0;
  for (std::size_t i = 0; i < rates_.size(); ++i) {
    rates_[i] = std::sqrt(rates_[i]) / stencils_.spacing(i);
    top = std::max(top, rates_[i]);
  }
  top_rate_ = global_max(cloud().comm(), top);
  return rates_;
}

double Advection::top_rate() {
  rates();
  return *top_rate_;
}

void Advection::find_bounds(double dt, std::span<Field* const> fields, std::span<Bounds> bounds,
                            double further) {
  if (bounds.empty()) return;
  neighbours_.find_bounds(dt * top_rate() + further / mean_spacing(cloud().size()), fields, bounds);
}

StencilMatrix Advection::make_matrix() {
  StencilMatrix matrix = matrix_on(stencils_, Entries(*stencils_.pattern()));
  use_runs(matrix.get(), runs());
  return matrix;
}

std::vector<MatrixTerm> Advection::terms(double scale) const {
  return {{&gradient_.at(0).entries(), scale, samples_.back().east.data()},
          {&gradient_.at(1).entries(), scale, samples_.back().north.data()}};
}

}  // namespace spindrift
