#include "particles/dots.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <utility>

namespace spindrift {
namespace {

/// The dots for a Gaussian that is as wide as a cell, and for each cell that it passes.
constexpr double dots_for_width = 24;
constexpr double dots_for_length = 3;

/// Two random tangents that give the same Gaussian as `first` and `second` do.
std::pair<Point, Point> turned(Point first, Point second, double cosine, double sine) {
  const double scale = 1 / std::sqrt(cosine * cosine + sine * sine);
  return {scale * (cosine * first + sine * second), scale * (cosine * second - sine * first)};
}

}  // namespace

Stipple::Stipple(double cell, int most, const Domain& domain, Sink sink)
    : per_cell_(1 / cell),
      most_(std::clamp(most, 1, most_dots)),
      domain_(domain),
      sink_(std::move(sink)) {
  for (int j = 0; j < most_; ++j) {
    const double angle = 2 * pi * even_coordinate(j, 0, 0);
    turns_[j] = {std::cos(angle), std::sin(angle)};
  }
}

// Mirrors keep an even tracer even, and keep all of a particle's mass in sight.
Point Stipple::confined(Point from, Point at) const {
  const DomainData& domain = data_of(domain_);
  at = normalised(at);
  // Cells are found in single precision, which could put a dot on the edge beyond a grid's last.
  constexpr double depth = 3e-6;
  if (!domain.is_deeper(at, depth)) {
    const Point edge = domain.nearest(at);
    at = domain.nearest(normalised(2 * edge - at), depth);
  }
  return domain.land() != nullptr ? domain.land()->bounce(from, at) : at;
}

int Stipple::count_for(double width, double length) {
  const auto count = static_cast<int>(
      std::min<double>(1 + per_cell_ * (dots_for_width * width + dots_for_length * length), most_));
  if (dots_.size + count > Dots::room) flush();
  return count;
}

// The dots lie on a spiral, each in a ring of equal mass. It is turned and shifted at random.
void Stipple::add(const Smear& smear, std::uint32_t field) {
  const double width = std::sqrt(
      (dot(smear.first_axis, smear.first_axis) + dot(smear.second_axis, smear.second_axis)) / 2);
  const int count = count_for(width, 0);
  if (width == 0) return put(smear.particle->position, smear.centre, smear.weight, field);
  const std::uint64_t bits =
      random_bits(smear.particle->key, std::bit_cast<std::uint64_t>(smear.centre.x));
  const auto [first, second] =
      turned(smear.first_axis, smear.second_axis, normals_(bits, 0), normals_(bits, 1));
  const double shift = unit_interval(bits);
  const double share = 1.0 / count;
  for (int j = 0; j < count; ++j) {
    const double radius = normals_.radius((j + shift) * share);
    const double scale = radius * (1 + radius * radius * (width * width / 3));
    put(smear.particle->position,
        smear.centre + scale * turns_[j][0] * first + scale * turns_[j][1] * second,
        smear.weight * share, field);
  }
}

void Stipple::add(const Streak& streak, const Levels& levels, std::uint32_t first_field,
                  std::size_t layers) {
  const std::size_t first_layer = layer_at(levels, streak.pressures[0]);
  const std::size_t last_layer = layer_at(levels, streak.pressures[1]);
  if (std::min(first_layer, last_layer) >= layers) return;
  const Point way = streak.centres[1] - streak.centres[0];
  const int count = count_for(std::sqrt(streak.variances[1]) / 2, norm(way));
  const std::uint64_t bits = random_bits(
      streak.particle->key,
      std::bit_cast<std::uint64_t>(streak.centres[0].x + streak.centres[1].y + streak.weight));
  const Tangents axes = tangents(streak.centres[0]);
  const auto [first, second] = turned(axes.east, axes.north, normals_(bits, 0), normals_(bits, 1));
  const double lost = streak.fading != 0 ? -std::expm1(-streak.fading) : 0;
  const double weight = streak.weight * (lost != 0 ? lost / streak.fading : 1) / count;
  const double shift = unit_interval(bits);
  const double ring_shift = unit_interval(scramble(bits));
  for (int j = 0; j < count; ++j) {
    double part = (j + shift) / count;
    if (std::abs(lost) > 0.01) part = -std::log1p(-part * lost) / streak.fading;
    const auto between = [&](const std::array<double, 2>& ends) {
      return ends[0] + part * (ends[1] - ends[0]);
    };
    const std::size_t layer =
        first_layer == last_layer ? first_layer : layer_at(levels, between(streak.pressures));
    if (layer >= layers) continue;
    const double radius =
        normals_.radius(even_coordinate(j, 1, ring_shift)) * std::sqrt(between(streak.variances));
    put(streak.particle->position,
        streak.centres[0] + part * way + radius * (turns_[j][0] * first + turns_[j][1] * second),
        weight, first_field + static_cast<std::uint32_t>(layer));
  }
}

void Stipple::flush() {
  if (dots_.size > 0) sink_(dots_);
  dots_.size = 0;
}

}  // namespace spindrift
