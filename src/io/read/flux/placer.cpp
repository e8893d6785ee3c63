#include "io/read/flux/placer.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "geometry/cloud_data.hpp"
#include "geometry/sphere.hpp"
#include "io/read/tracer/placing.hpp"
#include "operators/regrid.hpp"
#include "parallel/sum.hpp"
#include "support/fail.hpp"

namespace spindrift::input {

FluxPlacer::FluxPlacer(Cloud cloud, const Inventory& inventory, double radius, Warnings warnings)
    : cloud_(std::move(cloud)),
      inventory_(inventory),
      radius_(radius),
      warnings_(std::move(warnings)) {
  const MPI_Comm comm = cloud_.comm();
  const Places& places = inventory.places;
  if (places.kind == Places::Kind::grid) {
    grid_.emplace(cloud_, places.lons, places.lats, inventory.label);
    return;
  }
  const FluxVariable& first = inventory.variables[inventory.series[0].records[0].terms[0].variable];
  const auto points = [&](Range rows) {
    DataFile* file = nullptr;
    collectively(comm, [&] { file = &file_of(first); });
    return file->positions(comm, first.name, rows);
  };
  if (lies_on(cloud_, places, first.label, points)) return;
  try {
    mesh_ = Cloud::from_points(comm, points(even_share(comm, places.size)));
    interpolator_.emplace(*mesh_);
  } catch (const Error& error) {
    fail("cannot interpolate {}: {}", first.label, error.what());
  }
}

DataFile& FluxPlacer::file_of(const FluxVariable& variable) {
  DataFile& file = open_.of(inventory_.files[variable.file]);
  file.expect_flux(variable.per_cell);
  return file;
}

SliceSource FluxPlacer::source_of(const FluxTerm& term) {
  const FluxVariable& variable = inventory_.variables[term.variable];
  return {[this, &variable]() -> DataFile& { return file_of(variable); }, variable.name, term.key,
          inventory_.places.size, variable.values_together};
}

void FluxPlacer::complete(const FluxVariable& variable, std::int64_t first,
                          std::span<double> values,
                          const std::function<Point(std::size_t)>& place) {
  // Inventories mark the places with no source as missing.
  const auto is_missing = [](double value) { return std::isnan(value); };
  std::ranges::replace_if(values, is_missing, 0.0);
  check_no_fill(cloud_.comm(), values, variable.label, place);
  if (!variable.share) return;
  std::vector<double> shares(values.size());
  collectively(cloud_.comm(), [&] {
    const FluxVariable& share = inventory_.variables[variable.share.value()];
    if (!shares.empty())
      file_of(share).read(share.name, variable.share_key, first, std::span(shares));
  });
  std::ranges::replace_if(shares, is_missing, 0.0);
  for (std::size_t i = 0; i < values.size(); ++i)
    values[i] *= std::clamp(variable.share_offset + variable.share_scale * shares[i], 0.0, 1.0);
}

std::vector<double> FluxPlacer::place(const FluxTerm& term) {
  return grid_ ? from_grid(term) : from_nodes(term);
}

std::vector<double> FluxPlacer::from_grid(const FluxTerm& term) {
  const MPI_Comm comm = cloud_.comm();
  const FluxVariable& variable = inventory_.variables[term.variable];
  const Places& places = inventory_.places;
  const CellMeans& grid = grid_.value();
  SharedSlice slice(comm, source_of(term));
  const std::span<double> block = slice.block();
  complete(variable, slice.first(), block, [&](std::size_t k) {
    const std::size_t i = slice.first() + k;
    return from_lon_lat(places.lons[i % places.lons.size()] * one_degree,
                        places.lats[i / places.lons.size()] * one_degree);
  });
  for (std::size_t k = 0; variable.per_cell && k < block.size(); ++k) {
    const double area = block[k] != 0 ? grid.area(slice.first() + k) * radius_ * radius_ : 0;
    block[k] = area > 0 ? block[k] / area : 0;
  }
  const SharedSlice::Excerpt boxes = slice.fetch([&](const SharedSlice::Ask& ask) {
    for (const CellMeans::Overlap& overlap : grid.overlaps()) ask(overlap.box);
  });
  std::vector<double> values(cloud_.points().size());
  for (const auto& [node, box, share] : grid.overlaps()) values[node] += share * boxes[box];
  // A region gets only its own part of the total.
  if (!cloud_.domain().is_globe()) return values;
  match_total(comm, cloud_.areas(), values, global_sum(comm, grid.integral(slice.first(), block)));
  return values;
}

std::vector<double> FluxPlacer::from_nodes(const FluxTerm& term) {
  const MPI_Comm comm = cloud_.comm();
  const FluxVariable& variable = inventory_.variables[term.variable];
  const Cloud& source = mesh_ ? *mesh_ : cloud_;
  const CloudData& data = data_of(source);
  std::vector<double> stored(data.row_range.size());
  read_own_rows<double>(comm, source_of(term), data.row_range, stored);
  complete(variable, data.row_range.begin, stored, [&](std::size_t i) { return data.rows[i]; });
  const Field field = source.from_given_order(stored);
  const std::span<const double> areas = source.areas();
  std::vector<double> values(field.values().begin(), field.values().end());
  Sum total;
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (variable.per_cell) values[i] /= areas[i] * radius_ * radius_;
    total.add(areas[i] * values[i]);
  }
  if (!interpolator_) return values;

  const Spread spread = spread_of(comm, values, [&](std::size_t i) { return areas[i]; });
  const std::array<std::span<const double>, 1> fields = {values};
  Field placed(cloud_);
  std::ranges::copy(
      values_at(*interpolator_, fields, {.points = cloud_.points(), .bounds = true})[0],
      placed.values().begin());
  if (const auto doubt = check_resolved(cloud_, placed, spread, variable.label))
    warnings_.add(comm, *doubt);
  values.assign(placed.values().begin(), placed.values().end());
  if (cloud_.domain().is_globe())
    match_total(comm, cloud_.areas(), values, global_sum(comm, total));
  return values;
}

}  // namespace spindrift::input
