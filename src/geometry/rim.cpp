#include "geometry/rim.hpp"

#include "geometry/cloud_data.hpp"
#include "geometry/generators.hpp"
#include "parallel/gathering.hpp"
#include "parallel/route.hpp"

namespace spindrift {
namespace {

/// Gives each rank an even share of the points, in their order. Collective.
Buffer<Point> evenly_shared(MPI_Comm comm, const Buffer<Point>& points) {
  const int ranks = size_of(comm);
  if (ranks == 1) return points;
  const std::int64_t total = global_sum(comm, std::ssize(points));
  std::int64_t next = sum_before(comm, std::ssize(points));
  std::vector<int> destinations(points.size());
  for (int& rank : destinations) rank = sharer_of(next++, total, ranks);
  Buffer<Point> shared;
  const Route route(comm, destinations, points, shared);
  return shared;
}

/// A box that holds all within an arc of another.
LonLatBox widened(LonLatBox box, double arc) {
  box[2] = std::max(box[2] - arc / one_degree, -90.0);
  box[3] = std::min(box[3] + arc / one_degree, 90.0);
  const double more = arc / std::cos(std::max(-box[2], box[3]) * one_degree) / one_degree;
  if (box[1] - box[0] + 2 * more >= 360) return {-180, 180, box[2], box[3]};
  return {box[0] - more, box[1] + more, box[2], box[3]};
}

/// The corners of the convex hull, anticlockwise, of points in the hemisphere around a centre.
std::vector<Point> hull_of(std::vector<Point> points, Point centre) {
  const auto [east, north] = tangents(centre);
  const auto place = [&, e = east, n = north](Point x) {
    return std::pair(dot(x, e) / dot(x, centre), dot(x, n) / dot(x, centre));
  };
  std::ranges::sort(points, {}, place);
  std::vector<Point> hull;
  for (int side = 0; side < 2 && !points.empty(); ++side) {
    const std::size_t first = hull.size();
    for (const Point x : points) {
      while (hull.size() >= first + 2 &&
             dot(cross(hull.back() - hull[hull.size() - 2], x - hull.back()), x) <= 0)
        hull.pop_back();
      hull.push_back(x);
    }
    if (hull.size() > first + 1 || side == 1) hull.pop_back();
    std::ranges::reverse(points);
  }
  return hull;
}

}  // namespace

Buffer<Point> spiral_over(MPI_Comm comm, const Domain& domain, std::int64_t nominal,
                          double spacings) {
  const DomainData& data = data_of(domain);
  if (!data.is_open()) return phyllotaxis_points(comm, nominal);
  const double margin = spacings * mean_spacing(nominal);
  Buffer<Point> points = phyllotaxis_points(comm, nominal, widened(data.box(), margin));
  std::erase_if(points, [&](Point x) { return !data.is_deeper(x, -margin); });
  return evenly_shared(comm, points);
}

std::int64_t nominal_for(const Domain& domain, double count) {
  return std::llround(count / data_of(domain).share_with_land());
}

RimmedPoints rimmed_spiral(MPI_Comm comm, const Domain& domain, std::int64_t nominal) {
  std::array<Buffer<Point>, 2> parts;
  for (const Point x : spiral_over(comm, domain, nominal, Rim::width))
    parts[data_of(domain).contains(x) ? 0 : 1].push_back(x);
  return {evenly_shared(comm, parts[0]),
          {domain, mean_spacing(nominal), nominal, evenly_shared(comm, parts[1])}};
}

// The count wanders about its mean as the spiral grows, so a few sizes are tried for a small one.
std::int64_t nominal_holding(MPI_Comm comm, const Domain& domain, std::int64_t n) {
  const DomainData& data = data_of(domain);
  std::int64_t nominal = std::llround(static_cast<double>(n) / data.share());
  std::int64_t best = nominal;
  std::int64_t least = n;
  for (std::int64_t tries = std::clamp<std::int64_t>(100'000 / n, 2, 12); tries > 0; --tries) {
    const Buffer<Point> points = phyllotaxis_points(comm, nominal, data.box());
    const std::int64_t found =
        global_sum(comm, std::ranges::count_if(points, [&](Point x) { return data.contains(x); }));
    if (std::abs(found - n) < least) best = nominal;
    least = std::min(least, std::abs(found - n));
    if (least == 0) break;
    nominal += std::llround(static_cast<double>(n - found) / data.share());
  }
  return best;
}

// The rim takes the spacing of the coarsest points, and keeps nearly that far from them all.
Rim rim_around(MPI_Comm comm, const Domain& domain, std::span<const Point> points) {
  const DomainData& data = data_of(domain);
  const Partition partition(comm, points);
  const Buffer<Point> own = Route(comm, partition.owners(points)).forward(points);
  const Search search(partition, own, {}, {data.share()});
  check_node_count(search.size());

  std::array<double, 2> sums{};
  for (const double radius : search.dozen_radii()) {
    // Whole numbers add up alike in any order.
    const double ratio = radius / mean_spacing(search.nominal());
    sums = {sums[0] + std::round(64 * std::min(std::pow(ratio, 4), 1e6)),
            sums[1] + std::round(64 * std::min(ratio * ratio, 1e3))};
  }
  reduce_in_place(comm, sums, MPI_SUM);
  // A dozen even nodes lie within two spacings.
  const double coarseness = std::max(sums[0] / std::max(sums[1], 1.0) / 4.4, 1.0);
  const std::int64_t nominal = std::llround(static_cast<double>(search.nominal()) / coarseness);

  Rim rim{domain, mean_spacing(nominal), nominal};
  const Buffer<Point> spiral = spiral_over(comm, domain, nominal, Rim::width);
  const std::vector<double> gaps = search.radii_holding(spiral, 1);
  for (std::size_t i = 0; i < spiral.size(); ++i) {
    if (gaps[i] > (data.contains(spiral[i]) ? 2 : 0.65) * rim.spacing)
      rim.points.push_back(spiral[i]);
  }
  rim.points = evenly_shared(comm, rim.points);
  return rim;
}

Domain domain_covered(MPI_Comm comm, std::span<const Point> given) {
  // Points that are too few or unsound are refused when a cloud is made of them.
  const auto is_sound = [](Point x) { return std::isnormal(norm(x)); };
  const std::int64_t count = global_sum(comm, std::ssize(given));
  if (count < 4 * fewest_nodes || global_any(comm, !std::ranges::all_of(given, is_sound)))
    return {};
  Buffer<Point> points(given.size());
  std::ranges::transform(given, points.begin(), normalised);

  // The points that are furthest west and east in each degree of longitude, and the two that are
  // nearest to the poles, have the same box as all of them.
  std::vector<double> ends(2 * 360 + 2, -HUGE_VAL);
  for (const Point x : points) {
    const double lon = longitude(x) / one_degree;
    const double lat = latitude(x) / one_degree;
    const auto degree = static_cast<std::size_t>(lon + 180) % 360;
    for (const auto& [k, value] :
         {std::pair(2 * degree, -lon), {2 * degree + 1, lon}, {720, -lat}, {721, lat}})
      ends[k] = std::max(ends[k], value);
  }
  reduce_in_place(comm, ends, MPI_MAX);
  std::vector<Point> outer;
  for (std::size_t k = 0; k < 720; ++k) {
    if (ends[k] > -HUGE_VAL)
      outer.push_back(from_lon_lat((k % 2 == 0 ? -1 : 1) * ends[k] * one_degree, 0));
  }
  LonLatBox box = box_around(outer);
  box[2] = -ends[720];
  box[3] = ends[721];

  // A gap that a global set may have, by chance or by design, is no edge.
  const double gap = std::max(15.0, 2.5 * mean_spacing(count) / one_degree);
  if (box[1] - box[0] > 360 - 2 * gap) box = {-180, 180, box[2], box[3]};
  const bool round = box[1] - box[0] == 360;
  if (round && box[2] < gap - 90 && box[3] > 90 - gap) return {};
  const double rows = 3 * (box[3] - box[2]) / std::sqrt(static_cast<double>(count));
  if (round && box[2] < rows - 90) box[2] = -90;
  if (round && box[3] > 90 - rows) box[3] = 90;
  if (box[1] - box[0] < 1e-6 || box[3] - box[2] < 1e-6) return {};
  Domain boxed = Domain::box(box[0], box[1], box[2], box[3]);

  const Cap cap = data_of(boxed).cap();
  if (cap.radius > 1.4) return boxed;
  const std::vector<Point> own = hull_of({points.begin(), points.end()}, cap.centre);
  const Buffer<Point> all = Gathering(comm, own.size()).of<Point>(own);
  const std::vector<Point> hull = hull_of({all.begin(), all.end()}, cap.centre);
  return hull.size() < 3 ? boxed : boxed & domain_within({hull});
}

}  // namespace spindrift
