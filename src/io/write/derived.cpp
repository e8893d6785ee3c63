// Writers that pass on other fields than they are given.
#include <algorithm>
#include <utility>

#include "geometry/tracers.hpp"
#include "io/write/formats.hpp"
#include "io/write/grid_sampler.hpp"
#include "support/names.hpp"

namespace spindrift {
namespace {

/// Units times seconds. The seconds go before the air's mass or the area, which other units
/// replace.
std::string times_seconds(const std::string& units) {
  for (const std::string end : {" kg-1", " m-2"}) {
    if (units.ends_with(end)) return units.substr(0, units.size() - end.size()) + " s" + end;
  }
  return units.empty() || units == "1" ? "s" : units + " s";
}

class IntegralWriter : public Writer {
 public:
  IntegralWriter(const Cloud& cloud, std::size_t tracers, std::unique_ptr<Writer> writer)
      : cloud_(cloud), tracers_(tracers), writer_(std::move(writer)), sample_(cloud) {}

  void write(const Frame& frame) override {
    FieldViews views = views_of(frame.tracers);
    std::ranges::copy(views_of(frame.integrals), std::back_inserter(views));
    assign_fields(cloud_, views, fields_);
    Frame both = frame;
    both.tracers = fields_;
    if (frame.sampler) {
      both.sampler = [&](std::span<const Point> points) {
        Samples found = frame.sampler(points);
        std::ranges::move(sample_.of(frame.integrals)(points), std::back_inserter(found));
        return found;
      };
    }
    if (frame.cells.tracers) {
      both.cells.tracers = [&](const RegularGrid& grid, std::size_t t) {
        return t < tracers_ ? frame.cells.tracers(grid, t)
                            : frame.cells.integrals(grid, t - tracers_);
      };
      both.finest = [&](std::size_t t) {
        return t < tracers_ ? INT32_MAX : frame.cells.integral_divisions;
      };
    }
    writer_->write(both);
  }

 private:
  Cloud cloud_;
  std::size_t tracers_;
  std::unique_ptr<Writer> writer_;
  GridSampler sample_;
  std::vector<Field> fields_;
};

class AreaWriter : public Writer {
 public:
  AreaWriter(Cloud cloud, double radius, std::unique_ptr<Writer> writer)
      : cloud_(std::move(cloud)), radius_(radius), writer_(std::move(writer)) {}

  void write(const Frame& frame) override {
    assign_fields(cloud_, views_of(frame.tracers), fields_);
    const std::span<const double> areas = cloud_.areas();
    for (Field& field : fields_) {
      const std::span<double> values = field.values();
      for (std::size_t i = 0; i < values.size(); ++i) values[i] *= radius_ * radius_ * areas[i];
    }
    Frame scaled = frame;
    scaled.tracers = fields_;
    writer_->write(scaled);
  }

 private:
  Cloud cloud_;
  double radius_;
  std::unique_ptr<Writer> writer_;
  std::vector<Field> fields_;
};

}  // namespace

WriterSettings with_integrals(WriterSettings settings) {
  settings.integrals = settings.tracers.size();
  for (std::size_t t = 0; t < settings.integrals; ++t) {
    const std::string tracer = settings.tracers[t];
    std::string name = tracer + "_integral";
    while (is_among(name, settings.tracers)) name += '_';
    Quantity quantity = settings.quantity_of(tracer);
    quantity.long_name = "integral of " + tracer + " over time";
    if (settings.dimensional) quantity.units = times_seconds(quantity.units);
    settings.quantities[name] = quantity;
    settings.tracers.push_back(name);
  }
  return settings;
}

std::unique_ptr<Writer> adding_integrals(const Cloud& cloud, std::size_t tracers,
                                         std::unique_ptr<Writer> writer) {
  return std::make_unique<IntegralWriter>(cloud, tracers, std::move(writer));
}

std::unique_ptr<Writer> times_areas(const Cloud& cloud, double radius,
                                    std::unique_ptr<Writer> writer) {
  return std::make_unique<AreaWriter>(cloud, radius, std::move(writer));
}

}  // namespace spindrift
