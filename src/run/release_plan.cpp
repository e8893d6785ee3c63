#include <algorithm>
#include <cmath>

#include "run/processes.hpp"
#include "run/site_tables.hpp"
#include "support/fail.hpp"
#include "support/hash.hpp"
#include "support/text.hpp"
#include "support/words.hpp"

namespace spindrift {
namespace {

class ReleasePlan : public ProcessPlan {
 public:
  ReleasePlan(Sources sources, bool table)
      : ProcessPlan(sources.tracer, Role::source), given_(std::move(sources)), table_(table) {}

  void check(const Levels& levels, const WindOrigin& wind) const override {
    const std::string what = label();
    if (given_.releases.empty()) fail("the sources of {} have no release; add one", given_.tracer);
    for (const Release& release : given_.releases) {
      // Heights that depend on the ground are judged once that is known.
      const bool fixed = levels.has_pressure() && !wind.has_terrain();
      if (!levels.has_pressure() && (release.pressure != 0 || release.bottom_height))
        fail("{} needs levels; add -levels, with a wind that has them", what);
      if (!(norm(release.place) > 0) || !std::isfinite(norm(release.place)))
        fail("the place of the release is no direction from the centre; use from_lon_lat");
      if (fixed && !release.bottom_height) check_in_air(what, release.pressure, levels);
      if (fixed && release.top != 0 && !release.top_height)
        check_in_air("the top of " + what, release.top, levels);
      if (const auto [bottom, top] = heights_of(release); !std::isfinite(bottom.value + top.value))
        fail("the height of {} is not finite", what);
      if (is_upside_down(release)) fail("the top of {} is below its bottom; swap them", what);
      check_size("the rate of " + what, release.rate);
      check_size("the start of the release", release.start);
      check_size("the radius of the release", release.radius);
      if (!(release.duration > 0))
        fail("{} lasts {} s; that must be positive", what, release.duration);
    }
  }

  std::vector<SourceDisc> discs(const WindOrigin& wind) const override {
    std::vector<SourceDisc> all;
    for (const Release& release : given_.releases) {
      const Height top = heights_of(release)[1];
      all.push_back(
          {normalised(release.place), release.radius / wind.radius.value_or(earth_radius),
           top.kind == Height::Kind::pressure ? top.value : wind.atmosphere().pressure(top.value)});
    }
    return all;
  }

  void describe(TracerSet& tracers) override {
    const bool deep = tracers.levels.has_pressure();
    Quantity& quantity = tracers.quantities[given_.tracer];
    if (table_ && !quantity.units.empty() &&
        (deep ? quantity.units_per_area() : quantity.units) != "kg m-2") {
      fail(
          "the sources of {} are in kg, and the tracer is in {}; convert it to {}, or give them "
          "another name",
          given_.tracer, excerpt(quantity.units), deep ? "kg kg-1" : "kg m-2");
    }
    quantity.units = deep ? "kg kg-1" : "kg m-2";
    quantity.per_area = !deep;
  }

  void identify(const Levels& /*levels*/, CheckpointHeader& header) const override {
    const Release& first = given_.releases[0];
    if (!table_ && first.top == 0 && first.radius == 0 && !first.bottom_height) {
      return note_option(header, "-release",
                         fmt::format("{:.6f},{:.6f},{},{},{}s from {}s for {}",
                                     longitude(first.place) / one_degree,
                                     latitude(first.place) / one_degree, first.pressure / 100,
                                     first.rate, first.duration, first.start, given_.tracer));
    }
    // Each is a sum whose terms weigh differently, so that it tells one table from another.
    const char* names[] = {"place", "height", "time", "mass", "radius"};
    std::array<double, 5> sums{};
    for (std::size_t r = 0; r < given_.releases.size(); ++r) {
      const Release& one = given_.releases[r];
      const double duration = std::isfinite(one.duration) ? one.duration : 1;
      const std::array terms{dot(normalised(one.place), {1, 0.6, 0.3}) + 2,
                             one.pressure + 0.7 * one.top + number_of(one.bottom_height) +
                                 0.7 * number_of(one.top_height),
                             one.start + 0.7 * duration, one.rate * duration, one.radius};
      for (std::size_t k = 0; k < sums.size(); ++k)
        sums[k] += (1 + unit_interval(scramble(r))) * terms[k];
    }
    for (std::size_t k = 0; k < sums.size(); ++k)
      header.numbers[fmt::format("{} of the sources of {}", names[k], given_.tracer)].push_back(
          sums[k]);
    note_option(header, "-sources",
                fmt::format("{} for {}", given_.releases.size(), given_.tracer));
  }

  void install(const Setting& run, std::span<Physics> physics, ProcessSet& /*set*/) override {
    if (std::ranges::all_of(given_.releases,
                            [&](const Release& one) { return one.start >= run.final_time; }))
      run.warnings.add(run.air.cloud.comm(), "a release starts after the end; raise -final_time");
    if (run.air.levels.has_pressure()) check_heights(run);
    physics[0].emitters.push_back(make_emitter(run.air, given_.releases, run.near_ground));
    spread_ = !run.particles;
    radius_ = run.wind.radius.value_or(earth_radius);
  }

  std::string log_line(const Air& air, double /*time*/) const override {
    if (!spread_) return {};
    const std::vector<double> radii = release_radii(air, given_.releases);
    const auto [least, most] = std::ranges::minmax(radii);
    const auto km = [&](double angle) { return std::round(angle * radius_ / 1000); };
    return printable(fmt::format("source: {} is spread over a radius of {}{:g} km; -scheme "
                                 "particles keeps a point a point",
                                 given_.tracer,
                                 most > 1.2 * least ? fmt::format("{:g} to ", km(least)) : "",
                                 km(most))) +
           "\n";
  }

 private:
  std::string label() const { return table_ ? "a source of " + given_.tracer : "-release"; }

  /// A number that tells one height from another.
  static double number_of(const std::optional<Height>& height) {
    return height ? (height->value + 1) * (1 + 0.3 * static_cast<double>(height->kind)) : 0;
  }

  void check_heights(const Setting& run) const {
    std::vector<std::array<Height, 2>> heights(given_.releases.size());
    std::ranges::transform(given_.releases, heights.begin(), heights_of);
    judge_heights(
        run.air.cloud, run.air.sky, places_of(given_.releases), heights,
        [&](std::size_t /*row*/) { return label(); }, run.warnings);
  }

  Sources given_;
  bool table_;
  bool spread_ = true;
  double radius_ = 1;
};

}  // namespace

void check_places(const ProcessSettings& process, const Domain& domain) {
  const auto check = [&](const std::string& tracer, const Release& release) {
    if (!std::isnormal(norm(release.place))) return;
    const Point x = normalised(release.place);
    if (const std::string fault = data_of(domain).fault_of(x); !fault.empty())
      fail("the source of {} at {} is {}", tracer, describe(x), fault);
  };
  if (const auto* release = std::get_if<Release>(&process)) check(release->tracer, *release);
  if (const auto* sources = std::get_if<Sources>(&process)) {
    for (const Release& release : sources->releases) check(sources->tracer, release);
  }
}

std::shared_ptr<ProcessPlan> plan_releases(Sources sources, bool table) {
  return std::make_shared<ReleasePlan>(std::move(sources), table);
}

}  // namespace spindrift
