#include "transport/eulerian/advection.hpp"

#include "geometry/sphere.hpp"
#include "transport/eulerian/petsc_kernels.hpp"
#include "transport/wind_model.hpp"

namespace spindrift {

Advection::Advection(Operators operators, Wind wind, const Fit& filter, double damping)
    : operators_(std::move(operators)), wind_(std::move(wind)), damping_(damping) {
  const StencilSet& stencils = internals(operators_).stencils;
  if (damping > 0) filter_ = std::move(stencils.weights({Functional::roughness}, filter)[0]);
  runs_ = std::make_shared<RowRuns>(find_runs(stencils.pattern()->own));
}

bool Advection::set_time(double time) {
  WindModel& wind = internals(wind_);
  const WindModel::Properties properties = wind.properties();
  // A host may have changed its nodal wind since this time was last asked for.
  if (time_ && (properties.traits.steady || (*time_ == time && !properties.collective)))
    return false;
  const std::span<const Point> points = cloud().points();
  const std::vector<Point> velocities = wind_at(cloud().comm(), wind, time, points);
  time_ = time;
  east_.resize(points.size());
  north_.resize(points.size());
  for (std::size_t i = 0; i < points.size(); ++i) {
    const Tangents axes = tangents(points[i]);
    east_[i] = dot(velocities[i], axes.east);
    north_[i] = dot(velocities[i], axes.north);
  }
  rates_.resize(damping_ > 0 ? points.size() : 0);
  for (std::size_t i = 0; i < rates_.size(); ++i) {
    rates_[i] = norm(velocities[i]) / operators().stencils.spacing(i);
  }
  return true;
}

double Advection::local_rate() const {
  double squared = 0;
  for (std::size_t i = 0; i < east_.size(); ++i) {
    const double spacing = operators().stencils.spacing(i);
    squared =
        std::max(squared, (east_[i] * east_[i] + north_[i] * north_[i]) / (spacing * spacing));
  }
  return std::sqrt(squared);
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
    if (damping_ > 0) terms.push_back({(filter_.*part).data(), scale * damping_, rates_.data()});
    sum_rows(rows, terms, (result.*part).data());
  };
  write_part(data.stencils.pattern()->own, &Entries::own);
  write_part(data.stencils.pattern()->ghost, &Entries::ghost);
}

}  // namespace spindrift
