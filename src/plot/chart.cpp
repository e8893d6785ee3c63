#include "plot/chart.hpp"

#include <algorithm>
#include <cmath>

#include "plot/font.hpp"
#include "plot/scale.hpp"
#include "support/fail.hpp"

namespace spindrift {
namespace {

using Style = PlotSeries::Style;

constexpr int panel_width = 720;
constexpr int panel_height = 600;
constexpr double small_text = 19;
constexpr Colour grey{125, 128, 135};
/// Okabe and Ito's colours, which colour-blind readers can tell apart, without the yellow.
constexpr Colour palette[] = {{0, 114, 178}, {213, 94, 0},   {0, 158, 115}, {204, 121, 167},
                              {230, 159, 0}, {86, 180, 233}, {0, 0, 0}};

Scale fit(const PlotAxis& axis, std::span<const PlotSeries> all,
          std::vector<double> PlotSeries::*values) {
  Scale scale{HUGE_VAL, -HUGE_VAL, axis.log};
  for (const PlotSeries& series : all) {
    for (const double value : series.*values) {
      if (!std::isfinite(value) || (axis.log && value <= 0)) continue;
      scale = {std::min(scale.low, value), std::max(scale.high, value), axis.log};
    }
  }
  scale = Scale{axis.low.value_or(scale.low), axis.high.value_or(scale.high), axis.log}.opened();
  const auto at = [&](double t) {
    return axis.log ? std::exp(std::lerp(std::log(scale.low), std::log(scale.high), t))
                    : std::lerp(scale.low, scale.high, t);
  };
  return {axis.low ? scale.low : at(-0.05), axis.high ? scale.high : at(1.05), axis.log};
}

std::vector<Tick> ticks_of(const PlotAxis& axis, const Scale& scale) {
  if (axis.ticks.empty()) return scale.ticks(6);
  std::vector<Tick> ticks;
  for (const double value : axis.ticks) {
    if (value >= scale.low && value <= scale.high) ticks.push_back({value, number_label(value)});
  }
  return ticks;
}

/// A series in pixels.
struct Trace {
  const PlotSeries* series;
  Colour colour;
  std::vector<Spot> spots;

