#include "run/winds.hpp"

#include "cases/cases.hpp"
#include "io/read/formula.hpp"
#include "wind/wind_model.hpp"

namespace spindrift {
namespace {

Wind wind_of(MPI_Comm /*comm*/, const CaseWind& choice, const WindContext& /*context*/) {
  const Wind wind = find_case(choice.name).wind();
  return choice.backward ? reversed(wind) : wind;
}

Wind wind_of(MPI_Comm /*comm*/, const FormulaWind& choice, const WindContext& /*context*/) {
  Wind wind = wind_formula(choice.east, choice.north);
  model_of(wind).origin = {
      .description = "from formulas",
      .final_time = choice.final_time,
      .options = {{"-wind_east_expr", choice.east}, {"-wind_north_expr", choice.north}}};
  return choice.backward ? reversed(wind) : wind;
}

Wind wind_of(MPI_Comm comm, WindSettings settings, const WindContext& context) {
  settings.duration = context.duration;
  settings.nodes = context.nodes;
  return open_wind(comm, settings, context.warnings);
}

}  // namespace

Wind open_chosen_wind(MPI_Comm comm, const WindChoice& choice, const WindContext& context) {
  return std::visit([&](const auto& chosen) { return wind_of(comm, chosen, context); }, choice);
}

}  // namespace spindrift
