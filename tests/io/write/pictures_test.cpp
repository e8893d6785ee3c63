#include <cstdlib>

#include "io/netcdf/coastlines.hpp"
#include "io/write/scenes.hpp"
#include "plot/canvas.hpp"
#include "support/image.hpp"
#include "support/scratch.hpp"

namespace spindrift::test {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

class Pictures : public Scratch {
 protected:
  /// Draws a cap of ones about 100°E 40°N, in zeros.
  Image draw(const Cloud& on, const std::string& name) const {
    const Field cap = on.sample([&](Point x) { return geodesic(x, centre) < 0.5 ? 1 : 0; });
    open_writer(on, path(name), settings)->write({0, 0, {&cap, 1}, true});
    return Image(path(name));
  }

  const Point centre = from_lon_lat(100 * one_degree, 40 * one_degree);
  const Cloud cloud = Cloud::phyllotaxis(comm, 1000);
  const ColourMap colours;
  WriterSettings settings{.tracers = {"cap"}, .options = "-n 1000"};
};

TEST_F(Pictures, AMapHasEastRightAndNorthUpOnAnyRankCount) {
  const Image image = draw(cloud, "map.png");
  const auto at = [&](int lon, int lat) { return image.at(820 + 4 * lon, 456 - 4 * lat); };
  EXPECT_EQ(at(100, 40), colours(1));
  EXPECT_EQ(at(-100, 40), colours(0));
  EXPECT_EQ(at(100, -40), colours(0));
  EXPECT_THAT(listing(), ElementsAre("map.png"));
  EXPECT_NE(contents("map.png").find("-n 1000"), std::string::npos);
  if (size_of(comm) == 1) return;
  once([&] { draw(Cloud::phyllotaxis(MPI_COMM_SELF, 1000), "serial.png"); });
  EXPECT_TRUE(contents("map.png") == contents("serial.png"));
}

TEST_F(Pictures, AGlobeFacesItsCentreAndKeepsAGivenRange) {
  settings.output.globe_centre = from_lon_lat(70 * one_degree, 10 * one_degree);
  settings.output.colour_range = {-1, 3};
  const Image image = draw(cloud, "globe.png");
  EXPECT_EQ(image.at(510 + 176, 570 - 238), colours(0.5));
  EXPECT_EQ(image.at(510 - 176, 570 - 238), colours(0.25));
  EXPECT_EQ(image.at(510 + 176, 570 + 238), colours(0.25));
}

TEST_F(Pictures, SeriesAndTracersGetSafeDistinctNames) {
  settings.tracers = {"../a", "..<a"};
  settings.output.every = 1;
  write_step(*open_writer(cloud, path("p.png"), settings), cloud, 12, 2);
  EXPECT_THAT(listing(), ElementsAre("p____a-2_000012.png", "p____a_000012.png"));
  const std::vector inputs{path("p____a_000012.png")};
  EXPECT_THAT(refusal([&] { check_output(comm, path("p.png"), settings, inputs); }),
              HasSubstr("an input"));
}

TEST_F(Pictures, AnEmptyRangeIsRefused) {
  settings.output.colour_range = {1, 1};
  EXPECT_THAT(refusal([&] { check_output(comm, path("p.png"), settings, {}); }),
              HasSubstr("-output_range 1,1"));
  settings.output.colour_range = {0, 1};
  settings.output.log_colours = true;
  EXPECT_THAT(refusal([&] { check_output(comm, path("p.png"), settings, {}); }),
              HasSubstr("above 0"));
}

TEST_F(Pictures, ALogarithmicBarEndsAtTheDepthOfTheRipplesThatASamplerGives) {
  settings.output.log_colours = true;
  const Field zero = cloud.sample([](Point) { return 0; });
  const auto bands = [](std::span<const Point> points) {
    std::vector<double> values;
    for (const Point x : points)
      values.push_back(x.z > 0.5 ? 100 : x.z > 0 ? 10 : x.z > -0.5 ? 0 : -1);
    return std::vector<std::vector<double>>{values};
  };
  open_writer(cloud, path("log.png"), settings)->write({0, 0, {&zero, 1}, true, bands});
  const Image image(path("log.png"));
  EXPECT_EQ(image.at(860, 456 - 4 * 45), colours(1));
  EXPECT_EQ(image.at(860, 456 - 4 * 15), colours(0.5));
  EXPECT_EQ(image.at(860, 456 + 4 * 15), colours(0));
  EXPECT_EQ(image.at(860, 456 + 4 * 45), colours(0));
}

TEST_F(Pictures, ASmallPlumeOnAPlanetFillsItsMap) {
  const auto coloured = [&](const Image& image) {
    int count = 0;
    for (int y = 100; y < 810; y += 10) {
      for (int x = 105; x < 1540; x += 10) count += image.at(x, y) != colours(0) ? 1 : 0;
    }
    return count;
  };
  const int on_the_world = coloured(draw(cloud, "world.png"));
  settings.dimensional = true;
  EXPECT_GT(coloured(draw(cloud, "cropped.png")), 3 * on_the_world);
}

TEST_F(Pictures, OnlyTheEarthHasCoasts) {
  if (input::coastline_file().empty()) GTEST_SKIP() << "GSHHG is not installed";
  // Whether anything is drawn within a pixel of a place.
  const auto marked = [&](const Image& image, int x, int y) {
    return image.at(x, y) != colours(0) || image.at(x - 1, y - 1) != colours(0);
  };
  settings.output.region = {-180, 180, -90, 90};
  settings.dimensional = true;
  for (const double radius : {6371229.0, 3389500.0}) {
    settings.radius = radius;
    settings.output.globe_centre.reset();
    const Image map = draw(cloud, "map.png");
    // Cape Agulhas, Florida's tip and Cape Byron; then the Sahara and the Pacific.
    for (const auto& [lon, lat] : {std::pair{20.0, -34.8}, {-80.4, 25.2}, {153.6, -28.6}}) {
      EXPECT_EQ(marked(map, 820 + 4 * lon, 456 - 4 * lat), radius > 6e6) << lon;
    }
    EXPECT_FALSE(marked(map, 820 + 4 * 10, 456 - 4 * 22) ||
                 marked(map, 820 - 4 * 130, 456 + 4 * 40));
    settings.output.globe_centre = from_lon_lat(20 * one_degree, -34.8 * one_degree);
    EXPECT_EQ(marked(draw(cloud, "globe.png"), 510, 570), radius > 6e6);
  }
}

TEST_F(Pictures, AreDrawnWithoutCoastsThatCannotBeRead) {
  settings = {.tracers = {"cap"},
              .dimensional = true,
              .radius = 6371229,
              .warnings = Warnings([](const std::string&) {})};
  setenv("SPINDRIFT_COASTS", "none", 1);
  const Image plain = draw(cloud, "map.png");
  EXPECT_THAT(settings.warnings.list(), ElementsAre());
  setenv("SPINDRIFT_COASTS", path("map.png").c_str(), 1);
  EXPECT_TRUE(draw(cloud, "again.png").pixels == plain.pixels);
  EXPECT_THAT(settings.warnings.list(), ElementsAre(HasSubstr("no coastlines")));
  unsetenv("SPINDRIFT_COASTS");
}

TEST(Caption, NamesTheQuantity) {
  const WriterSettings settings{
      .quantities = {{"o3", {"Ozone", "ppb"}}, {"co", {"co", "kg kg-1"}}}};
  EXPECT_EQ(quantity_caption("o3", settings), "Ozone (ppb)");
  EXPECT_EQ(quantity_caption("co", settings), "kg kg-1");
  EXPECT_EQ(quantity_caption("q", settings), "");
}

TEST(Caption, GivesTheTimeInUnitsThatSuit) {
  EXPECT_EQ(time_caption(2 * pi, {}), "t = 6.283");
  EXPECT_EQ(time_caption(90, {.dimensional = true}), "t = 1 min 30 s");
  EXPECT_EQ(time_caption(10.25 * 86400 - 1e-6, {.dimensional = true}), "t = 10 d 6 h");
  WriterSettings dated{
      .dimensional = true, .start_date = "2000-02-28 12:00:00", .calendar = "360_day"};
  EXPECT_EQ(time_caption(2 * 86400, dated), "2000-02-30 12:00    t = 2 d");
  dated.backward = true;
  EXPECT_EQ(time_caption(2 * 86400, dated), "2000-02-26 12:00    t = −2 d");
}

}  // namespace
}  // namespace spindrift::test
