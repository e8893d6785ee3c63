#include "run/nodes.hpp"

#include <algorithm>
#include <cmath>
#include <filesystem>

#include "geometry/cloud_data.hpp"
#include "geometry/generators.hpp"
#include "io/read/nodes.hpp"
#include "parallel/collective.hpp"
#include "spindrift/io/inputs.hpp"
#include "support/fail.hpp"
#include "support/names.hpp"

namespace spindrift {
namespace {

Cloud refined_cloud(MPI_Comm comm, const GeneratedNodes& nodes, const Warnings& warnings) {
  auto cloud = detail::Access::wrap<Cloud>(std::make_shared<CloudData>(
      comm, refined_points(comm, nodes.n, nodes.circles), CloudData::Known::distinct));
  const auto [least, most] = global_extremes(comm, cloud.areas());
  const double ratio = std::sqrt(most / least);
  const double asked = std::ranges::max(nodes.circles, {}, &Refinement::factor).factor;
  if (ratio < 0.8 * asked) {
    warnings.add(comm,
                 fmt::format("-refine asks for nodes {} times closer, but there is room to grade "
                             "them only {:.2g}-fold; raise -n, or take a smaller circle or factor",
                             asked, ratio));
  }
  return cloud;
}

Cloud global_cloud(MPI_Comm comm, const GeneratedNodes& nodes, const Warnings& warnings) {
  if (!nodes.circles.empty()) return refined_cloud(comm, nodes, warnings);
  switch (nodes.generator) {
    case Generator::minimum_energy:
      return Cloud::minimum_energy(comm, nodes.n);
    case Generator::icosahedral:
      return Cloud::icosahedral(comm, nodes.n);
    case Generator::random:
      return Cloud::random(comm, nodes.n, nodes.seed);
    case Generator::phyllotaxis:
      break;
  }
  return Cloud::phyllotaxis(comm, nodes.n);
}

/// Those of some points that are in a domain.
std::vector<Point> points_in(const Domain& domain, std::span<const Point> points) {
  std::vector<Point> kept;
  std::ranges::copy_if(points, std::back_inserter(kept),
                       [&](Point x) { return !std::isnormal(norm(x)) || domain.contains(x); });
  return kept;
}

Cloud cloud_of(MPI_Comm comm, GeneratedNodes nodes, const Warnings& warnings, const Domain& domain,
               double radius) {
  const bool spiral = nodes.generator == Generator::phyllotaxis && nodes.circles.empty();
  if (spiral && nodes.spacing) return spiral_cloud(comm, domain, count_in(nodes, Domain(), radius));
  if (nodes.spacing) nodes.n = count_in(nodes, domain, radius);
  if (domain.is_globe()) return global_cloud(comm, nodes, warnings);
  if (spiral) return Cloud::phyllotaxis(comm, nodes.n, domain);

  // Other sets are made for the globe, and cut. Circles draw most of theirs to themselves.
  constexpr double most_made = 2e7;
  const auto wanted = static_cast<double>(nodes.n);
  double count = wanted / data_of(domain).share();
  std::vector<Point> kept;
  for (int turn = 0; turn < (nodes.circles.empty() ? 1 : 4); ++turn) {
    if (count > most_made)
      fail(
          "these nodes are cut from a global set, which would need {:.2g} and the limit is {:.0g}; "
          "lower -n, or use -nodes pts without -refine",
          count, most_made);
    nodes.n = std::llround(count);
    kept =
        points_in(domain, nodes.circles.empty() ? data_of(global_cloud(comm, nodes, warnings)).rows
                                                : refined_points(comm, nodes.n, nodes.circles));
    count *=
        wanted / static_cast<double>(std::max<std::int64_t>(global_sum(comm, std::ssize(kept)), 1));
  }
  return Cloud::from_points(comm, kept, domain);
}

Cloud cloud_of(MPI_Comm comm, const NodeFile& file, const Warnings& warnings, const Domain& domain,
               double /*radius*/) {
  collectively(comm, [&] {
    if (file.path.find_first_of("./") == std::string::npos && !std::filesystem::exists(file.path)) {
      fail("-nodes '{}' is neither a file nor pts, me, icosahedral or random. Did you mean '{}'?",
           file.path, nearest_name(file.path, generator_names()));
    }
  });
  const std::vector<Point> points = read_nodes(comm, file.path, file.columns);
  Cloud cloud = [&] {
    try {
      const Domain covered = domain & domain_covered(comm, points);
      return Cloud::from_points(comm, covered.is_globe() ? points : points_in(covered, points),
                                covered);
    } catch (const Error& error) {
      fail("{}: {}", file.path, error.what());
    }
  }();
  if (const std::int64_t rows = data_of(cloud).row_count; file.expected.value_or(rows) != rows) {
    warnings.add(comm,
                 fmt::format("-n does nothing in this run: the file of -nodes has {} nodes", rows));
  }
  return cloud;
}

std::string origin_of(const NodeFile& file) { return file.path; }

std::string origin_of(const GeneratedNodes& nodes) {
  std::string name = generator_names()[static_cast<std::size_t>(nodes.generator)];
  if (const std::size_t circles = nodes.circles.size(); circles > 0) {
    return fmt::format("{}, refined in {} circle{}", name, circles, circles > 1 ? "s" : "");
  }
  if (nodes.count() == nodes.n || nodes.spacing) return name;
  return fmt::format("{} (the nearest 10k² + 2 to {})", name, nodes.n);
}

}  // namespace

std::vector<std::string> generator_names() { return {"pts", "me", "icosahedral", "random"}; }

std::int64_t GeneratedNodes::count() const {
  return generator == Generator::icosahedral ? icosahedral_count(n) : n;
}

std::int64_t count_in(const GeneratedNodes& nodes, const Domain& domain, double radius) {
  if (!nodes.spacing) return nodes.count();
  return std::llround(
      std::min(4 * pi * data_of(domain).share() * std::pow(radius / *nodes.spacing, 2), 1e18));
}

Cloud make_cloud(MPI_Comm comm, const NodeSettings& settings, const Warnings& warnings,
                 const Domain& domain, double radius) {
  return std::visit(
      [&](const auto& nodes) { return cloud_of(comm, nodes, warnings, domain, radius); }, settings);
}

std::string describe_nodes(const NodeSettings& settings, const Cloud& cloud) {
  const CloudData& data = data_of(cloud);
  std::string text =
      fmt::format("{}, {}", data.shown,
                  std::visit([](const auto& nodes) { return origin_of(nodes); }, settings));
  if (data.row_count > data.shown)
    text += fmt::format(" ({} repeated nodes merged)", data.row_count - data.shown);
  if (data.has_rim())
    text += fmt::format(", in {}, and {} more around them", data.domain().describe(),
                        data.size - data.shown);
  if (!data.uniform) text += "; uneven, so stencils adapt to the local spacing";
  if (data.has_followers())
    text += fmt::format(", and {} crowded nodes follow the rest",
                        data.size - data.stencil_nodes().size());
  return text;
}

}  // namespace spindrift
