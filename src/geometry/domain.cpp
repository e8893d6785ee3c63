#include <fmt/format.h>

#include <algorithm>

#include "geometry/domain_data.hpp"
#include "support/fail.hpp"

namespace spindrift {
namespace {

/// A domain's area and bounds are found from so many points along each side of a box.
constexpr int survey_points = 200;

double depth_in(const LonLatBox& box, Point x) {
  const auto [west, east, south, north] = box;
  const double lat = std::asin(std::clamp(x.z, -1.0, 1.0));
  const double up = std::min(south > -90 ? lat - south * one_degree : pi,
                             north < 90 ? north * one_degree - lat : pi);
  if (east - west >= 360) return up;
  const double off = longitude(x) - (west + east) / 2 * one_degree;
  const double turn =
      (east - west) / 2 * one_degree - std::abs(off - 2 * pi * std::rint(off / (2 * pi)));
  const double across = std::asin(std::sqrt(std::min(x.x * x.x + x.y * x.y, 1.0)) *
                                  std::sin(std::clamp(turn, -pi / 2, pi / 2)));
  return up < 0 && across < 0 ? -std::hypot(up, across) : std::min(up, across);
}

double share_of(const LonLatBox& box) {
  return (box[1] - box[0]) / 720 * (std::sin(box[3] * one_degree) - std::sin(box[2] * one_degree));
}

Domain domain_of(std::vector<LonLatBox> boxes, std::vector<std::shared_ptr<const Border>> borders,
                 std::shared_ptr<const Land> land) {
  return detail::Access::wrap<Domain>(
      std::make_shared<DomainData>(std::move(boxes), std::move(borders), std::move(land)));
}

std::string describe_box(const LonLatBox& box) {
  const auto angle = [](double degrees, char ahead, char behind) {
    return fmt::format("{:g}°{}", std::round(100 * std::abs(degrees)) / 100,
                       degrees < 0 ? behind : ahead);
  };
  std::string lats = angle(box[2], 'N', 'S') + " to " + angle(box[3], 'N', 'S');
  if (box[1] - box[0] >= 360) return lats;
  return fmt::format("{} to {}, {}", angle(box[0], 'E', 'W'),
                     angle(box[1] > 180 ? box[1] - 360 : box[1], 'E', 'W'), lats);
}

}  // namespace

DomainData::DomainData(std::vector<LonLatBox> boxes,
                       std::vector<std::shared_ptr<const Border>> borders,
                       std::shared_ptr<const Land> land)
    : boxes_(std::move(boxes)), borders_(std::move(borders)), land_(std::move(land)) {
  std::erase_if(boxes_, [](const LonLatBox& box) { return share_of(box) >= 1; });
  if (is_open() || land_) survey();
}

void DomainData::survey() {
  std::vector<LonLatBox> bounds = boxes_;
  for (const auto& border : borders_) bounds.push_back(border->box());
  for (const LonLatBox& bound : bounds) box_ = share_of(bound) < share_of(box_) ? bound : box_;

  const auto [west, east, south, north] = box_;
  const auto lon = [&, w = west, e = east](double k) { return std::lerp(w, e, k / survey_points); };
  const auto lat = [&, s = south, n = north](double k) {
    return std::lerp(s, n, k / survey_points);
  };
  std::array<int, 4> found{survey_points, 0, survey_points, 0};
  std::vector<Point> inside;
  share_ = share_with_land_ = core_.radius = 0;
  for (int j = 0; j < survey_points; ++j) {
    const double each = share_of({lon(0), lon(1), lat(j), lat(j + 1)});
    for (int i = 0; i < survey_points; ++i) {
      const Point x = from_lon_lat(lon(i + 0.5) * one_degree, lat(j + 0.5) * one_degree);
      const double deep = depth(x);
      if (deep < 0) continue;
      if (deep > core_.radius) core_ = {x, deep};
      found = {std::min(found[0], i), std::max(found[1], i), std::min(found[2], j),
               std::max(found[3], j)};
      inside.push_back(x);
      share_with_land_ += each;
      if (!land_ || !land_->covers(x)) share_ += each;
    }
  }
  if (inside.empty()) fail("the region has no area");
  if (share_ == 0) fail("{} is all land", describe_box(box_));
  if (!is_open()) return;

  const double cell = std::hypot(lon(1) - lon(0), lat(1) - lat(0)) * one_degree;
  if (bounds.size() > 1) {
    box_ = checked_box(
        "the region", {lon(std::max(found[0] - 1, 0)), lon(std::min(found[1] + 2, survey_points)),
                       lat(std::max(found[2] - 1, 0)), lat(std::min(found[3] + 2, survey_points))});
  }
  cap_ = {core_.centre, 0};
  for (const Point x : inside) cap_.radius = std::max(cap_.radius, geodesic(x, cap_.centre) + cell);
}

double DomainData::depth(Point x) const {
  double least = pi;
  for (const LonLatBox& box : boxes_) least = std::min(least, depth_in(box, x));
  for (const auto& border : borders_) least = std::min(least, border->depth(x));
  return least;
}

// False position, which is quick since the depth is nearly linear. Halving the end that stays keeps
// it quick at a corner.
double DomainData::crossing(Point from, Point to, double least) const {
  std::array shares{0.0, 1.0};
  std::array gaps{depth(from) - least, depth(to) - least};
  if (gaps[0] <= 0) return 0;
  const double close = 1e-6 * norm(to - from);
  double share = 1;
  for (int turn = 0, last = -1; turn < 40 && gaps[1] < 0; ++turn) {
    share = std::lerp(shares[0], shares[1], gaps[0] / (gaps[0] - gaps[1]));
    const double gap = depth(between(from, to, share)) - least;
    if (std::abs(gap) < close) break;
    const int end = gap > 0 ? 0 : 1;
    if (std::exchange(last, end) == end) gaps[1 - end] /= 2;
    shares[end] = share;
    gaps[end] = gap;
  }
  return share;
}

Point DomainData::nearest(Point x, double least) const {
  if (is_deeper(x, least)) return x;
  const double nudge = 1e-4 * core_.radius;
  for (int turn = 0; turn < 6; ++turn) {
    const double deep = depth(x);
    if (deep >= least - 1e-3 * nudge) return x;
    const auto [east, north] = tangents(x);
    const Point rise = (depth(normalised(x + nudge * east)) - deep) * east +
                       (depth(normalised(x + nudge * north)) - deep) * north;
    if (norm(rise) == 0) break;
    x = std::cos(least - deep) * x + std::sin(least - deep) * normalised(rise);
  }
  return between(core_.centre, x, crossing(core_.centre, x, least));
}

std::string DomainData::fault_of(Point x) const {
  if (!is_within_edges(x)) return "outside the domain, which is " + describe();
  return contains(x) ? "" : "on land, where the currents have no value";
}

std::string DomainData::describe() const {
  const std::string whole =
      !is_open() ? "the globe"
      : borders_.empty() &&
              std::ranges::all_of(boxes_,
                                  [&](const LonLatBox& one) {
                                    return one[1] - one[0] + box_[1] - box_[0] <= 360 ||
                                           boxes_.size() == 1;
                                  })
          ? describe_box(box_)
          : "a part of " + describe_box(box_);
  return land_ ? "the water of " + whole : whole;
}

Domain::Domain() {
  static const Domain globe = domain_of({}, {}, nullptr);
  inside_ = globe.inside_;
}

Domain Domain::box(double west, double east, double south, double north) {
  return domain_of({checked_box("the region", {west, east, south, north})}, {}, nullptr);
}

Domain Domain::operator&(const Domain& other) const {
  if (is_globe() || inside_ == other.inside_) return other;
  if (other.is_globe()) return *this;
  DomainData both = *inside_;
  std::ranges::copy(other.inside_->boxes_, std::back_inserter(both.boxes_));
  std::ranges::copy(other.inside_->borders_, std::back_inserter(both.borders_));
  try {
    return domain_of(both.boxes_, both.borders_, both.land_ ? both.land_ : other.inside_->land_);
  } catch (const Error&) {
    fail("{} and {} have nothing in common", inside_->describe(), other.inside_->describe());
  }
}

bool Domain::is_globe() const { return !inside_->is_open() && inside_->land() == nullptr; }

bool Domain::contains(Point x) const { return inside_->contains(normalised(x)); }

Domain domain_within(const Loops& loops) {
  return domain_of({}, {std::make_shared<Border>(loops)}, nullptr);
}

Domain sea_around(Land land) { return domain_of({}, {}, std::make_shared<Land>(std::move(land))); }

}  // namespace spindrift
