#include "spindrift/geometry/cloud.hpp"

#include "geometry/cloud_data.hpp"
#include "geometry/generators.hpp"
#include "parallel/agreement.hpp"
#include "parallel/petsc.hpp"
#include "support/fail.hpp"

namespace spindrift {
namespace {

using Known = CloudData::Known;

void check_count(MPI_Comm comm, std::int64_t n) {
  check_agreement(comm, {{"the number of nodes", n}});
  check_node_count(n);
}

constexpr const char* fingerprint_key = "spindrift_cloud";

}  // namespace

Cloud Cloud::phyllotaxis(MPI_Comm comm, std::int64_t n) {
  check_count(comm, n);
  return Cloud(std::make_shared<CloudData>(comm, phyllotaxis_points(comm, n), Known::even));
}

Cloud Cloud::minimum_energy(MPI_Comm comm, std::int64_t n) {
  check_count(comm, n);
  return Cloud(std::make_shared<CloudData>(comm, minimum_energy_points(comm, n), Known::even));
}

Cloud Cloud::icosahedral(MPI_Comm comm, std::int64_t n) {
  check_count(comm, n);
  return Cloud(std::make_shared<CloudData>(comm, icosahedral_points(comm, n), Known::even));
}

Cloud Cloud::random(MPI_Comm comm, std::int64_t n, std::uint64_t seed) {
  check_agreement(comm, {{"the seed", seed}});
  check_count(comm, n);
  return Cloud(std::make_shared<CloudData>(comm, random_points(comm, n, seed), Known::nothing));
}

Cloud Cloud::phyllotaxis(MPI_Comm comm, std::int64_t n, const Domain& domain) {
  if (domain.is_globe()) return phyllotaxis(comm, n);
  check_count(comm, n);
  return spiral_cloud(comm, domain, nominal_holding(comm, domain, n));
}

Cloud spiral_cloud(MPI_Comm comm, const Domain& domain, std::int64_t nominal) {
  if (domain.is_globe()) return Cloud::phyllotaxis(comm, nominal);
  auto [inside, rim] = rimmed_spiral(comm, domain, nominal);
  return detail::Access::wrap<Cloud>(
      std::make_shared<CloudData>(comm, std::move(inside), Known::even, std::move(rim)));
}

Cloud Cloud::from_points(MPI_Comm comm, std::span<const Point> points) {
  return from_points(comm, points, Domain());
}

Cloud Cloud::from_points(MPI_Comm comm, std::span<const Point> points, const Domain& domain) {
  const std::int64_t first = sum_before(comm, std::ssize(points));
  Buffer<Point> rows;
  collectively(comm, [&] {
    rows.reserve(points.size());
    for (const Point p : points) {
      const double length = norm(p);
      if (!std::isfinite(length) || length == 0) {
        fail("node {} is ({}, {}, {}), which is no direction from the centre of the sphere",
             first + std::ssize(rows), p.x, p.y, p.z);
      }
      // Points that are on the sphere to rounding keep their bits.
      rows.push_back(std::abs(length - 1) < 1e-15 ? p : normalised(p));
      if (!domain.contains(p)) {
        fail("node {} at {} is {}", first + std::ssize(rows) - 1, describe(rows.back()),
             data_of(domain).fault_of(rows.back()));
      }
    }
  });
  Rim rim = domain.is_globe() ? Rim() : rim_around(comm, domain, rows);
  return Cloud(std::make_shared<CloudData>(comm, std::move(rows), Known::nothing, std::move(rim)));
}

const Domain& Cloud::domain() const { return inside_->rim.domain; }

bool Cloud::is_rim(std::size_t node) const { return inside_->is_rim(node); }

MPI_Comm Cloud::comm() const { return inside_->partition.comm(); }
std::int64_t Cloud::size() const { return inside_->size; }
std::span<const Point> Cloud::points() const { return inside_->points; }
std::span<const double> Cloud::areas() const { return inside_->areas(); }

Field Cloud::sample(const std::function<double(Point)>& function) const {
  Field field(*this);
  collectively(comm(), [&] {
    std::ranges::transform(points(), field.values().begin(), std::cref(function));
  });
  return field;
}

Field Cloud::from_given_order(std::span<const double> values) const {
  collectively(comm(), [&] {
    if (values.size() != inside_->rows.size()) {
      fail("rank {} passed {} values for its {} points", rank_of(comm()), values.size(),
           inside_->rows.size());
    }
  });
  Field field(*this);
  inside_->rows_to_nodes(values, field.values());
  inside_->extend_to_rim(field.values());
  return field;
}

std::vector<double> Cloud::to_given_order(const Field& field) const {
  check_fields(*this, {&field, 1});
  std::vector<double> values(inside_->rows.size());
  inside_->row_nodes.fetch(field.values(), values);
  return values;
}

Field::Field(const Cloud& cloud, double value) : values_(cloud.points().size(), value) {
  check(VecCreateMPIWithArray(cloud.comm(), 1, static_cast<Index>(values_.size()),
                              static_cast<Index>(cloud.size()), values_.data(), vec_.reset()));
  attach(as_object(vec_.get()), fingerprint_key,
         std::make_shared<std::uint64_t>(data_of(cloud).fingerprint));
}

std::span<double> Field::values() { return values_; }

Vec Field::vec() const {
  if (vec_.get() != nullptr) mark_changed(as_object(vec_.get()));
  return vec_.get();
}

void check_fields(const Cloud& cloud, std::span<const Field> fields) {
  collectively(cloud.comm(), [&] { check_own_fields(cloud, fields); });
}

void check_own_fields(const Cloud& cloud, std::span<const Field> fields) {
  // Every rank drops every cached norm. Otherwise VecNorm would be collective on some ranks only.
  std::vector<Vec> vectors;
  for (const Field& field : fields) vectors.push_back(field.vec());
  for (std::size_t f = 0; f < fields.size(); ++f) {
    const Vec vector = vectors[f];
    if (vector == nullptr) fail("field {} has been moved from, and holds no values", f + 1);
    const void* mark = attached(as_object(vector), fingerprint_key);
    if (fields[f].values().size() != cloud.points().size() ||
        *static_cast<const std::uint64_t*>(mark) != data_of(cloud).fingerprint) {
      fail("field {} belongs to another cloud; interpolation() takes a field to other points",
           f + 1);
    }
  }
}

}  // namespace spindrift
