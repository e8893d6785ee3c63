#include "schemes/flow_map/window.hpp"

#include <cmath>
#include <utility>

namespace spindrift {
namespace {

Buffer<Shift> shifts_to(std::span<const Parcel> feet, const MapCloud& nodes) {
  const Buffer<Parcel> places = nodes.places();
  Buffer<Shift> shifts;
  shifts.reserve(feet.size());
  for (std::size_t i = 0; i < feet.size(); ++i) shifts.push_back(shift_between(places[i], feet[i]));
  return shifts;
}

}  // namespace

Window::Window(std::shared_ptr<MapCloud> nodes, Buffer<Shift> shifts, double error)
    : nodes_(std::move(nodes)), shifts_(std::move(shifts)), error_(error) {}

Window Window::traced(std::shared_ptr<MapCloud> nodes,
                      const std::function<void(std::span<Parcel>)>& trace) {
  Buffer<Parcel> feet = nodes->places();
  const std::size_t count = feet.size();
  feet.insert(feet.end(), nodes->probes().begin(), nodes->probes().end());
  trace(feet);
  Buffer<Shift> shifts = shifts_to(std::span(feet).first(count), *nodes);
  Window window(std::move(nodes), std::move(shifts));
  window.probe_feet_.emplace(feet.begin() + static_cast<std::ptrdiff_t>(count), feet.end());
  return window;
}

Window Window::joined(Window& earlier, Window& later) {
  const MapCloud& nodes = *later.nodes_;
  Buffer<Parcel> feet = nodes.places();
  const std::size_t count = feet.size();
  for (std::size_t i = 0; i < count; ++i)
    feet[i] = shifted(feet[i], later.shifts_[i], nodes.levels());
  const Buffer<Parcel> probes =
      later.probe_feet_ ? *later.probe_feet_ : later.feet_of(nodes.probes());
  feet.insert(feet.end(), probes.begin(), probes.end());
  feet = earlier.feet_of(feet);
  Window window(later.nodes_, shifts_to(std::span(feet).first(count), nodes),
                std::hypot(earlier.error(), later.error_));
  window.probe_feet_.emplace(feet.begin() + static_cast<std::ptrdiff_t>(count), feet.end());
  return window;
}

void Window::find_jacobian() {
  if (!log_jacobians_) log_jacobians_ = nodes_->log_jacobians(shifts_, fit_);
}

void Window::pull_back(Buffer<Traveller>& travellers, bool density) {
  if (density) find_jacobian();
  if (static_cast<int>(fit_.fields) < shift_components(nodes_->levels()) + (density ? 1 : 0))
    fit_ = nodes_->fit(shifts_, density ? &*log_jacobians_ : nullptr);
  nodes_->apply(fit_, travellers);
}

void Window::pull_back_inside(Buffer<Traveller>& travellers, bool density) {
  const DomainData& domain = data_of(nodes_->cloud()).domain();
  if (!domain.is_open()) return pull_back(travellers, density);
  Buffer<Traveller> moving;
  for (std::size_t i = 0; i < travellers.size(); ++i) {
    if (!travellers[i].outside) moving.emplace_back(travellers[i]).index = static_cast<int>(i);
  }
  pull_back(moving, density);
  for (const Traveller& foot : moving) {
    Traveller& traveller = travellers[foot.index];
    const bool outside = !domain.is_within_edges(foot.position);
    const double share = outside ? domain.crossing(traveller.position, foot.position) : 1;
    traveller = {outside ? between(traveller.position, foot.position, share) : foot.position,
                 std::lerp(traveller.pressure, foot.pressure, share),
                 std::lerp(traveller.compression, foot.compression, share), traveller.index,
                 outside};
  }
}

Buffer<Parcel> Window::feet_of(std::span<const Parcel> places) {
  Buffer<Traveller> travellers = travellers_at(places);
  pull_back(travellers, false);
  return places_of(in_first_order(travellers));
}

double Window::error() {
  if (probe_feet_) {
    const double missed = mean_distance(nodes_->cloud(), feet_of(nodes_->probes()), *probe_feet_);
    error_ = std::hypot(error_, missed);
    probe_feet_.reset();
  }
  return error_;
}

}  // namespace spindrift
