#include "transport/eulerian/advection.hpp"

#include "geometry/sphere.hpp"
#include "parallel/collective.hpp"
#include "transport/eulerian/petsc_kernels.hpp"
#include "transport/wind_model.hpp"

namespace spindrift {

Advection::Advection(Operators operators, Wind wind)
    : operators_(std::move(operators)),
      wind_(std::move(wind)),
      runs_(std::make_shared<RowRuns>(find_runs(internals(operators_).stencils.pattern()->own))),
      neighbours_(cloud()) {}

bool Advection::set_time(double time) {
  WindModel& wind = internals(wind_);
  const WindModel::Properties properties = wind.properties();
  // A host may have changed its nodal wind since this time was last asked for.
  if (time_ && (properties.traits.steady || (*time_ == time && !properties.collective)))
    return false;
  const std::span<const Point> points = cloud().points();
  const std::vector<Point> velocities = wind_at(cloud().comm(), wind, time, points);
  time_ = time;
  top_rate_.reset();
  east_.resize(points.size());
  north_.resize(points.size());
  for (std::size_t i = 0; i < points.size(); ++i) {
    const Tangents axes = tangents(points[i]);
    east_[i] = dot(velocities[i], axes.east);
    north_[i] = dot(velocities[i], axes.north);
  }
  return true;
}

// Where the wind diverges from a calm, grid-scale waves gather and grow. The speed at the node
// itself would leave them undamped.
std::span<const double> Advection::rates() {
  if (top_rate_) return rates_;
  const StencilSet& stencils = operators().stencils;
  rates_.resize(east_.size());
  for (std::size_t i = 0; i < rates_.size(); ++i)
    rates_[i] = east_[i] * east_[i] + north_[i] * north_[i];
  neighbours_.spread_greatest(rates_, 2);
  double top = 0;
  for (std::size_t i = 0; i < rates_.size(); ++i) {
    rates_[i] = std::sqrt(rates_[i]) / stencils.spacing(i);
    top = std::max(top, rates_[i]);
  }
  top_rate_ = global_max(cloud().comm(), top);
  return rates_;
}

double Advection::top_rate() {
  rates();
  return *top_rate_;
}

void Advection::find_bounds(double dt, std::span<Field* const> fields, std::span<Bounds> bounds) {
  if (!bounds.empty()) neighbours_.find_bounds(dt * top_rate(), fields, bounds);
}

StencilMatrix Advection::make_matrix() const {
  const StencilSet& stencils = operators().stencils;
  StencilMatrix matrix = matrix_on(stencils, Entries(*stencils.pattern()));
  accelerate(matrix.get());
  return matrix;
}

void Advection::accelerate(Mat matrix) const { use_runs(matrix, runs_); }

void Advection::write(StencilMatrix& matrix, double value_scale, double scale) const {
  const Event event("SpdSystem");
  const OperatorData& data = operators();
  Entries& result = matrix.rewrite();
  const auto write_part = [&](const SparseRows& rows, Buffer<double> Entries::*part) {
    std::vector<RowTerm> terms{{(data.east.entries().*part).data(), scale, east_.data()},
                               {(data.north.entries().*part).data(), scale, north_.data()}};
    if (value_scale != 0) terms.push_back({(data.value.entries().*part).data(), value_scale});
    sum_rows(rows, terms, (result.*part).data());
  };
  write_part(data.stencils.pattern()->own, &Entries::own);
  write_part(data.stencils.pattern()->ghost, &Entries::ghost);
}

}  // namespace spindrift
