#include "io/read/tracer/flux.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "geometry/sphere.hpp"
#include "io/netcdf/units.hpp"
#include "io/read/formats.hpp"
#include "io/read/tracer/placing.hpp"
#include "operators/regrid.hpp"
#include "parallel/sum.hpp"
#include "support/fail.hpp"
#include "support/words.hpp"

namespace spindrift::input {
namespace {

double unit_factor(const DataVariable& variable) {
  if (variable.units.empty()) return 1;
  const std::optional<double> factor = Units().factor(variable.units, "kg m-2 s-1");
  if (!factor) {
    fail(
        "{} is in {}, which is no mass for each area and time; convert it, and set its units to "
        "'kg m-2 s-1'",
        variable.label, excerpt(variable.units));
  }
  return *factor;
}

std::vector<FluxFile::Record> records_of(const DataVariable& variable, const std::string& start) {
  std::vector<FluxFile::Record> records;
  for (std::size_t k = 0; k < variable.records.size(); ++k) {
    if (const auto key = variable.find(k, 0, 0))
      records.push_back({variable.records[k].seconds, variable.records[k].span, *key});
  }
  if (records.empty()) fail("{} has no records; choose another variable", variable.label);
  if (records.size() == 1) return {{0, 0, records[0].key}};
  if (!variable.time_problem.empty()) {
    fail("{} has {} records, but no times for them ({}); keep one, as with: cdo timmean IN OUT",
         variable.label, records.size(), variable.time_problem);
  }
  std::ranges::stable_sort(records, {}, &FluxFile::Record::time);
  const auto same_time = [](const auto& a, const auto& b) { return a.time == b.time; };
  records.erase(std::unique(records.begin(), records.end(), same_time), records.end());
  std::optional<double> origin = records[0].time - records[0].span / 2;
  if (variable.calendar && !start.empty()) origin = parse_instant(start, *variable.calendar);
  if (!origin) {
    fail("the run starts at {}, which is no date in the {} calendar of {}; change -start", start,
         calendar_name(*variable.calendar), variable.label);
  }
  for (FluxFile::Record& record : records) record.time -= *origin;
  return records;
}

Timeline knots_of(std::span<const FluxFile::Record> records) {
  Timeline timeline;
  double reached = -std::numeric_limits<double>::infinity();
  for (const FluxFile::Record& record : records) {
    for (const double end : {-record.span / 2, record.span / 2})
      timeline.times.push_back(reached = std::max(reached, record.time + end));
  }
  return timeline;
}

}  // namespace

FluxFile::FluxFile(MPI_Comm comm, const std::string& path, const std::string& name,
                   const std::string& start) {
  collectively(comm, [&] {
    file = open_data(path);
    variable = file->describe(name);
    if (variable.levels.values.size() > 1 || variable.members.values.size() > 1) {
      fail(
          "{} has several levels, sectors or members, but a surface flux has one; add them up, as "
          "with: cdo vertsum IN OUT",
          variable.label);
    }
    factor = unit_factor(variable);
    records = records_of(variable, start);
  });
}

bool FluxFile::covers(double end) const {
  return records.size() == 1 ||
         (records.front().time - records.front().span / 2 <= std::min(end, 0.0) + 1 &&
          records.back().time + records.back().span / 2 >= std::max(end, 0.0) - 1);
}

Flux::Flux(Cloud cloud, FluxFile source, Warnings warnings)
    : cloud_(std::move(cloud)),
      source_(std::move(source)),
      warnings_(std::move(warnings)),
      smoother_(cloud_),
      series_(knots_of(source_.records), 3,
              [this](std::size_t number, std::vector<double>& values) {
                values = read(source_.records[number].key);
                smoother_.apply({&values, 1});
              }) {
  const DataVariable& variable = source_.variable;
  if (variable.units.empty())
    warnings_.add(cloud_.comm(),
                  variable.label + " has no units, and is taken to be in kg m-2 s-1");
  const Places& places = variable.places;
  if (places.kind == Places::Kind::grid)
    grid_.emplace(cloud_, places.lons, places.lats, variable.label);
  if (places.kind == Places::Kind::nodes) {
    const MPI_Comm comm = cloud_.comm();
    mesh_ = Cloud::from_points(
        comm, source_.file->positions(comm, variable.name, even_share(comm, places.size)));
  }
}

std::vector<double> Flux::integral(double from, double to) {
  std::vector<double> sums(cloud_.points().size());
  for (const auto& [knot, weight] : series_.timeline.integral_weights(from, to)) {
    const std::vector<double>& values = series_.fetch(knot / 2);
    for (std::size_t i = 0; i < sums.size(); ++i) sums[i] += source_.factor * weight * values[i];
  }
  return sums;
}

std::vector<double> Flux::read(SliceKey key) {
  const DataVariable& variable = source_.variable;
  std::vector<double> values;
  if (!grid_) {
    std::vector<std::string> doubts;
    const Field field = place_on_nodes(cloud_, {*source_.file, variable, key}, doubts).values;
    for (const std::string& doubt : doubts) warnings_.add(cloud_.comm(), doubt);
    values.assign(field.values().begin(), field.values().end());
    if (mesh_) match_total(cloud_.comm(), cloud_.areas(), values, mesh_total(key));
    return values;
  }
  const MPI_Comm comm = cloud_.comm();
  const Places& places = variable.places;
  SharedSlice slice(comm, TracerSlice{*source_.file, variable, key}.source());
  // Inventories mark the places with no source as missing.
  std::ranges::replace_if(
      slice.block(), [](double value) { return std::isnan(value); }, 0.0);
  check_no_fill(comm, slice.block(), variable.label, [&](std::size_t k) {
    const std::size_t i = slice.first() + k;
    return from_lon_lat(places.lons[i % places.lons.size()] * one_degree,
                        places.lats[i / places.lons.size()] * one_degree);
  });
  const SharedSlice::Excerpt boxes = slice.fetch([&](const SharedSlice::Ask& ask) {
    for (const CellMeans::Overlap& overlap : grid_->overlaps()) ask(overlap.box);
  });
  values.resize(cloud_.points().size());
  for (const auto& [node, box, share] : grid_->overlaps()) values[node] += share * boxes[box];
  match_total(comm, cloud_.areas(), values,
              global_sum(comm, grid_->integral(slice.first(), slice.block())));
  return values;
}

double Flux::mesh_total(SliceKey key) {
  const MPI_Comm comm = cloud_.comm();
  const Range rows = even_share(comm, source_.variable.places.size);
  std::vector<double> stored(rows.size());
  read_own_rows<double>(comm, TracerSlice{*source_.file, source_.variable, key}.source(), rows,
                        stored);
  const Field field = mesh_->from_given_order(stored);
  const std::span<const double> areas = mesh_->areas();
  Sum total;
  for (std::size_t i = 0; i < areas.size(); ++i) total.add(areas[i] * field.values()[i]);
  return global_sum(comm, total);
}

}  // namespace spindrift::input
