#include <cstdlib>
#include <filesystem>

#include "io/read/nodes.hpp"
#include "spindrift/io/inputs.hpp"
#include "winds.hpp"

namespace spindrift::test {
namespace {

class PublicFiles : public WindTest {
 protected:
  void SetUp() override {
    const char* folder = std::getenv("SPINDRIFT_TEST_DATA");
    if (folder == nullptr || *folder == '\0') GTEST_SKIP() << "SPINDRIFT_TEST_DATA is not set";
    data = std::string(folder) + "/";
  }

  std::string data;
};

/// A value as netCDF-C gives it, with no reader of ours in between.
double stored(const std::string& path, const char* name, const std::vector<std::size_t>& index) {
  int file = 0;
  int variable = 0;
  double value = NAN;
  EXPECT_EQ(nc_open(path.c_str(), NC_NOWRITE, &file), NC_NOERR);
  EXPECT_EQ(nc_inq_varid(file, name, &variable), NC_NOERR);
  EXPECT_EQ(nc_get_var1_double(file, variable, index.data(), &value), NC_NOERR);
  nc_close(file);
  return value;
}

TEST_F(PublicFiles, NodeSetsHaveTheirRowsAndDistinctNodes) {
  const std::vector<std::tuple<std::string, int, int>> sets = {
      {"me00400.txt", 400, 400},       {"me01600.txt", 1600, 1600},
      {"me06400.txt", 6400, 6400},     {"me16384.txt", 16384, 16384},
      {"mpas_162.nc", 162, 162},       {"ne30pg2_scrip.nc", 21600, 21600},
      {"geoflow_ugrid.nc", 6000, 3842}};
  for (const auto& [name, rows, nodes] : sets) {
    const std::vector<Point> points = read_nodes(comm, data + name);
    EXPECT_EQ(global_sum(comm, std::ssize(points)), rows) << name;
    EXPECT_EQ(Cloud::from_points(comm, points).size(), nodes) << name;
  }
  const std::string mpas = data + "mpas_162.nc";
  EXPECT_LT(mismatch(read_nodes(comm, mpas), read_nodes(MPI_COMM_SELF, mpas, "xyz")), 1e-12);
}

TEST_F(PublicFiles, MonthlyWindsPassThroughTheirValues) {
  const std::vector<std::string> files = {data + "uwnd_mean.nc", data + "vwnd_mean.nc"};
  const Wind wind = open_wind(comm, {.files = files, .duration = 300 * 86400});
  EXPECT_EQ(model_of(wind).origin.start_date, "1970-01-01 00:00:00");
  EXPECT_EQ(model_of(wind).origin.final_time, 334 * 86400);
  const Point x = from_lon_lat(140 * one_degree, 35 * one_degree);
  const Point v = sample(wind, 59 * 24, {x})[0];
  EXPECT_NEAR(dot(v, tangents(x).east), stored(files[0], "uwnd", {2, 22, 56}), 1e-3);
  EXPECT_NEAR(dot(v, tangents(x).north), stored(files[1], "vwnd", {2, 22, 56}), 1e-3);
}

TEST_F(PublicFiles, ARegionalGridServesOnlyItsRegion) {
  const std::string path = data + "era5_regional.nc";
  const Wind wind = open_wind(comm, {.files = {path}});
  EXPECT_TRUE(wind.domain().contains(from_lon_lat(-90 * one_degree, 35 * one_degree)));
  EXPECT_FALSE(wind.domain().contains(from_lon_lat(0, 35 * one_degree)));
  EXPECT_THAT(refusal([&] { read_tracer(Cloud::phyllotaxis(comm, 100), path, "t2m"); }),
              HasSubstr("covers only"));
}

TEST_F(PublicFiles, CellAreasAreATracer) {
  const Cloud cloud = Cloud::phyllotaxis(comm, 500);
  const Field areas = read_tracer(cloud, data + "mpas_162.nc", "areaCell");
  for (const double area : areas.values()) EXPECT_NEAR(area * 162 / (4 * pi), 1, 0.2);
}

using DebianFiles = WindTest;

TEST_F(DebianFiles, Uv300GoesFromJanuaryToJuly) {
  for (const char* path :
       {"/usr/share/ncarg/data/cdf/uv300.nc", "/usr/share/ncarg/data/nug/uv300.nc"}) {
    if (!std::filesystem::exists(path)) GTEST_SKIP() << "libncarg-data is not installed";
    const Wind wind = open_wind(comm, {.files = {path}, .duration = 10 * 86400});
    EXPECT_NEAR(model_of(wind).origin.final_time.value_or(0) / 86400, 182.6, 0.1);
    const Point x = from_lon_lat(-90 * one_degree, stored(path, "lat", {45}) * one_degree);
    EXPECT_NEAR(dot(sample(wind, 0, {x})[0], tangents(x).east), stored(path, "U", {0, 45, 32}),
                1e-3);
    const Wind july = open_wind(comm, {.files = {path}, .record = 1});
    EXPECT_NEAR(dot(sample(july, 0, {x})[0], tangents(x).north), stored(path, "V", {1, 45, 32}),
                1e-3);
  }
}

}  // namespace
}  // namespace spindrift::test
