#include "spindrift/io/inputs.hpp"

#include <fmt/ranges.h>

#include "files.hpp"
#include "io/read/nodes.hpp"
#include "io/read/tracer/tracer.hpp"
#include "io/write/writer.hpp"
#include "support/clouds.hpp"

namespace spindrift::test {
namespace {

using testing::StartsWith;
using Function = std::function<double(Point)>;

double smooth(Point x) { return x.x + 0.5 * x.y + 0.3 * x.z * x.x; }
double cap(Point x) { return x.x + x.z > 0.9 ? 1 : 0; }

/// Two times, of which the first is all 9.
void add_tracer(NcContents& file, std::vector<std::string> dimensions,
                const std::vector<Point>& points, const Function& function) {
  file.axis("time", {0, 1}, {});
  dimensions.insert(dimensions.begin(), "time");
  file.variables.push_back({"q", dimensions, std::vector<double>(points.size(), 9)});
  for (const Point p : points) file["q"].values.push_back(function(p));
}

NcContents gridded(const Function& function, bool poles = true, bool by_rows = true) {
  NcContents file;
  file.axis("lon", steps(0, 5, 72), {});
  file.axis("lat", poles ? steps(90, -5, 37) : steps(-87.5, 5, 36), {});
  const std::vector<std::string> order = {by_rows ? "lat" : "lon", by_rows ? "lon" : "lat"};
  std::vector<Point> points;
  for (const double a : file[order[0]].values) {
    for (const double b : file[order[1]].values) {
      points.push_back(
          from_lon_lat((by_rows ? b : a) * one_degree, (by_rows ? a : b) * one_degree));
    }
  }
  add_tracer(file, order, points, function);
  return file;
}

NcContents scattered(const std::vector<Point>& points, const Function& function) {
  NcContents file = {{{"node", points.size()}},
                     {{"lon", {"node"}, {}, {{"units", "degrees_east"}}},
                      {"lat", {"node"}, {}, {{"units", "degrees_north"}}}}};
  for (const Point p : points) {
    file["lon"].values.push_back(longitude(p) / one_degree);
    file["lat"].values.push_back(latitude(p) / one_degree);
  }
  add_tracer(file, {"node"}, points, function);
  return file;
}

std::vector<Point> as_points(const std::vector<double>& values) {
  std::vector<Point> points(values.size());
  for (std::size_t i = 0; i < values.size(); ++i) points[i].x = values[i];
  return points;
}

class Tracer : public FileTest {
 protected:
  double error(const NcContents& file, const Function& function) {
    const Field field = read_tracer(cloud, write(file), "q");
    double worst = 0;
    for (std::size_t i = 0; i < field.values().size(); ++i) {
      worst = std::max(worst, std::abs(field.values()[i] - function(cloud.points()[i])));
    }
    return global_max(comm, worst);
  }

  /// The first node's value, and the warnings, in one text.
  std::string outcome(const NcContents& file, const input::TracerChoice& choice = {}) {
    std::string text;
    const std::string refused = refusal([&] {
      input::OpenFile open;
      const input::FileTracer tracer = input::read_tracer(cloud, open, write(file), "q", choice);
      text = fmt::format("{:.3g}{}", tracer.values.values()[0], fmt::join(tracer.doubts, ""));
    });
    return refused.empty() ? text : "refused: " + refused;
  }

