#include "run/nodes.hpp"

#include <algorithm>
#include <cmath>
#include <filesystem>

#include "geometry/cloud_data.hpp"
#include "geometry/generators.hpp"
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

Cloud cloud_of(MPI_Comm comm, const GeneratedNodes& nodes, const Warnings& warnings) {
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

Cloud cloud_of(MPI_Comm comm, const NodeFile& file, const Warnings& warnings) {
  collectively(comm, [&] {
    if (file.path.find_first_of("./") == std::string::npos && !std::filesystem::exists(file.path)) {
      fail("-nodes '{}' is neither a file nor pts, me, icosahedral or random. Did you mean '{}'?",
           file.path, nearest_name(file.path, generator_names()));
    }
  });
  Cloud cloud = read_cloud(comm, file.path, file.columns);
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
  if (nodes.count() == nodes.n) return name;
  return fmt::format("{} (the nearest 10k² + 2 to {})", name, nodes.n);
}

}  // namespace

std::vector<std::string> generator_names() { return {"pts", "me", "icosahedral", "random"}; }

std::int64_t GeneratedNodes::count() const {
  return generator == Generator::icosahedral ? icosahedral_count(n) : n;
}

Cloud make_cloud(MPI_Comm comm, const NodeSettings& settings, const Warnings& warnings) {
  return std::visit([&](const auto& nodes) { return cloud_of(comm, nodes, warnings); }, settings);
}

std::string describe_nodes(const NodeSettings& settings, const Cloud& cloud) {
  const CloudData& data = data_of(cloud);
  std::string text =
      fmt::format("{}, {}", data.size,
                  std::visit([](const auto& nodes) { return origin_of(nodes); }, settings));
  if (data.row_count > data.size)
    text += fmt::format(" ({} repeated nodes merged)", data.row_count - data.size);
  if (!data.uniform) text += "; uneven, so stencils adapt to the local spacing";
  if (data.has_followers())
    text += fmt::format(", and {} crowded nodes follow the rest",
                        data.size - data.stencil_nodes().size());
  return text;
}

}  // namespace spindrift