  bool has_line() const { return series->style < Style::points; }
};

void draw_trace(Canvas& canvas, const Trace& trace) {
  const Style style = trace.series->style;
  if (trace.has_line()) {
    canvas.stroke(trace.spots,
                  style == Style::dashed ? Pen{trace.colour, 2, 1, 14} : Pen{trace.colour, 3});
  }
  for (const Spot spot : trace.spots) {
    if (style == Style::marked || style == Style::points) canvas.disc(spot, 5.5, trace.colour);
    if (style == Style::scatter) canvas.disc(spot, 1.5, trace.colour, 0.55);
  }
}

/// How much of the data a box would hide.
double hidden_by(Box box, std::span<const Trace> traces) {
  const auto inside = [&](double x, double y) {
    return x > box.left - 8 && x < box.right + 8 && y > box.top - 8 && y < box.bottom + 8;
  };
  double hidden = 0;
  for (const Trace& trace : traces) {
    const int samples = trace.has_line() ? 16 : 1;
    for (std::size_t i = 0; i < trace.spots.size(); ++i) {
      const Spot a = trace.spots[i];
      const Spot b = trace.spots[std::min(i + 1, trace.spots.size() - 1)];
      for (int k = 0; k < samples; ++k) {
        const double t = 1.0 * k / samples;
        // A hidden point loses more than a hidden line.
        if (inside(a.x + t * (b.x - a.x), a.y + t * (b.y - a.y)))
          hidden += k == 0 ? 2 : 1.0 / samples;
      }
    }
  }
  return hidden;
}

void draw_legend(Canvas& canvas, const Font& font, Box frame, std::span<const Trace> traces) {
  constexpr double line_height = 27;
  constexpr double key_width = 62;
  double width = 0;
  double height = 10;
  for (const Trace& trace : traces) {
    if (trace.series->label.empty()) continue;
    width = std::max(width, key_width + font.width(trace.series->label, small_text) + 12);
    height += line_height;
  }
  if (width == 0) return;
  width = std::min(width, frame.width() - 20);
  Box box;
  double least = HUGE_VAL;
  for (const double down : {0.0, 1.0, 0.5}) {
    for (const double across : {1.0, 0.0, 0.5}) {
      const double left = std::lerp(frame.left + 10, frame.right - 10 - width, across);
      const double top = std::lerp(frame.top + 10, frame.bottom - 10 - height, down);
      const Box candidate{left, top, left + width, top + height};
      if (const double hidden = hidden_by(candidate, traces); hidden < least) {
        least = hidden;
        box = candidate;
      }
    }
  }
  canvas.fill(box, paper, 0.88);
  canvas.outline(box, {grey, 1, 0.5});
  double y = box.top + 5 + line_height / 2;
  for (const Trace& trace : traces) {
    if (trace.series->label.empty()) continue;
    const Spot middle{box.left + key_width / 2, y};
    const Style style = trace.series->style;
    if (trace.has_line()) {
      const PlotSeries key{.style = style == Style::dashed ? style : Style::line};
      draw_trace(canvas, {&key, trace.colour, {{middle.x - 20, y}, {middle.x + 20, y}}});
    }
    if (style != Style::line && style != Style::dashed) canvas.disc(middle, 5.5, trace.colour);
    font.draw(canvas, {box.left + key_width, y}, trace.series->label,
              {.size = small_text, .widest = width - key_width - 8});
    y += line_height;
  }
}

void draw_panel(Canvas& canvas, const Font& font, Spot corner, const PlotPanel& panel) {
  const Scale across = fit(panel.x, panel.series, &PlotSeries::x);
  const Scale up = fit(panel.y, panel.series, &PlotSeries::y);
  const std::vector<Tick> y_ticks = ticks_of(panel.y, up);
  double labels = 0;
  for (const Tick& tick : y_ticks) labels = std::max(labels, font.width(tick.label, small_text));
  const Box frame{corner.x + std::ceil(labels) + 62.5, corner.y + 56.5,
                  corner.x + panel_width - 30.5, corner.y + panel_height - 84.5};
  const auto x_of = [&](double x) { return frame.left + across.fraction(x) * frame.width(); };
  const auto y_of = [&](double y) { return frame.bottom - up.fraction(y) * frame.height(); };

  for (const Tick& tick : ticks_of(panel.x, across)) {
    const double x = std::floor(x_of(tick.value)) + 0.5;
    canvas.line({x, frame.top}, {x, frame.bottom}, {grey, 1, tick.label.empty() ? 0.1 : 0.3});
    font.draw(canvas, {x, frame.bottom + 20}, tick.label, {small_text, Align::centre});
  }
  for (const Tick& tick : y_ticks) {
    const double y = std::floor(y_of(tick.value)) + 0.5;
    canvas.line({frame.left, y}, {frame.right, y}, {grey, 1, tick.label.empty() ? 0.1 : 0.3});
    font.draw(canvas, {frame.left - 9, y}, tick.label, {small_text, Align::right});
  }
  const Spot middle = frame.centre();
  font.draw(canvas, {middle.x, frame.top - 26}, panel.title,
            {24, Align::centre, ink, false, frame.width()});
  font.draw(canvas, {middle.x, frame.bottom + 54}, panel.x.label,
            {21, Align::centre, ink, false, frame.width()});
  font.draw(canvas, {corner.x + 28, middle.y}, panel.y.label,
            {21, Align::centre, ink, true, frame.height()});

  std::vector<Trace> traces;
  std::size_t next = 0;
  canvas.clip(frame);
  for (const PlotSeries& series : panel.series) {
    if (series.x.size() != series.y.size()) {
      fail("the series '{}' has {} x values and {} y values", series.label, series.x.size(),
           series.y.size());
    }
    Trace trace{&series, grey, {}};
    if (series.colour || series.style != Style::dashed) {
      trace.colour = palette[(series.colour ? *series.colour : next++) % std::size(palette)];
    }
    for (std::size_t i = 0; i < series.x.size(); ++i) {
      trace.spots.push_back({x_of(series.x[i]), y_of(series.y[i])});
    }
    draw_trace(canvas, traces.emplace_back(std::move(trace)));
  }
  canvas.unclip();
  canvas.outline(frame, {});
  draw_legend(canvas, font, frame, traces);
}

}  // namespace

void write_plot(const std::string& path, std::span<const PlotPanel> panels,
                const std::string& title) {
  const int count = static_cast<int>(panels.size());
  if (count == 0) fail("the plot '{}' has no panels; give it at least one", path);
  const int columns = count > 4 ? 3 : count;
  const int top = title.empty() ? 0 : 56;
  Canvas canvas(columns * panel_width, top + (count + columns - 1) / columns * panel_height);
  const Font font;
  font.draw(canvas, {canvas.width() / 2.0, 36}, title,
            {28, Align::centre, ink, false, canvas.width() - 40.0});
  for (int i = 0; i < count; ++i) {
    const int row = i / columns;
    draw_panel(canvas, font, {1.0 * panel_width * (i % columns), 1.0 * panel_height * row + top},
               panels[i]);
  }
  canvas.save(path);
}

}  // namespace spindrift