  Cloud cloud = Cloud::phyllotaxis(comm, 1500);
};

TEST_F(Tracer, ComesFromTheLastTimeOfAGrid) {
  EXPECT_LT(error(gridded(smooth), smooth), 2e-3);
  EXPECT_LT(error(gridded(smooth, false, false), smooth), 2e-3);
}

TEST_F(Tracer, IsCopiedExactlyFromTheCloudsOwnRows) {
  const auto rough = [](Point x) { return std::sin(1e6 * x.x); };
  EXPECT_EQ(error(scattered(spiral(1500), rough), rough), 0);
}

TEST_F(Tracer, OurOwnOutputGivesBackItsNodesAndValues) {
  const std::vector<Point> rows = grid_points(10);
  cloud = shared_out(comm, rows);
  const Field written = cloud.sample(smooth);
  const Cloud whole = shared_out(MPI_COMM_SELF, rows);
  const std::vector<Point> expected = as_points(whole.to_given_order(whole.sample(smooth)));
  WriterSettings settings;
  settings.tracers = {"z"};
  for (const std::string& path : {path_of("out.nc"), path_of("out.csv")}) {
    open_writer(cloud, path, settings)->write({.tracers = {&written, 1}, .last = true});
    const std::vector<Point> nodes = read_nodes(comm, path);
    EXPECT_LT(mismatch(nodes, rows), 1e-14);
    const Cloud again = Cloud::from_points(comm, nodes);
    const Field read = read_tracer(again, path_of("out.nc"), "z");
    EXPECT_EQ(mismatch(as_points(again.to_given_order(read)), expected), 0);
  }
}

TEST_F(Tracer, IsInterpolatedFromOtherNodes) {
  EXPECT_LT(error(scattered(spiral(2500), smooth), smooth), 2e-3);
  std::vector<Point> reversed = spiral(1500);
  std::reverse(reversed.begin(), reversed.end());
  EXPECT_LT(error(scattered(reversed, smooth), smooth), 1e-8);
  EXPECT_LT(error(scattered(grid_points(5), smooth), smooth), 2e-3);
}

TEST_F(Tracer, GainsNoNewExtrema) {
  const auto half = [](Point /*x*/) { return 0.5; };
  EXPECT_EQ(error(gridded(cap, false), half), 0.5);
  EXPECT_EQ(error(scattered(spiral(1000), cap), half), 0.5);
}

TEST_F(Tracer, IsChosenByDateAndWarnsOfAnotherThanTheStart) {
  NcContents file = gridded([](Point) { return 5; });
  EXPECT_EQ(outcome(file, {.start = "2021-03-01 00:00:00"}), "5");
  EXPECT_THAT(outcome(file, {.time = "2021-03-01"}), HasSubstr("has no dates"));
  file["time"].attributes = {{"units", "days since 2021-03-01"}};
  EXPECT_EQ(outcome(file), "5");
  EXPECT_EQ(outcome(file, {.start = "2021-03-02 00:00:00"}), "5");
  EXPECT_THAT(outcome(file, {.start = "2021-03-01 03:00:00"}),
              AllOf(StartsWith("5q in"), HasSubstr("-tracer_time 2021-03-01T00:00")));
  EXPECT_EQ(outcome(file, {.time = "2021-03-01", .start = "2024-01-01 00:00:00"}), "9");
  EXPECT_THAT(outcome(file, {.time = "2021-03-01T20:00"}),
              AllOf(StartsWith("refused"), HasSubstr("2021-03-02T00:00")));
  EXPECT_THAT(outcome(file, {.time = "2021-02-30"}), HasSubstr("not a date"));

  // A mean serves for any time in its interval.
  file.dimensions["two"] = 2;
  file.variables.push_back({"bounds", {"time", "two"}, {-1, 0, 0, 1}});
  file["time"].attributes["bounds"] = "bounds";
  file["q"].attributes["cell_methods"] = "time: mean";
  EXPECT_EQ(outcome(file, {.time = "2021-02-28T23:00"}), "9");
  EXPECT_EQ(outcome(file, {.time = "2021-03-01"}), "5");
  EXPECT_EQ(outcome(file, {.start = "2021-03-01 06:00:00"}), "5");
}

TEST_F(Tracer, IsChosenByLevelInAnyUnit) {
  NcContents file = scattered(spiral(1500), [](Point) { return 5; });
  EXPECT_THAT(outcome(file, {.level = input::Level{500}}), HasSubstr("has no levels"));
  EXPECT_EQ(outcome(file, {.level = input::Level{500}, .shared = true}), "5");
  file.axis("plev", {50000, 500}, {{"units", "Pa"}});
  file["q"].dimensions[0] = "plev";
  EXPECT_EQ(outcome(file, {.level = input::Level{500, "hPa"}}), "9");
  EXPECT_THAT(outcome(file, {.level = input::Level{500}}),
              AllOf(StartsWith("5-tracer_level"), HasSubstr("500hPa")));
}

TEST_F(Tracer, AMarkThatNoAttributeDeclaresIsRefused) {
  for (NcContents file : {gridded(smooth), scattered(spiral(1500), smooth)}) {
    for (const double mark :
         {-999.0, -99.9 * 10, 1.0 * -9999.9F, 9999.0, -32767.0, 1e20, 1.0 * -9.99e33F}) {
      file["q"].values.rbegin()[700] = mark;
      EXPECT_THAT(outcome(file), AllOf(HasSubstr("does not declare"), HasSubstr(" at lon ")))
          << mark;
    }
  }
  // True values: a depth among others, a strong source, and a source on no background.
  for (const auto& [scale, extreme] : {std::pair{700.0, -999.0}, {1.0, 12345.0}, {0.0, 1e20}}) {
    NcContents file = scattered(spiral(1500), [s = scale](Point x) { return s * x.z; });
    file["q"].values.back() = extreme;
    EXPECT_THAT(outcome(file), testing::Not(StartsWith("refused"))) << extreme;
  }
}

TEST_F(Tracer, ASourceFinerThanTheNodesIsToldHowManyItNeeds) {
  const auto cell_at = [](double lon, double lat, double background) {
    return gridded([=](Point x) {
      return background +
             (geodesic(x, from_lon_lat(lon * one_degree, lat * one_degree)) < 0.01 ? 1 : 0);
    });
  };
  // A cell of 5° on the equator is one part in 1650 of the sphere.
  for (const double background : {0, 400}) {
    EXPECT_THAT(outcome(cell_at(45, 0, background)),
                AllOf(HasSubstr("finer than the 1500 nodes"), HasSubstr("about 20000 ")));
  }
  cloud = Cloud::icosahedral(comm, 42);
  EXPECT_THAT(outcome(cell_at(45, 15, 0)),
              AllOf(StartsWith("refused"), HasSubstr("none of the 42")));
  cloud = Cloud::phyllotaxis(comm, 20'000);
  EXPECT_EQ(outcome(cell_at(45, 0, 0)), "0");
}

TEST_F(Tracer, WithNoCoordinatesLiesOnItsMesh) {
  NcContents file = scattered(spiral(1500), smooth);
  file.variables.erase(file.variables.begin(), file.variables.begin() + 2);
  EXPECT_EQ(error(file, smooth), 0);
  EXPECT_THAT(outcome(file, {.may_lie_on_nodes = false}), HasSubstr("-nodes FILE"));
  cloud = Cloud::phyllotaxis(comm, 1000);
  EXPECT_THAT(outcome(file), HasSubstr("1500 values do not fit the 1000 nodes"));
}

TEST_F(Tracer, BadVariablesAreRefusedWithTheCause) {
  const auto refused = [&](const NcContents& file) {
    return refusal([&] { error(file, smooth); });
  };
  for (NcContents file : {gridded(smooth), scattered(spiral(1500), smooth)}) {
    file["q"].values.rbegin()[100] = NAN;
    EXPECT_THAT(refused(file), HasSubstr("fill value"));
    file["q"].dimensions[0] = "depth";
    file.dimensions["depth"] = 2;
    EXPECT_THAT(refused(file), HasSubstr("0, 1 along depth; choose one with -tracer_level"));
    file["q"].name = "qv";
    EXPECT_THAT(refused(file), HasSubstr("did you mean 'qv'"));
  }
  std::vector<Point> north = spiral(1000);
  north.resize(500);
  EXPECT_THAT(refused(scattered(north, smooth)), HasSubstr("cannot interpolate q in"));
}

}  // namespace
}  // namespace spindrift::test
