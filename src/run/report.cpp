#include "run/report.hpp"

#include <fmt/format.h>
#include <algorithm>
#include <nlohmann/json.hpp>

#include "spindrift/version.hpp"

namespace spindrift {
namespace {

using Json = nlohmann::ordered_json;

Json json_of(const TracerReport& tracer, bool open) {
  Json json{{"name", tracer.name}};
  if (const auto& e = tracer.errors) {
    json.update({{"l2_abs", e->l2_abs},
                 {"l1", e->l1},
                 {"l2", e->l2},
                 {"linf", e->linf},
                 {"undershoot", tracer.undershoot},
                 {"overshoot", tracer.overshoot}});
  }
  json.update({{"min", tracer.min}, {"max", tracer.max}, {"mass_change", tracer.mass_change}});
  if (!tracer.filaments.empty()) json["filaments"] = tracer.filaments;
  if (const auto& b = tracer.budget) {
    json["budget"] = {{"initial", b->initial},     {"emitted", b->emitted}, {"decayed", b->decayed},
                      {"deposited", b->deposited}, {"final", b->final},     {"fixed", b->fixed}};
    if (open) json["budget"].update({{"inflow", b->inflow}, {"outflow", b->outflow}});
    if (!tracer.budget_units.empty()) json["budget_units"] = tracer.budget_units;
  }
  return json;
}

std::string budget_line(const Budget& b, double gross, const std::string& units, bool open) {
  const double scale = gross > 0 ? 1 / gross : 0;
  return fmt::format(
      "  budget{}: initial {:.6g} + emitted {:.6g} - decayed {:.6g} - deposited {:.6g}{} = final "
      "{:.6g}, off by {:.1e}{}\n",
      units.empty() ? "" : " in " + units, b.initial, b.emitted, b.decayed, b.deposited,
      open ? fmt::format(" + inflow {:.6g} - outflow {:.6g}", b.inflow, b.outflow) : "", b.final,
      scale * imbalance_of(b),
      b.fixed != 0 ? fmt::format(" once -conserve added {:.3g}", b.fixed) : "");
}

std::string map_line(const MapFigures& map, std::optional<double> radius) {
  const auto length = [&](double angle) {
    return radius ? fmt::format("{:.3g} km", angle * *radius / 1000) : fmt::format("{:.1e}", angle);
  };
  if (map.windows == 0 && map.folds == 0)
    return fmt::format("map: {} nodes, and no window that a tracer still uses\n", map.nodes);
  std::string text = fmt::format(
      "map: {} nodes, {} window{}; mean error of position {} in the worst, about {} through all",
      map.nodes, map.windows, map.windows == 1 ? "" : "s", length(map.window_error),
      length(map.position_error));
  if (map.folds > 0)
    text += fmt::format("; {} fold{}, with an error of up to {:.1e}", map.folds,
                        map.folds == 1 ? "" : "s", map.fold_error);
  return text + "\n";
}

}  // namespace

std::string to_json(const Report& report) {
  Json json{{"format", 1},
            {"version", version},
            {"options", report.options},
            {"nodes", report.nodes},
            {"ranks", report.ranks},
            {"steps", report.steps},
            {"final_time", report.final_time}};
  for (const TracerReport& tracer : report.tracers)
    json["tracers"].push_back(json_of(tracer, report.open));
  if (const auto& m = report.mixing) {
    json["mixing"] = {{"l_r", m->real}, {"l_u", m->unmixing}, {"l_o", m->overshooting}};
  }
  if (const auto& e = report.terminator) json["terminator"] = {{"l2", e->l2}, {"linf", e->linf}};
  if (const auto& m = report.map) {
    json["map"] = {{"nodes", m->nodes},
                   {"windows", m->windows},
                   {"window_error", m->window_error},
                   {"position_error", m->position_error},
                   {"folds", m->folds},
                   {"fold_error", m->fold_error}};
  }
  if (const auto& p = report.particles)
    json["particles"] = {{"count", p->count},
                         {"most_on_a_rank", p->most},
                         {"noise", p->noise},
                         {"noise_cell", p->cell}};
  const Seconds& s = report.seconds;
  json["ksp_iterations"] = report.iterations;
  json["seconds"] = {{"nodes", s.nodes}, {"search", s.search},     {"weights", s.weights},
                     {"setup", s.setup}, {"stepping", s.stepping}, {"total", s.total}};
  json["peak_memory_mb"] = report.peak_memory_mb;
  json["partition"] = {{"fewest_nodes", report.fewest_nodes},
                       {"most_nodes", report.most_nodes},
                       {"largest_halo", report.halo}};
  json["warnings"] = report.warnings;
  return json.dump(2, ' ', false, Json::error_handler_t::replace) + "\n";
}

std::string to_text(const Report& report) {
  std::string text;
  for (const TracerReport& tracer : report.tracers) {
    if (report.footprints) break;
    text += tracer.name + ":";
    if (const auto& e = tracer.errors) {
      text += fmt::format(" l2_abs {:.3e}, l1 {:.3e}, l2 {:.3e}, linf {:.3e},", e->l2_abs, e->l1,
                          e->l2, e->linf);
    }
    text += fmt::format(" min {:.6g}, max {:.6g}", tracer.min, tracer.max);
    text += tracer.budget
                ? "\n" + budget_line(*tracer.budget, tracer.gross, tracer.budget_units, report.open)
                : fmt::format(", mass change {:.1e}\n", tracer.mass_change);
  }
  if (const auto& e = report.terminator)
    text += fmt::format("x + 2 x2: l2 {:.3e}, linf {:.3e}\n", e->l2, e->linf);
  if (const auto& m = report.mixing) {
    text += fmt::format("mixing: l_r {:.3e}, l_u {:.3e}, l_o {:.3e}\n", m->real, m->unmixing,
                        m->overshooting);
  }
  if (report.map) text += map_line(*report.map, report.radius);
  if (const auto& p = report.particles) {
    text += fmt::format("particles: {} left", p->count);
    if (p->count > 0 && !report.footprints)
      text += fmt::format(", with a noise of about {:.2g}% in their columns of {:.2g}°",
                          100 * std::ranges::max(p->noise), p->cell);
    text += '\n';
  }
  text += fmt::format("{:.3g} s in all: set-up {:.3g} s, steps {:.3g} s", report.seconds.total,
                      report.seconds.setup, report.seconds.stepping);
  if (report.iterations > 0) {
    text += fmt::format(", {:.2f} iterations a step",
                        static_cast<double>(report.iterations) / static_cast<double>(report.steps));
  }
  return text + fmt::format("; {:.0f} MB on the largest rank\n", report.peak_memory_mb);
}

}  // namespace spindrift
