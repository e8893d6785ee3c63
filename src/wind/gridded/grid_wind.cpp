#include "wind/gridded/grid_wind.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

#include "parallel/collective.hpp"
#include "support/fail.hpp"
#include "support/hash.hpp"

namespace spindrift {

GridWind::GridWind(MPI_Comm comm, std::unique_ptr<RecordSource> source, const Timeline& timeline,
                   const Levels& own_levels, double radius, bool nondivergent)
    : WindModel({{timeline.steady(), nondivergent, source->grid().spacing()}}, own_levels),
      comm_(comm),
      source_(std::move(source)),
      radius_(radius),
      grid_(source_->grid()),
      series_(timeline, levels.has_pressure() ? 3 : 4, [this](std::size_t index, auto& record) {
        const Event event("SpdWindRead");
        levels.has_pressure() ? read_window(index, record) : read_whole(index, record);
      }) {
  if (nondivergent) projection_.emplace(comm, source_->grid());
}

void GridWind::focus(std::span<const Point> points, double duration) {
  if (!levels.has_pressure()) return;
  std::uint64_t hash = scramble(std::bit_cast<std::uint64_t>(duration));
  for (const Point x : points)
    hash += scramble(std::bit_cast<std::uint64_t>(x.x + 2 * x.y + 3 * x.z));
  if (!global_any(comm_, hash != nodes_hash_)) return;
  nodes_hash_ = hash;
  nodes_ = Region(points);
  duration_ = duration;
  fit_window();
}

bool GridWind::fit_window() {
  // Cubics overshoot their data a little. Beyond that, there is room for faster records to come.
  constexpr double overshoot = 1.15;
  allowed_speed_ = top_speed_ * (series_.timeline.steady() ? 1 : 1.2);
  const Region wanted = nodes_.widened(overshoot * allowed_speed_ * duration_ / radius_);
  if (!global_any(comm_, window_.size() == 0 || !held_.contains(wanted))) return false;
  held_ = wanted;
  window_ = GridWindow(source_->grid(), grid_, held_);
  series_.clear();
  return true;
}

void GridWind::read_level(std::size_t index, std::size_t level) {
  auto& [east, north, omega] = components_;
  east.resize(source_->grid().size());
  north.resize(east.size());
  source_->read(index, level, east, north);
  if (!levels.has_pressure()) return;
  omega.resize(east.size());
  // As whole numbers, which keep the order of positive floats, the maximum is vectorised.
  std::int32_t most = 0;
  for (std::size_t i = 0; i < east.size(); ++i) {
    most = std::max(most, std::bit_cast<std::int32_t>(east[i] * east[i] + north[i] * north[i]));
  }
  top_speed_ = std::max<double>(top_speed_, std::sqrt(std::bit_cast<float>(most)));
  // No air crosses the ground or the top.
  if (level == 0 || level + 1 == levels.count()) {
    std::fill(omega.begin(), omega.end(), 0.0F);
  } else if (source_->has_omega()) {
    source_->read_omega(index, level, omega);
  }
}

void GridWind::read_whole(std::size_t index, WindRecord& record) {
  read_level(index, 0);
  const auto convert = [&](double scale) {
    collectively(comm_, [&] {
      make_record(source_->grid(), grid_, components_[0], components_[1], scale, record);
    });
  };
  if (projection_) {
    convert(1);
    projection_->remove_divergence(grid_, record, components_[0], components_[1]);
  }
  convert(1 / radius_);
}

void GridWind::read_window(std::size_t index, LevelRecord& record) {
  const GridLines& lines = source_->grid();
  const std::size_t stride = 4 * window_.size();
  collectively(comm_, [&] { record.resize(stride * levels.count()); });
  WindRecord across;
  for (std::size_t level = 0; level < levels.count(); ++level) {
    read_level(index, level);
    make_record(lines, grid_, components_[0], components_[1], 1 / radius_, across);
    if (!source_->has_omega()) find_divergence(lines, grid_, across, components_[2]);
    store_level(lines, grid_, window_, across, components_[2],
                std::span(record).subspan(level * stride, stride));
  }
  if (!source_->has_omega()) integrate_divergence(levels.pressures(), record);
}

void GridWind::prepare(double t0, double t1) {
  if (levels.has_pressure() && window_.size() == 0)
    fail("the wind was prepared before it was told where it is needed");
  // A record's speed is known only once it is read. If it is too fast, the window must grow.
  do {
    series_.prepare(t0, t1);
  } while (window_.size() > 0 && top_speed_ > allowed_speed_ && fit_window());
}

void GridWind::evaluate(double t, std::size_t n, Parcels<const double> at, Parcels<double> rates) {
  const auto [before, after, weight] = series_.at(t);
  if (!levels.has_pressure())
    return sample_records(grid_, before, after, weight, n, at.across, rates.across);
  sample_levels(grid_, window_, levels.pressures(), {&before, &after}, weight, n, at, rates);
}

void GridWind::check_records(double begin, double end) {
  const Event event("SpdWindRead");
  for (const std::size_t index :
       series_.timeline.records_to_check(begin, end, levels.count() * source_->grid().size())) {
    for (std::size_t level = 0; level < levels.count(); ++level) read_level(index, level);
  }
}

}  // namespace spindrift
