#include "io/write/crop.hpp"

#include <algorithm>
#include <cmath>
#include <span>

#include "parallel/collective.hpp"

namespace spindrift {

void Crop::mark(double lon, double lat, double reach_east, double reach_north) {
  const auto band = [](double degrees) { return static_cast<int>(degrees * per_degree); };
  reach_east = std::min(reach_east, 180.0);
  for (int k = band(lon + 900 - reach_east); k <= band(lon + 900 + reach_east); ++k)
    marks_[k % band(360)] = 1;
  for (const double end : {lat - reach_north, lat + reach_north})
    marks_[band(360 + std::clamp(end + 90, 0.0, 179.999))] = 1;
}

std::optional<LonLatBox> Crop::extent(MPI_Comm comm) const {
  std::vector<double> marks = marks_;
  reduce_in_place(comm, marks, MPI_MAX);
  constexpr int round = 360 * per_degree;
  const std::span<const double> rows = std::span(marks).subspan(round);
  const auto south = std::find(rows.begin(), rows.end(), 1) - rows.begin();
  const auto north = rows.rend() - std::find(rows.rbegin(), rows.rend(), 1);
  if (north == 0) return {};
  // The box is what the widest gap in longitude leaves.
  int widest = 0;
  int west = 0;
  for (int k = 0, gap = 0; k < 2 * round; ++k) {
    gap = marks[k % round] != 0 ? 0 : gap + 1;
    if (gap > widest) west = (k + 1) % round;
    widest = std::max(widest, gap);
  }
  const auto degrees = [](auto bands) { return static_cast<double>(bands) / per_degree; };
  return LonLatBox{degrees(west) - 180, degrees(west + round - widest) - 180, degrees(south) - 90,
                   degrees(north) - 90};
}

std::optional<LonLatBox> framed(const std::optional<LonLatBox>& box, const Domain& domain) {
  const std::optional<LonLatBox> whole = box_of(domain);
  if (!box) return whole;
  const auto [west, east, south, north] = *box;
  const double shrink = std::cos((south + north) / 2 * one_degree);
  const double height = 1.2 * std::max({north - south, (east - west) * shrink / 2, 0.5});
  const double width = 2 * height / shrink;
  if (width > 240 || height > 100) return whole;
  if (whole && 6 * width * height > ((*whole)[1] - (*whole)[0]) * ((*whole)[3] - (*whole)[2]))
    return whole;
  const double bottom = std::clamp((south + north - height) / 2, -90.0, 90 - height);
  return checked_box("the map", {(west + east - width) / 2, (west + east + width) / 2, bottom,
                                 std::min(bottom + height, 90.0)});
}

}  // namespace spindrift
