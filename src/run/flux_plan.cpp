#include <fmt/ranges.h>

#include "geometry/cloud_data.hpp"
#include "io/read/flux/flux.hpp"
#include "parallel/sum.hpp"
#include "run/processes.hpp"
#include "run/reckoning.hpp"
#include "support/fail.hpp"
#include "support/text.hpp"
#include "support/words.hpp"

namespace spindrift {
namespace {

std::optional<input::RunDate> date_of_run(const WindOrigin& wind) {
  const Calendar calendar = parse_calendar(wind.calendar).value_or(Calendar::standard);
  const std::optional<double> start = parse_instant(wind.start_date, calendar);
  return start ? std::optional(input::RunDate{*start, calendar}) : std::nullopt;
}

class FluxPlan : public ProcessPlan {
 public:
  explicit FluxPlan(const SurfaceFlux& given)
      : ProcessPlan(given.tracer, Role::source), given_(given) {}

  void check(const Levels& /*levels*/, const WindOrigin& wind) const override {
    if (!wind.radius) {
      fail(
          "-emission is a flux on a planet, but this wind is on the unit sphere; use -wind, which "
          "may be none, or -emission_expr");
    }
  }

  void open(MPI_Comm comm) override {
    inventory_ = input::open_inventory(comm, {given_.path, given_.variable, given_.units});
  }

  std::vector<std::string> files() const override {
    std::vector<std::string> paths;
    for (const input::ListedFile& file : inventory_.files) {
      if (paths.empty() || paths.back() != file.path) paths.push_back(file.path);
    }
    return paths;
  }

  // A tracer with no units takes the flux's. Otherwise the flux is converted to the tracer's.
  void describe(TracerSet& tracers) override {
    const bool deep = tracers.levels.has_pressure();
    const Reckoning own{inventory_.substance, 1, inventory_.species};
    Quantity& quantity = tracers.quantities[given_.tracer];
    quantity.per_area = !deep;
    if (quantity.units.empty()) {
      quantity.units = std::string(input::symbol_of(own.substance)) + (deep ? " kg-1" : " m-2");
      quantity.species = own.species;
      if (quantity.long_name.empty() && !own.species.empty())
        quantity.long_name = fmt::format("{}, in {}", given_.tracer, own.units());
    }
    const std::optional<Reckoning> held = reckoning_of(quantity, tracers.levels);
    const std::string both = fmt::format("{} is in {} and the tracer {} in {}", inventory_.label,
                                         own.units(), given_.tracer, excerpt(quantity.units));
    if (!held) {
      fail("{}, to which a flux cannot be added; convert the tracer to {}", both,
           deep ? "a mixing ratio, such as kg kg-1" : "a column's amount, such as kg m-2");
    }
    if (held->substance != own.substance ||
        (held->species != own.species && !held->species.empty() && !own.species.empty())) {
      fail(
          "{}, and one gives the other only by a molar mass or the like; convert either, as with: "
          "cdo mulc,FACTOR IN OUT, and set its units",
          both);
    }
    // A lone element is only a part of what most tracers are.
    if (held->species != own.species && own.species.size() == 1)
      doubts_.push_back(both +
                        ", which is taken to count only that element too; if not, convert it");
    if (held->fills_column) {
      doubts_.push_back(both +
                        ", which on one level is taken as mixed through all the air from "
                        "1013 hPa up; add -levels, or give the tracer as a column's amount");
    }
    factor_ = 1 / held->scale;
  }

  void identify(const Levels& /*levels*/, CheckpointHeader& header) const override {
    note_option(header, "-emission", fmt::format("{} for {}", given_.variable, given_.tracer));
  }

  void install(const Setting& run, std::span<Physics> physics, ProcessSet& /*set*/) override {
    const Cloud& cloud = run.air.cloud;
    for (const std::string& doubt : doubts_) run.warnings.add(cloud.comm(), doubt);
    const auto flux = std::make_shared<input::Flux>(cloud, inventory_, run.air.radius,
                                                    date_of_run(run.wind), run.warnings);
    const bool backward = run.wind.backward;
    flux->judge(backward ? -run.final_time : 0, backward ? 0 : run.final_time);
    integral_ = [flux, backward](double from, double to) {
      return backward ? flux->integral(-to, -from) : flux->integral(from, to);
    };
    physics[0].emitters.push_back(make_emitter(run.air, integral_, factor_));
  }

  std::string log_line(const Air& air, double time) const override {
    constexpr double moment = 0.01;
    const std::vector<double> amounts = integral_(time, time + moment);
    Sum total;
    for (std::size_t i = 0; i < amounts.size(); ++i)
      total.add(data_of(air.cloud).shown_areas()[i] * amounts[i] / moment);
    const double daily =
        global_sum(air.cloud.comm(), total) * air.radius * air.radius * seconds_per_day;
    const std::vector<std::string>& notes = inventory_.notes;
    return printable(fmt::format(
               "emission: {:.6g} {} a day at first, from {}{}", daily,
               Reckoning{inventory_.substance, 1, inventory_.species}.units(), inventory_.label,
               notes.empty() ? "" : fmt::format(" ({})", fmt::join(notes, "; ")))) +
           "\n";
  }

 private:
  SurfaceFlux given_;
  input::Inventory inventory_;
  /// From the flux's amounts to the tracer's.
  double factor_ = 1;
  std::vector<std::string> doubts_;
  FluxIntegral integral_;
};

}  // namespace

std::shared_ptr<ProcessPlan> plan_flux(const SurfaceFlux& flux) {
  return std::make_shared<FluxPlan>(flux);
}

}  // namespace spindrift
