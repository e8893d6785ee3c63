#include "wind/gridded/grid_wind.hpp"

#include <algorithm>
#include <cmath>

#include "geometry/cloud_data.hpp"
#include "parallel/collective.hpp"
#include "parallel/traffic.hpp"

namespace spindrift {
namespace {

/// A record of more points is costly: it takes a good part of a second to read.
constexpr double costly_points = 4e6;

/// Radians beyond a region at which differences may ask for the wind.
constexpr double difference_reach = 0.006;

/// A window for air that is followed lasts at least so many of its journeys.
constexpr double journeys_held = 2;

double points_in(const RecordSource& source, const Levels& levels) {
  return static_cast<double>(source.grid().size() * levels.count());
}

}  // namespace

std::vector<double> stored_pressures(const Levels& levels) {
  std::vector<double> pressures(levels.pressures().begin(), levels.pressures().end());
  if (levels.has_pressure() && levels.ground() > pressures[0])
    pressures.insert(pressures.begin(), levels.ground());
  return pressures;
}

GridWind::GridWind(MPI_Comm comm, std::shared_ptr<RecordSource> source, const Timeline& timeline,
                   const Levels& own_levels, double radius, bool nondivergent)
    : WindModel({{timeline.steady(), nondivergent, source->grid().spacing()}}, own_levels),
      comm_(comm),
      source_(std::move(source)),
      stored_(stored_pressures(levels)),
      radius_(radius),
      grid_(source_->grid()),
      series_(timeline, points_in(*source_, levels) > costly_points ? 2 : 4,
              [this](std::size_t index, WindRecord& record) { read(index, record); }),
      window_(source_->grid()) {
  if (nondivergent) projection_.emplace(comm, source_->grid());
}

Region GridWind::region_of(const Cloud& cloud) {
  const CloudData& data = data_of(cloud);
  Region region = data.partition.borders();
  const double rim = data.rim.extent * data.rim.spacing;
  if (grid_.holds()) beyond_ = std::max(beyond_, rim);
  if (const auto [centre, radius] = data.domain().cap(); radius + rim < pi)
    region.push_back({-1 * centre, -std::cos(radius + rim)});
  return region;
}

bool GridWind::is_small_part(const Cloud& cloud) const {
  const double share = data_of(cloud).domain().share_with_land();
  return share < 0.2 * data_of(origin.domain).share_with_land();
}

void GridWind::focus(const Cloud& cloud, double duration) {
  const CloudData& data = data_of(cloud);
  // Where one cloud follows another more may come, with borders that differ by about a spacing.
  if (fitted_ && !glanced_.contains(data.identity) && !regions_.contains(data.identity))
    room_ = std::max(room_, data.mean_spacing());
  glanced_.clear();
  if (regions_.contains(data.identity) && duration <= duration_) return;
  regions_[data.identity] = region_of(cloud);
  if (size_of(comm_) == 1 && window_.is_whole() && !is_small_part(cloud)) return;
  duration_ = std::max(duration_, duration);
  fit_window();
}

void GridWind::glance(const Cloud& cloud) {
  if ((size_of(comm_) == 1 && window_.is_whole() && !is_small_part(cloud)) ||
      regions_.contains(data_of(cloud).identity))
    return;
  glanced_ = {{data_of(cloud).identity, region_of(cloud)}};
  fit_window();
}

void GridWind::follow(const void* asker, std::span<const Cap> caps, double duration) {
  glanced_.clear();
  if (size_of(comm_) == 1 && !regions_.empty() && window_.is_whole()) return;
  Followed& air = followed_[asker];
  air.caps.assign(caps.begin(), caps.end());
  air.duration = duration;
  if (!fitted_ || global_any(comm_, is_outrun())) fit_window();
}

// Cubics overshoot their data a little.
double GridWind::journey(double speed, double duration) const {
  return 1.1 * speed * duration / radius_;
}

bool GridWind::is_outrun() const {
  for (const auto& [asker, air] : followed_) {
    for (Cap cap : air.caps) {
      cap.radius += journey(top_speed_, air.duration);
      if (std::ranges::none_of(air.held, [&](const Cap& held) { return held.contains(cap); }))
        return true;
    }
  }
  return false;
}

bool GridWind::fit_window() {
  std::vector<Region> regions;
  for (const auto& [identity, region] : glanced_) regions.push_back(region);
  for (const auto& [identity, region] : regions_) regions.push_back(region);
  const auto window_for = [&](double speed, double room) {
    return GridWindow(source_->grid(), regions,
                      (grid_.holds() ? 2 : 1) *
                              (std::max(journey(speed, duration_), difference_reach) + beyond_) +
                          room);
  };
  allowed_speed_ = top_speed_;
  if (fitted_ && !global_any(comm_, is_outrun() || !window_.contains(window_for(top_speed_, 0))))
    return false;
  // There is room for faster records to come.
  allowed_speed_ *= series_.timeline.steady() ? 1 : 1.2;
  for (auto& [asker, air] : followed_) {
    air.held = air.caps;
    for (Cap& cap : air.held) {
      cap.radius += journeys_held * journey(allowed_speed_, air.duration) + 0.1 * cap.radius;
      regions.push_back(cap.radius < pi ? Region{{-1 * cap.centre, -std::cos(cap.radius)}}
                                        : Region());
    }
  }
  window_ = window_for(allowed_speed_, room_);
  fitted_ = true;
  series_.clear();
  return true;
}

void GridWind::read(std::size_t index, const GridWindow& window, double scale, Keep keep,
                    WindRecord& record, const std::function<void(std::span<float>)>& amend) {
  const std::size_t depth = levels.has_pressure() ? 4 : 3;
  const std::size_t stride = depth * window.size();
  const std::size_t size =
      (source_->has_omega() || source_->has_expansion() ? 3 : 2) * window.rings_size();
  const std::size_t count = std::max<std::size_t>(stored_.size(), 1);
  // A level from each rank may be on its way at once. On a few ranks each has a buffer. On more,
  // they wait in their own parts of the record, and are copied out one at a time.
  const bool crowded = levels.has_pressure() && size_of(comm_) > 2;
  std::vector<Buffer<float>> buffers(levels.has_pressure() && !crowded ? size_of(comm_) : 1);
  collectively(comm_, [&] {
    record.resize(stride * count + (levels.has_pressure() ? 0 : record_margin));
    take_pages(record.data(), record.size() * sizeof(float));
    for (Buffer<float>& buffer : buffers) buffer.resize(size);
  });
  std::ranges::fill(std::span(record).subspan(stride * count), 0.0F);
  const LevelMaker maker(source_->grid(), grid_, window, depth, scale);
  const auto part = [&](std::size_t level) {
    return std::span(record).subspan(level * stride, stride);
  };
  const auto place = [&](std::size_t level, std::size_t turn) {
    return crowded ? part(level).first(size) : std::span(buffers[turn]);
  };
  const auto arrived = [&](std::size_t level, std::size_t turn) {
    if (!levels.has_pressure()) return;
    const std::span<float> given = buffers[crowded ? 0 : turn];
    if (crowded) std::ranges::copy(place(level, turn), given.begin());
    // No air crosses the ground or the top.
    if (source_->has_omega() && (level == 0 || level + 1 == count))
      std::ranges::fill(given.last(window.rings_size()), 0.0F);
    maker.make(given, part(level), source_->has_expansion());
  };
  const Delivery delivery{window, place, arrived};
  top_speed_ = std::max(top_speed_, source_->read(index, &delivery, keep));
  if (amend) amend(buffers[0]);
  if (!levels.has_pressure()) maker.make(buffers[0], part(0));
  if (levels.has_pressure() && !source_->has_omega()) integrate_divergence(stored_, record);
}

void GridWind::read(std::size_t index, WindRecord& record) {
  // The record is likely to be needed again if the window is yet to grow, or moves with the air.
  const Keep keep = !followed_.empty()          ? Keep::latest
                    : fitted_ && duration_ == 0 ? Keep::earliest
                                                : Keep::no;
  if (!projection_) return read(index, window_, 1 / radius_, keep, record);
  WindRecord around;
  read(index, projection_->window(), 1, std::max(keep, Keep::earliest), around);
  read(index, window_, 1 / radius_, keep, record, [&](std::span<float> components) {
    top_speed_ =
        std::max(top_speed_, projection_->remove_divergence(grid_, around, window_, components));
  });
}

void GridWind::prepare(double t0, double t1) {
  // A record's speed is known only once it is read. If it is too fast, the window must grow.
  do {
    series_.prepare(t0, t1);
  } while ((duration_ > 0 || !followed_.empty()) && top_speed_ > allowed_speed_ && fit_window());
}

void GridWind::evaluate(double t, std::size_t n, Parcels<const double> at, Parcels<double> rates) {
  const auto [before, after, weight] = series_.at(t);
  // Two angles and their weights, and then sixteen points of each component, level and record.
  const double planes = (levels.has_pressure() ? 8 : 3) * (&before == &after ? 1 : 2);
  log_flops(static_cast<double>(n) * (100 + 32 * planes));
  if (!levels.has_pressure())
    return sample_records(grid_, window_, {&before, &after}, weight, n, at.across, rates.across);
  sample_levels(grid_, window_, stored_, {&before, &after}, weight, n, at, rates);
}

void GridWind::check_records(double begin, double end, bool backward) {
  std::vector<std::size_t> records =
      series_.timeline.records_to_check(begin, end, levels.count() * source_->grid().size());
  // A costly record is read ahead only if it is the first, which is kept until the run needs it.
  costly = points_in(*source_, levels) > costly_points;
  if (costly) records = {backward ? records.back() : records.front()};
  for (const std::size_t index : records)
    top_speed_ = std::max(top_speed_, source_->read(index, nullptr, Keep::earliest));
  top_rate = top_speed_ / radius_;
}

}  // namespace spindrift
