#include <algorithm>
#include <cmath>
#include <limits>
#include <variant>

#include "approx/basis.hpp"
#include "operators/stencil_set.hpp"
#include "options/groups.hpp"
#include "support/fail.hpp"
#include "support/names.hpp"

namespace spindrift {
namespace {

StencilSettings read_stencil_options(OptionTable& option) {
  StencilSettings stencils;
  stencils.mkls = option("-method", "NAME", "gmls (default) or mkls; sl and map always use kriging")
                      .choice({"gmls", "mkls"}) == "mkls";
  stencils.degree =
      option("-degree", "M", "the degree of the harmonics (default 2 for bdf2, 6 for ts, 5 for sl)")
          .integer(1, highest_degree);
  stencils.support =
      option("-support", "S",
             "the stencil's radius over h = N^(-1/2); it holds about S^2/4 nodes (default "
             "12 for bdf2, 24 for ts, 25.3 for sl)")
          .positive();
  stencils.mkls_c =
      option("-mkls_c", "C",
             "use the correlation exp(-(C/h) distance^2) for mkls (default 20 for bdf2)")
          .positive();
  stencils.mkls_power =
      option("-mkls_power", "P", "or the kernel distance^P, with P odd (default 2M + 1 for ts)")
          .integer(3, 2 * highest_degree + 1);
  if (stencils.mkls_c && stencils.mkls_power) fail("give -mkls_c or -mkls_power, not both");
  return stencils;
}

void warn_of_mkls_options(const OptionTable& option) {
  for (const char* name : {"-mkls_c", "-mkls_power"})
    option.idle(name, "it is for -method mkls, with -scheme bdf2 or ts");
}

template <class Settings>
SchemeSettings eulerian(const OptionTable& option, const StencilSettings& stencils) {
  if (stencils.mkls) return Settings{stencils};
  warn_of_mkls_options(option);
  return Settings{{.degree = stencils.degree, .support = stencils.support}};
}

SchemeSettings semi_lagrangian(const OptionTable& option, const StencilSettings& stencils) {
  option.idle("-method", "-scheme sl always uses kriging");
  warn_of_mkls_options(option);
  Kriging kriging{.degree = stencils.degree};
  if (stencils.support) {
    kriging.patch_size =
        static_cast<int>(std::lround(std::min(nodes_in_support(*stencils.support), 1e9)));
  }
  return SemiLagrangianSettings{kriging};
}

SchemeSettings flow_map(const OptionTable& option, const StencilSettings& /*stencils*/) {
  for (const char* name : {"-method", "-degree", "-support"})
    option.idle(name, "-scheme map chooses its own patches; -map_n sets its accuracy");
  warn_of_mkls_options(option);
  return FlowMapSettings{};
}

SchemeSettings particles(const OptionTable& option, const StencilSettings& /*stencils*/) {
  for (const char* name : {"-method", "-degree", "-support", "-dissipation"})
    option.idle(name, "-scheme particles has no stencils; -particles sets its accuracy");
  warn_of_mkls_options(option);
  return ParticleSettings{};
}

FlowMapSettings read_map_options(OptionTable& option) {
  FlowMapSettings map;
  map.nodes = option("-map_n", "M", "the nodes that carry the map (default: to suit the wind)")
                  .integer(1, std::numeric_limits<int>::max());
  map.windows = option("-map_windows", "K",
                       "the most windows of the map; the older half is then folded onto the nodes "
                       "(default: by their memory and the cost of frames)")
                    .integer(2, 1'000'000)
                    .value_or(map.windows);
  return map;
}

struct SchemeChoice {
  const char* name;
  const char* help;
  /// Makes the scheme's settings, and warns of the options that it has no use for.
  SchemeSettings (*settings)(const OptionTable&, const StencilSettings&);
};

constexpr SchemeChoice schemes[] = {
    {"bdf2", "the paper's (default)", eulerian<Bdf2Settings>},
    {"ts", "through PETSc's TS", eulerian<MethodOfLinesSettings>},
    {"sl", "semi-Lagrangian (default with -wind or levels)", semi_lagrangian},
    {"map", "the flow map, which keeps filaments", flow_map},
    {"particles", "for point sources (default with -sources, -footprint or -particles)", particles},
};

}  // namespace

SchemeSettings read_scheme_options(OptionTable& option, const std::string& usual) {
  std::vector<std::string> names;
  std::string help;
  for (const SchemeChoice& scheme : schemes) {
    names.emplace_back(scheme.name);
    help += fmt::format("{}{}, {}", help.empty() ? "" : "; ", scheme.name, scheme.help);
  }
  const std::string name =
      option("-scheme", "NAME", help).text_or(Option("-particles").given() ? "particles" : usual);
  const SchemeChoice& chosen = schemes[find_name("-scheme", name, names)];
  SchemeSettings settings = chosen.settings(option, read_stencil_options(option));
  const FlowMapSettings map = read_map_options(option);
  const Option count =
      option("-particles", "N",
             fmt::format("the particles of all the tracers, over the whole run (default {})",
                         ParticleSettings().count));
  if (auto* own = std::get_if<ParticleSettings>(&settings)) {
    constexpr std::int64_t largest_exact = std::int64_t{1} << 53;
    own->count = count.integer(1, largest_exact).value_or(own->count);
    own->seed = Option("-seed").integer(0, largest_exact).value_or(0);
  } else {
    option.idle("-particles", "it is for -scheme particles");
  }
  if (std::holds_alternative<FlowMapSettings>(settings)) return map;
  for (const char* idle : {"-map_n", "-map_windows"}) option.idle(idle, "it is for -scheme map");
  return settings;
}

Controls read_control_options(OptionTable& option) {
  Controls controls{.warnings = option.review().warnings()};
  controls.dissipation =
      option(
          "-dissipation", "G",
          "damping: 1 is the tuned strength (default 0 for bdf2 on a case and even nodes, else 1)")
          .real();
  if (controls.dissipation.value_or(0) < 0)
    fail("-dissipation is {}; it must be 0 or more", *controls.dissipation);
  controls.limiter =
      option("-limiter", "",
             "create no new extrema (default: on with -release, -sources or -emission)")
          .flag();
  controls.conserve =
      option("-conserve", "", "keep each tracer's mass, to rounding (default: likewise)").flag();
  return controls;
}

}  // namespace spindrift
