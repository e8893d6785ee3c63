#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "geometry/refinement.hpp"
#include "spindrift/geometry/cloud.hpp"
#include "spindrift/parallel/warnings.hpp"
#include "spindrift/wind/wind.hpp"

namespace spindrift {

enum class Generator : std::uint8_t { phyllotaxis, minimum_energy, icosahedral, random };

/// The values of -nodes, in the order of Generator.
std::vector<std::string> generator_names();

struct GeneratedNodes {
  Generator generator = Generator::phyllotaxis;
  std::int64_t n = 6400;
  std::uint64_t seed = 0;
  /// If there are any, the phyllotaxis spiral is graded toward them.
  std::vector<Refinement> circles{};
  /// -spacing, in metres. It stands in place of `n`.
  std::optional<double> spacing{};

  /// The number that will be made, which for an icosahedron is only near `n`.
  std::int64_t count() const;
};

struct NodeFile {
  std::string path;
  std::string columns = "auto";
  /// The value of -n, if it was given. It earns a warning unless the file has so many nodes.
  std::optional<std::int64_t> expected;
};

using NodeSettings = std::variant<GeneratedNodes, NodeFile>;

/// Nodes in a domain, on a planet of that radius. Those of a file may cover only a part of it, and
/// any outside it are left out. Collective.
Cloud make_cloud(MPI_Comm comm, const NodeSettings& settings, const Warnings& warnings,
                 const Domain& domain = {}, double radius = earth_radius);

/// About how many nodes that makes.
std::int64_t count_in(const GeneratedNodes& nodes, const Domain& domain, double radius);

/// One line for the log about the cloud that these settings gave.
std::string describe_nodes(const NodeSettings& settings, const Cloud& cloud);

}  // namespace spindrift
