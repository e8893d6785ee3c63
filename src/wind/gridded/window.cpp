#include "wind/gridded/window.hpp"

#include <cmath>
#include <utility>

#include "geometry/sphere.hpp"

namespace spindrift {
namespace {

/// The padding at a pole comes from two rings, and their divergence from a third.
constexpr std::size_t cap_rows = 5;

/// How far from a point its interpolation may read: two cells for a cubic, and a side of one more
/// for a difference. The gaps to the poles count as cells.
double stencil_reach(const GridLines& lines) {
  double along = lines.open_sides ? 0 : lines.lons[0] + 2 * pi - lines.lons.back();
  double across = std::max(lines.open_ends[0] ? 0 : lines.lats[0] + pi / 2,
                           lines.open_ends[1] ? 0 : pi / 2 - lines.lats.back());
  for (std::size_t i = 1; i < lines.lons.size(); ++i)
    along = std::max(along, lines.lons[i] - lines.lons[i - 1]);
  for (std::size_t j = 1; j < lines.lats.size(); ++j)
    across = std::max(across, lines.lats[j] - lines.lats[j - 1]);
  return 2 * std::hypot(along, across) + std::max(along, across);
}

/// The shortest run round a ring that holds all its marked points: its first, and its length.
std::pair<int, int> shortest_run(std::span<const char> marks) {
  const int width = static_cast<int>(marks.size());
  int longest_gap = 0;
  int after = 0;
  for (int i = 0, gap = 0; i < 2 * width; ++i) {
    gap = marks[i < width ? i : i - width] != 0 ? 0 : gap + 1;
    if (gap > longest_gap) after = i + 1;
    longest_gap = std::max(longest_gap, gap);
  }
  return {after % width, std::max(width - longest_gap, 0)};
}

}  // namespace

GridWindow::GridWindow(const GridLines& lines, std::span<const Region> regions, double arc)
    : rows_(lines.lats.size() + 4), columns_(static_cast<int>(lines.lons.size())) {
  // Below a plane lies a cap, which is widened by moving the plane.
  const double reach = arc + stencil_reach(lines);
  std::vector<Region> wider(regions.begin(), regions.end());
  for (Region& region : wider) {
    for (Partition::Cut& cut : region) {
      const double angle = std::asin(std::clamp(cut.offset, -1.0, 1.0)) + reach;
      cut.offset = angle < pi / 2 ? std::sin(angle) : 2;
    }
  }
  const auto is_in = [](const Region& region, Point x) {
    return std::ranges::all_of(
        region, [&](const Partition::Cut& cut) { return dot(cut.normal, x) < cut.offset; });
  };
  const Row whole{0, 0, columns_ + 4};
  const bool everywhere = std::ranges::any_of(regions, &Region::empty);
  std::vector<Point> outward(columns_);
  std::ranges::transform(lines.lons, outward.begin(),
                         [](double lon) { return from_lon_lat(lon, 0); });
  std::vector<char> marks(columns_);
  for (std::size_t ring = 0; ring < lines.lats.size(); ++ring) {
    Row& run = rows_[ring + 2] = whole;
    if (everywhere) continue;
    const Point meridian = from_lon_lat(0, lines.lats[ring]);
    const auto cuts_off_ring = [&](const Partition::Cut& cut) {
      const Point n = cut.normal;
      return n.z * meridian.z - std::hypot(n.x, n.y) * meridian.x > cut.offset + 1e-12;
    };
    std::ranges::fill(marks, 0);
    for (const Region& region : wider) {
      if (std::ranges::any_of(region, cuts_off_ring)) continue;
      for (int i = 0; i < columns_; ++i) {
        if (marks[i] == 0 &&
            is_in(region, {meridian.x * outward[i].x, meridian.x * outward[i].y, meridian.z}))
          marks[i] = 1;
      }
    }
    const auto [first, length] = shortest_run(marks);
    // A run holds a cubic's four points at least. All grow alike, so that a wider one holds a
    // narrower.
    if (length + 3 < columns_) run = {0, (first + 2) % columns_, length > 0 ? length + 3 : 0};
  }
  for (const bool north : {false, true}) {
    const Point pole{0, 0, north ? 1.0 : -1.0};
    if ((lines.open_ends[north ? 1 : 0] && !everywhere) ||
        std::ranges::none_of(wider, [&](const Region& region) { return is_in(region, pole); }))
      continue;
    for (std::size_t k = 0; k < cap_rows; ++k) rows_[north ? rows_.size() - 1 - k : k] = whole;
  }
  for (Row& run : rows_) {
    if (run.count > 0) run.start = std::exchange(size_, size_ + run.count);
    starts_.push_back(static_cast<std::int32_t>(run.start));
    firsts_.push_back(run.first);
    lasts_.push_back(std::max(run.count - 4, 0));
  }
}

bool GridWindow::contains(const GridWindow& other) const {
  return std::ranges::equal(rows_, other.rows_, [&](const Row& own, const Row& theirs) {
    const int offset = (theirs.first - own.first + columns_) % columns_;
    return theirs.count == 0 || own.count > columns_ || offset + theirs.count <= own.count;
  });
}

}  // namespace spindrift
