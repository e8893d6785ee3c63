#include "io/read/nodes.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

#include "geometry/cloud_data.hpp"
#include "io/read/measures.hpp"
#include "options/groups.hpp"
#include "spindrift/io/inputs.hpp"
#include "support/fail.hpp"
#include "support/names.hpp"

namespace spindrift {
namespace {

constexpr std::size_t most_circles = 32;
constexpr double greatest_factor = 1000;

std::vector<Refinement> read_circles(OptionTable& option) {
  const Option refine = option("-refine", "LON,LAT,KM,FACTOR",
                               "grade the -n nodes to lie FACTOR times closer within this circle; "
                               "four more numbers add a circle");
  const std::size_t count = refine.list().size();
  if (count % 4 != 0 || count > 4 * most_circles) {
    fail("-refine has {} numbers; it takes LON,LAT,KM,FACTOR for each of up to {} circles", count,
         most_circles);
  }
  const std::vector<double> numbers = refine.reals(std::max<std::size_t>(count, 4));
  std::vector<Refinement> circles;
  for (std::size_t k = 0; k < numbers.size(); k += 4) {
    const double lat = numbers[k + 1];
    const double km = numbers[k + 2];
    const double factor = numbers[k + 3];
    if (std::abs(lat) > 90 || km <= 0 || factor < 1 || factor > greatest_factor) {
      fail(
          "-refine has latitude {}, radius {} km and factor {}; it takes LON,LAT,KM,FACTOR, with a "
          "latitude from -90 to 90, a positive radius, and a factor from 1 to {}",
          lat, km, factor, greatest_factor);
    }
    const double radius = 1000 * km / Option("-radius").positive().value_or(earth_radius);
    circles.push_back({from_lon_lat(numbers[k] * one_degree, lat * one_degree), radius, factor});
  }
  return circles;
}

}  // namespace

NodeSettings read_node_options(OptionTable& option) {
  constexpr std::int64_t largest_exact = std::int64_t{1} << 53;
  GeneratedNodes generated;
  const std::string name =
      option("-nodes", "NAME|FILE",
             "pts (default), me, icosahedral, random, or a text or NetCDF file")
          .text_or("pts");
  const auto n =
      option("-n", "N", fmt::format("the number of nodes to generate (default {})", generated.n))
          .integer(fewest_nodes, largest_exact);
  generated.n = n.value_or(generated.n);
  check_node_count(generated.n);
  const Option apart = option("-spacing", "KM", "their distance apart, in place of -n");
  const std::optional<double> spacing =
      apart.text_or("").ends_with('m')
          ? input::parse_length("-spacing", apart.text_or(""), "") / 1000
          : apart.positive();
  if (spacing == 0) fail("-spacing is 0; it must be positive");
  if (spacing && n && !option.review().is_standing("-n")) fail("give -n or -spacing, not both");
  if (spacing) generated.spacing = 1000 * *spacing;
  generated.seed = option("-seed", "S", "the seed of random nodes and of particles (default 0)")
                       .integer(0, largest_exact)
                       .value_or(0);
  const std::string columns = option("-nodes_columns", "KIND",
                                     fmt::format("what a text file's columns are: {}",
                                                 fmt::join(node_column_choices(), ", ")))
                                  .choice(node_column_choices())
                                  .value_or("auto");
  generated.circles = read_circles(option);
  if (!generated.circles.empty() && name != "pts") {
    fail("-refine grades the nodes of -nodes pts, not '{}'; leave one of the two out", name);
  }

  if (spacing && !generated.circles.empty())
    fail("-refine grades the nodes of -n; leave -spacing out");
  if (!is_among(name, generator_names())) option.idle("-spacing", "it is for generated nodes");
  if (!is_among(name, generator_names()))
    return NodeFile{name, columns, option.review().is_standing("-n") ? std::nullopt : n};

  option.idle("-nodes_columns", "it is for -nodes FILE");
  generated.generator = static_cast<Generator>(find_name("-nodes", name, generator_names()));
  return generated;
}

}  // namespace spindrift
