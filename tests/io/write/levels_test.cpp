#include "geometry/air.hpp"
#include "io/netcdf/classic_file.hpp"
#include "io/write/views.hpp"
#include "plot/canvas.hpp"
#include "support/image.hpp"
#include "support/scratch.hpp"

namespace spindrift::test {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

class WithLevels : public Scratch {
 protected:
  /// Tracer t is `function` + 10 t, and its deposit is z + t.
  void write(const std::string& name, const std::function<double(Point, int)>& function,
             int step = 0) const {
    std::vector<Field> fields;
    std::vector<Field> deposits;
    for (int t = 0; t < std::ssize(settings.tracers); ++t) {
      for (int k = 0; k < 3; ++k)
        fields.push_back(cloud.sample([&](Point x) { return function(x, k) + 10 * t; }));
      deposits.push_back(cloud.sample([&](Point x) { return x.z + t; }));
    }
    open_writer(cloud, path(name), settings)
        ->write({.step = step,
                 .time = 1.0 * step,
                 .tracers = fields,
                 .last = true,
                 .deposits = deposits});
  }

  static double level_number(Point /*x*/, int level) { return level; }

  const Cloud cloud = Cloud::phyllotaxis(comm, 400);
  WriterSettings settings{.tracers = {"q", "level"},
                          .levels = Levels({80000, 40000, 20000}, 100000, 10000),
                          .deposits = true};
};

TEST_F(WithLevels, CsvHasEachLevelInTurnFromTheGround) {
  write("a.csv", level_number);
  std::istringstream text(contents("a.csv"));
  std::string line;
  std::getline(text, line);
  EXPECT_EQ(line, "lon,lat,pressure,q,level");
  for (const char* end : {",80000,0,10", ",40000,1,11", ",20000,2,12"}) {
    for (int i = 0; i < 400; ++i)
      ASSERT_TRUE(std::getline(text, line) && line.ends_with(end)) << line;
  }
  EXPECT_FALSE(std::getline(text, line));
}

TEST_F(WithLevels, NetcdfHasAPressureAxisThatARestartMustShare) {
  settings.output.grid_spacing = 30;
  settings.output.every = 1;
  write("a.nc", level_number);
  once([&] {
    for (const std::string& name : {path("a.nc"), path("a_grid.nc")}) {
      const ClassicFile file(name, name, ClassicFile::Mode::read);
      EXPECT_THAT(file.record_variables(),
                  testing::IsSupersetOf(
                      {"time", "q", "level_2", "q_deposit", "level_2_deposit", "q_column"}));
      EXPECT_THAT(file.get("level", {0, 3}), ElementsAre(80000, 40000, 20000));
      EXPECT_EQ(file.attribute("q_deposit", "units"), "kg m-2");
    }
  });
  settings.resume_time = 0;
  EXPECT_EQ(refusal([&] { write("a.nc", level_number, 1); }), "");
  settings.levels = Levels({80000, 50000, 20000});
  EXPECT_THAT(refusal([&] { write("a.nc", level_number, 1); }),
              HasSubstr("levels are not this run's"));
}

TEST_F(WithLevels, TheBurdenOfAConstantIsTheWeightOfTheAir) {
  const std::vector<double> weights = views_of(settings)[0].weights;
  EXPECT_NEAR(weights[0] + weights[1] + weights[2], 90000 / gravity, 1e-9);
}

TEST_F(WithLevels, PicturesShowTheBurdenALevelASectionAndTheDeposit) {
  settings.tracers = {"q"};
  settings.output.drawn_levels = {20000 * std::sqrt(2.0)};
  settings.output.section = {0, -90, 0, 90};
  settings.output.colour_range = {0, 4};
  write("p.png", [](Point x, int level) { return x.z > 0 ? level : 4; });
  ASSERT_THAT(listing(),
              ElementsAre("p.png", "p_282.843hPa.png", "p_deposit.png", "p_section.png"));
  const ColourMap colours;
  const auto north = [&](const char* name) { return Image(path(name)).at(860, 456 - 4 * 45); };
  EXPECT_EQ(north("p.png"), colours(0));
  EXPECT_EQ(north("p_282.843hPa.png"), colours(1.5 / 4));
  EXPECT_NEAR(north("p_deposit.png").green, colours((1 + std::sqrt(0.5)) / 2).green, 2);
  // The axis spans one decade, so 400 hPa is log10(2.5) of the way up.
  const Image section(path("p_section.png"));
  EXPECT_EQ(section.at(300, 400), colours(1));
  EXPECT_EQ(section.at(1300, 800), colours(0));
  EXPECT_NEAR(section.at(1300, 529).green, colours(0.25).green, 2);
  EXPECT_EQ(section.at(1300, 120), colours(0.5));
}

TEST_F(WithLevels, ViewsOutsideTheAirAreRefusedAtOnce) {
  const auto refused = [&] {
    return refusal([&] { check_output(comm, path("p.png"), settings, {}); });
  };
  settings.output.drawn_levels = {5000};
  EXPECT_THAT(refused(), HasSubstr("from 100 to 1000 hPa"));
  settings.output.drawn_levels = {};
  settings.output.section = {10, 95, 20, 0};
  EXPECT_THAT(refused(), HasSubstr("-output_section is 10,95,20,0"));
  settings.levels = {};
  EXPECT_THAT(refused(), HasSubstr("add -levels"));
}

}  // namespace
}  // namespace spindrift::test
