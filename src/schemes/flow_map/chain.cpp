#include "schemes/flow_map/chain.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "geometry/sphere.hpp"
#include "support/fail.hpp"

namespace spindrift {
namespace {

/// A window may end this much short of its strain, or beyond it, to end with a leg.
constexpr double slack = 0.25;

/// No air may be strained by more than this many times a window's strain.
constexpr double most_local_strain = 5;

/// The memory on each rank for the fits of the newest windows. Older ones are fitted at each use.
constexpr double fit_budget = 100e6;

/// A steady wind's window makes the same error each time, so after this many turns it is made again
/// on more nodes, for the turns that are past too. A short run is spared that cost.
constexpr std::ptrdiff_t many_turns = 24;

constexpr double most_windows_in_a_step = 1e5;

}  // namespace

WindowChain::WindowChain(MPI_Comm comm, Wind wind, MapPolicy policy, double start)
    : comm_(comm),
      wind_(std::move(wind)),
      policy_(std::move(policy)),
      starts_{start},
      window_strain_(policy_.first_strain()),
      mapped_(start),
      now_(start) {
  use_nodes(policy_.first_nodes());
}

void WindowChain::use_nodes(std::int64_t count) {
  if (!nodes_ || count != nodes_->size()) nodes_ = policy_.make_cloud(comm_, count);
}

bool WindowChain::is_start(double time) const {
  return std::find(starts_.begin(), starts_.end(), time) != starts_.end();
}

double WindowChain::open_strain() const {
  return links_.empty() || links_.back().full || is_start(mapped_) ? 0 : links_.back().strain;
}

void WindowChain::advance(double time, const std::function<bool()>& crowded) {
  const WindModel& wind = wind_.model();
  const bool steady = wind.properties.traits.steady;
  rest_.reset();
  while (now_ < time && !crowded()) {
    // A record that only rounding keeps from the last leg, or from `time`, is taken to be there.
    const double margin = 1e-9 * (time - mapped_);
    const std::vector<double> records = wind.breaks(mapped_ + margin, time + margin);
    const double stop = !records.empty() && records[0] < time - margin ? records[0] : time;
    const bool leg_ends = !records.empty() || (wind.properties.fleeting && !steady);
    const double left = window_strain_ - open_strain();
    const double room = std::max(left - rest_strain_, 0.0);

    double rate = rate_at(leg_ends ? (now_ + stop) / 2 : now_);
    if (!leg_ends) {
      // The wind may be rising from a calm, so it is sampled up to where the window would be full.
      const double span = rate * (stop - now_) > room ? room / rate : stop - now_;
      rate = (rate + 2 * rate_at(now_ + span / 2) + rate_at(now_ + span)) / 4;
    }
    rate = std::max(rate, wind_.peak(*nodes_, mapped_).rate / most_local_strain);
    const double strain = rate * (stop - now_);
    if (!steady && is_gust(rate, stop - now_)) {
      map_leg(rest_strain_, false);
      continue;
    }
    if (strain > most_windows_in_a_step * window_strain_) {
      fail(
          "the wind would fill {:.3g} windows of the map in one step; check its units, or shorten "
          "-dt",
          strain / window_strain_);
    }
    if (strain > room + (leg_ends ? slack * window_strain_ : 0)) {
      now_ = std::min(steady ? mapped_ + left / rate : now_ + room / rate, stop);
      map_leg(left, true);
    } else {
      now_ = stop;
      rest_strain_ += strain;
      if (leg_ends)
        map_leg(rest_strain_, room - strain < std::min(rest_strain_ / 2, slack * window_strain_));
    }
  }
}

// A leg's trajectories take long steps, which could pass over a wind that blows only briefly. So a
// leg ends wherever the wind's strength leaves the leg's mean far behind.
bool WindowChain::is_gust(double rate, double duration) const {
  if (mapped_ == now_) return false;
  const double mean = rest_strain_ / (now_ - mapped_);
  return std::max(rate, mean) > 4 * std::min(rate, mean) && std::max(rate, mean) * duration > 1e-10;
}

void WindowChain::cut() {
  if (mapped_ < now_)
    map_leg(rest_strain_, open_strain() + rest_strain_ > (1 - slack) * window_strain_);
}

std::shared_ptr<Window> WindowChain::trace(std::shared_ptr<MapCloud>& nodes, double strain,
                                           bool adapt) {
  while (true) {
    const std::int64_t count = nodes->size();
    const auto follow = [&](std::span<Parcel> places) {
      wind_.trace(*nodes, places, mapped_, now_, policy_.limits(count));
    };
    auto window = std::make_shared<Window>(Window::traced(nodes, follow));
    std::int64_t wanted = adapt ? policy_.nodes_after(count, window->error(), strain) : count;
    if (const MapWind::Peak& peak = wind_.peak(*nodes, mapped_); adapt && peak.storm) {
      Buffer<Parcel> feet = peak.places;
      follow(feet);
      const double error = mean_distance(nodes_->cloud(), window->feet_of(peak.places), feet);
      wanted = std::max(wanted, policy_.nodes_after(count, error, strain, true));
      missed_storm_ = missed_storm_ || (wanted == count && policy_.misses_storm(error));
    }
    if (wanted == count) return window;
    window.reset();
    nodes = policy_.make_cloud(comm_, wanted);
  }
}

void WindowChain::map_leg(double strain, bool fills) {
  const bool repeats = wind_.model().properties.traits.steady && fills && !links_.empty() &&
                       links_.back().full && links_.back().strain == strain &&
                       &links_.back().window->nodes() == nodes_.get();
  const bool storm = wind_.peak(*nodes_, mapped_).storm;
  rest_.reset();
  auto window = repeats ? links_.back().window : trace(nodes_, strain, open_strain() == 0);
  if (repeats && std::ranges::count(links_, window, &Link::window) == many_turns) {
    use_nodes(policy_.doubled(nodes()));
    const auto coarse = std::exchange(window, trace(nodes_, strain, false));
    for (Link& link : links_) link.window = link.window == coarse ? window : link.window;
  }
  links_.push_back({std::move(window), mapped_, now_, strain, fills});
  mapped_ = now_;
  rest_strain_ = 0;
  join_short_links();
  for (std::size_t i = 0, count = unfitted_links(); i < count; ++i) {
    if (compressed_) links_[i].window->find_jacobian();
    links_[i].window->drop_fit();
  }
  if (!fills) return;

  const Link& full = links_.back();
  const double error = full.window->error();
  use_nodes(policy_.nodes_after(nodes(), error, full.strain));
  // The mean error says nothing of a storm, so windows are then kept short.
  window_strain_ = storm
                       ? policy_.first_strain()
                       : policy_.strain_after(window_strain_, error * window_strain_ / full.strain);
}

void WindowChain::join_short_links() {
  for (std::size_t i = links_.size(); i-- > 1;) {
    Link& earlier = links_[i - 1];
    const Link& later = links_[i];
    if (earlier.full || is_start(later.begin)) continue;
    const double strain = earlier.strain + later.strain;
    if (strain > (1 + 2 * slack) * window_strain_) continue;
    earlier = {std::make_shared<Window>(Window::joined(*earlier.window, *later.window)),
               earlier.begin, later.end, strain, later.full || strain >= window_strain_};
    links_.erase(links_.begin() + static_cast<std::ptrdiff_t>(i));
  }
}

std::pair<std::size_t, double> WindowChain::storage() const {
  std::pair<std::size_t, double> total;
  for (std::size_t i = 0; i < links_.size(); ++i) {
    if (i > 0 && links_[i - 1].window == links_[i].window) continue;
    const MapCloud& nodes = links_[i].window->nodes();
    ++total.first;
    total.second +=
        static_cast<double>(nodes.cloud().size() * nodes.levels().count() * sizeof(Shift));
  }
  return total;
}

std::size_t WindowChain::unfitted_links() const {
  double bytes = 0;
  for (std::size_t i = links_.size(); i-- > 1;) {
    if (links_[i - 1].window == links_[i].window) continue;
    bytes += links_[i].window->nodes().fit_bytes();
    if (bytes > fit_budget) return i;
  }
  return 0;
}

void WindowChain::keep_starts(std::vector<double> starts) {
  starts_ = std::move(starts);
  double oldest = now_;
  for (const double start : starts_) oldest = std::min(oldest, start);
  while (!links_.empty() && links_.front().end <= oldest) links_.pop_front();
  join_short_links();
}

void WindowChain::map_to_present() {
  if (rest_ || mapped_ == now_) return;
  // Before the first window the size is still to be chosen, but later ones must not depend on this.
  std::shared_ptr<MapCloud> nodes = nodes_;
  rest_ = trace(nodes, rest_strain_, links_.empty());
}

void WindowChain::pull_back(Buffer<Traveller>& travellers, double from, double to, bool density) {
  if (from > mapped_ && to <= mapped_) {
    map_to_present();
    rest_->pull_back_inside(travellers, density);
  }
  const std::size_t unfitted = unfitted_links();
  for (std::size_t i = links_.size(); i-- > 0 && links_[i].begin >= to;) {
    if (links_[i].end <= from) links_[i].window->pull_back_inside(travellers, density);
    if (i < unfitted) links_[i].window->drop_fit();
  }
}

// The probes are pulled back twice. The second time, each window also moves them by its own error,
// in a direction that changes from probe to probe and from window to window.
std::pair<double, double> WindowChain::errors() {
  // Both sets go in one list, and the second is told by its odd numbers.
  Buffer<Parcel> twins;
  for (const Parcel& probe : nodes_->probes()) twins.insert(twins.end(), 2, probe);
  Buffer<Traveller> travellers = travellers_at(twins);
  double largest = 0;
  const auto pass = [&](Window* window) {
    const double error = window->error();
    largest = std::max(largest, error);
    window->pull_back_inside(travellers, false);
    for (Traveller& traveller : travellers) {
      if (traveller.index % 2 == 0 || traveller.outside) continue;
      const Point x = traveller.position;
      const Tangents axes = tangents(x);
      const double angle = 1000 * (x.x + 2 * x.y + 3 * x.z);
      traveller.position =
          normalised(x + error * (std::cos(angle) * axes.east + std::sin(angle) * axes.north));
    }
  };
  map_to_present();
  if (rest_) pass(rest_.get());
  const std::size_t unfitted = unfitted_links();
  for (std::size_t i = links_.size(); i-- > 0;) {
    pass(links_[i].window.get());
    if (i < unfitted) links_[i].window->drop_fit();
  }
  std::array<Buffer<Parcel>, 2> feet;
  twins = places_of(in_first_order(travellers));
  for (std::size_t i = 0; i < twins.size(); ++i) feet[i % 2].push_back(twins[i]);
  return {largest, mean_distance(nodes_->cloud(), feet[0], feet[1])};
}

}  // namespace spindrift
