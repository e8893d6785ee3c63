#include <cmath>
#include <cstdlib>

#include "plot/canvas.hpp"
#include "plot/chart.hpp"
#include "plot/font.hpp"
#include "plot/scale.hpp"
#include "support/image.hpp"
#include "support/scratch.hpp"

namespace spindrift::test {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using FontFile = Scratch;
using Plot = Scratch;
using Style = PlotSeries::Style;

constexpr Colour black{0, 0, 0};

/// The area that is painted black, in pixels.
double inked(const Canvas& canvas) {
  double area = 0;
  for (int y = 0; y < canvas.height(); ++y) {
    for (int x = 0; x < canvas.width(); ++x) area += 1 - canvas.at(x, y).red / 255.0;
  }
  return area;
}

std::vector<std::string> labels(Scale scale) {
  std::vector<std::string> found;
  for (const Tick& tick : scale.ticks(6)) {
    if (!tick.label.empty()) found.push_back(tick.label);
  }
  return found;
}

TEST(Scale, InterpolatesValuesAndNotTheirLogarithms) {
  const Scale scale{1e-6, 1, true};
  EXPECT_NEAR(scale.between(scale.fraction(1e-7), 1, 0.5), scale.fraction(0.5), 1e-6);
  EXPECT_TRUE(std::isnan(scale.between(1, NAN, 0.5)));
}

TEST(Canvas, ShapesCoverTheirArea) {
  Canvas disc(40, 40);
  disc.disc({20.3, 19.6}, 10, black);
  EXPECT_NEAR(inked(disc), 100 * pi, 1);
  Canvas line(60, 60);
  line.line({10, 10}, {40, 50}, {black, 2});
  EXPECT_NEAR(inked(line), 100 + pi, 2);
}

TEST(Canvas, WildCoordinatesDrawNothing) {
  Canvas canvas(20, 20);
  for (const double wild : {1e300, -1e300, HUGE_VAL, std::nan("")}) {
    canvas.disc({wild, 5}, 3, black);
    canvas.line({wild, wild}, {wild, 5}, {black});
  }
  EXPECT_EQ(inked(canvas), 0);
}

TEST(Font, InstalledAndBuiltInFontsDrawWhereTheyAreAligned) {
  if (!Font::draws_text) GTEST_SKIP() << "this build lacks stb";
  const auto check = [](const Font& font) {
    Canvas canvas(300, 60);
    const char* text = "−2×10⁻³ 60°N";
    font.draw(canvas, {280, 30}, text, {24, Align::right, black});
    EXPECT_GT(inked(canvas), 200);
    canvas.fill({278 - font.width(text, 24), 14, 282, 46}, paper);
    EXPECT_EQ(inked(canvas), 0);
  };
  check(Font());
  check(Font("no such file"));
}

TEST_F(FontFile, ANamedOneComesFirstAndThenTheEnvironments) {
  once([&] { std::filesystem::create_directory(path("fonts")); });
  put("fonts/DejaVuSans.ttf", "");
  setenv("CONDA_PREFIX", path(".").c_str(), 1);
  setenv("SPINDRIFT_FONT", "mine.ttf", 1);
  EXPECT_EQ(font_file(), "mine.ttf");
  unsetenv("SPINDRIFT_FONT");
  EXPECT_EQ(font_file(), path("./fonts/DejaVuSans.ttf"));
  unsetenv("CONDA_PREFIX");
}

TEST(Scale, TicksAreRound) {
  EXPECT_THAT(labels({-0.31, 0.3}), ElementsAre("−0.3", "−0.2", "−0.1", "0", "0.1", "0.2", "0.3"));
  EXPECT_THAT(labels({3e-7, 2e-3, true}), ElementsAre("10⁻⁶", "10⁻⁵", "10⁻⁴", "10⁻³"));
  EXPECT_THAT(labels({0.9, 11, true}), ElementsAre("1", "2", "5", "10"));
  EXPECT_THAT(labels({1, 1 + 4e-8}), testing::Contains("1.00000002"));
  for (const Scale odd : {Scale{1, 1}, {0, 0}, {-1e308, 1e308}, {1e-200, 1e200, true}}) {
    EXPECT_THAT(labels(odd.opened()).size(), testing::AllOf(testing::Ge(3U), testing::Le(12U)));
  }
}

TEST(ColourMap, GetsSteadilyDarker) {
  const ColourMap colours;
  const auto linear = [](double code) { return std::pow((code / 255 + 0.055) / 1.055, 2.4); };
  const auto cie_lightness = [&](int i) {
    const Colour c = colours(i / 20.0);
    const double y = 0.2126 * linear(c.red) + 0.7152 * linear(c.green) + 0.0722 * linear(c.blue);
    return 116 * std::cbrt(y) - 16;
  };
  for (int i = 0; i < 20; ++i) EXPECT_NEAR(cie_lightness(i) - cie_lightness(i + 1), 4.3, 0.8) << i;
  EXPECT_EQ(colours(-3), colours(0));
  EXPECT_EQ(colours(HUGE_VAL), colours(1));
}

TEST_F(Plot, DrawsEachSeriesInItsColour) {
  PlotSeries cloud{"pairs", {}, {}, Style::scatter, 2};
  for (int i = 0; i < 20'000; ++i) {
    cloud.x.push_back(std::sin(i));
    cloud.y.push_back(std::sin(i) * std::sin(i) + 0.1 * std::sin(i * 0.37));
  }
  const std::vector<double> n{1e3, 1e4, 1e5, 1e6};
  const PlotPanel panels[] = {{"Convergence",
                               {"nodes", true},
                               {"error", true},
                               {{"low order", n, {0.2, 0.03, 2e-3, 2e-4}},
                                {"high order", n, {0.05, 4e-4, 5e-6, 0}},
                                {"second order", {1e3, 1e6}, {1, 1e-3}, Style::dashed}}},
                              {"Mixing", {"χ"}, {"ξ"}, {cloud}},
                              {"Nothing", {.label = "ranks", .log = true}, {}, {}}};
  once([&] { write_plot(path("plot.png"), panels, "A study"); });
  const Image image(path("plot.png"));
  EXPECT_EQ(image.width, 3 * 720);
  EXPECT_GT(image.count({0, 114, 178}), 1000);
  EXPECT_GT(image.count({213, 94, 0}), 700);
  EXPECT_GT(image.count({0, 158, 115}), 100);
}

TEST_F(Plot, UnequalColumnsAreRefused) {
  const PlotPanel panel{.series = {{"odd", {1, 2}, {1}}}};
  EXPECT_THAT(refusal([&] {
                write_plot(path("plot.png"), {&panel, 1});
              }),
              HasSubstr("'odd' has 2"));
  EXPECT_THAT(listing(), ElementsAre());
}

}  // namespace
}  // namespace spindrift::test
