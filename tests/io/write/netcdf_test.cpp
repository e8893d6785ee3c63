#include <netcdf.h>

#include <cmath>
#include <numeric>

#include "io/netcdf/classic_file.hpp"
#include "io/netcdf/classic_header.hpp"
#include "io/write/netcdf_store.hpp"
#include "support/scratch.hpp"

namespace spindrift::test {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using Mode = ClassicFile::Mode;

class Netcdf : public Scratch {
 protected:
  /// A whole variable, as netCDF-C reads it.
  std::vector<double> read(const char* name, const std::string& file = "a.nc") const {
    int id = 0;
    int variable = 0;
    int rank = 0;
    int dimensions[3] = {};
    EXPECT_EQ(nc_open(path(file).c_str(), NC_NOWRITE, &id), NC_NOERR);
    EXPECT_EQ(nc_inq_varid(id, name, &variable), NC_NOERR) << name;
    nc_inq_var(id, variable, nullptr, nullptr, &rank, dimensions, nullptr);
    std::size_t total = 1;
    for (int k = 0; k < rank; ++k) {
      std::size_t length = 0;
      nc_inq_dimlen(id, dimensions[k], &length);
      total *= length;
    }
    std::vector<double> values(total);
    EXPECT_EQ(nc_get_var_double(id, variable, values.data()), NC_NOERR);
    nc_close(id);
    MPI_Barrier(comm);
    return values;
  }

  void run(const Cloud& on, std::initializer_list<int> steps, const char* file = "a.nc") const {
    const auto writer = open_writer(on, path(file), settings);
    for (const int step : steps) write_step(*writer, on, step, std::ssize(settings.tracers));
  }

  WriterSettings settings{.tracers = {"q", "r"}, .options = "-n 400", .output = {.every = 1}};
  const Cloud cloud = Cloud::phyllotaxis(comm, 400);
};

TEST_F(Netcdf, RepeatedRowsAreKeptAndShareTheirArea) {
  const std::vector<Point> points = grid_points(10);
  settings.dimensional = true;
  settings.radius = 10;
  run(shared_out(comm, points), {0, 4});
  EXPECT_THAT(read("time"), ElementsAre(0, 2));
  const std::vector<double> r = read("r");
  const std::vector<double> lat = read("lat");
  ASSERT_EQ(r.size(), 2 * points.size());
  for (std::size_t i = 0; i < points.size(); ++i) {
    EXPECT_EQ(r[points.size() + i], points[i].z + 5);
    EXPECT_EQ(lat[i], 10 * static_cast<int>(i / 37) - 90);
  }
  const std::vector<double> area = read("area");
  EXPECT_NEAR(std::accumulate(area.begin(), area.end(), 0.0), 400 * pi, 1e-9);
  EXPECT_EQ(read("lon_bnds").size(), 16 * points.size());
}

TEST_F(Netcdf, BytesDoNotDependOnTheRankCount) {
  run(cloud, {0, 1});
  once([&] { run(Cloud::phyllotaxis(MPI_COMM_SELF, 400), {0, 1}, "serial.nc"); });
  EXPECT_TRUE(contents("a.nc") == contents("serial.nc"));
}

TEST_F(Netcdf, TracersGetLegalDistinctNames) {
  settings.tracers = {"a,\"b<", "=x", "lon", "c/d ", "c_d_", "\xff"};
  run(cloud, {0});
  const ClassicFile file(path("a.nc"), "", Mode::read);
  EXPECT_THAT(file.record_variables(),
              ElementsAre("time", "a,\"b<", "tracer_=x", "lon_2", "c_d_", "c_d__2", "tracer_?"));
  EXPECT_EQ(file.attribute("tracer_=x", "long_name"), "=x");
  EXPECT_EQ(file.attribute("", "options"), "-n 400");
}

TEST_F(Netcdf, ARestartReplacesLaterFramesAndDoublesNone) {
  run(cloud, {0, 1, 2, 3}, "unbroken.nc");
  for (const auto steps : {std::initializer_list<int>{3}, {2, 3}}) {
    run(cloud, {0, 1, 2, 7, 8, 9});
    settings.resume_time = std::nextafter(1.0, 0.0);
    run(cloud, steps);
    settings.resume_time.reset();
    EXPECT_TRUE(contents("a.nc") == contents("unbroken.nc"));
  }
}

TEST_F(Netcdf, ABackwardRunCountsDownAcrossARestart) {
  settings.backward = true;
  run(cloud, {0, 2, 4});
  settings.resume_time = 1;
  run(cloud, {3, 6});
  EXPECT_THAT(read("time"), ElementsAre(0, -1, -1.5, -3));
}

TEST_F(Netcdf, TracersKeepTheirUnitsAndLongNames) {
  settings.quantities["r"] = {"Radon", "Bq m-3"};
  settings.output.grid_spacing = 30;
  run(cloud, {0});
  once([&] {
    for (const std::string& name : {path("a.nc"), path("a_grid.nc")}) {
      const ClassicFile file(name, name, Mode::read);
      EXPECT_EQ(file.attribute("r", "long_name"), "Radon");
      EXPECT_EQ(file.attribute("r", "units"), "Bq m-3");
      EXPECT_EQ(file.attribute("q", "long_name"), "q");
      EXPECT_EQ(file.attribute("q", "units"), "");
    }
  });
}

TEST_F(Netcdf, ARestartLeavesAForeignFileAlone) {
  settings.resume_time = 1;
  run(cloud, {0});
  const std::string before = contents("a.nc");
  EXPECT_THAT(refusal([&] { run(Cloud::phyllotaxis(comm, 50), {3}); }), HasSubstr("400 nodes"));
  EXPECT_THAT(refusal([&] { run(Cloud::random(comm, 400), {3}); }), HasSubstr("node 0"));
  settings.dimensional = true;
  EXPECT_THAT(refusal([&] { run(cloud, {3}); }), HasSubstr("seconds since"));
  settings.tracers = {"q"};
  EXPECT_THAT(refusal([&] { run(cloud, {3}); }), HasSubstr("holds time, q, r"));
  EXPECT_TRUE(contents("a.nc") == before);
  put("a.nc", "text");
  EXPECT_THAT(refusal([&] { run(cloud, {3}); }), HasSubstr("cannot carry on"));
}

TEST_F(Netcdf, AFullDiskLeavesWholeFrames) {
  run(cloud, {0, 1});
  const std::string before = contents("a.nc");
  for (const rlim_t room : {100, 20'000, static_cast<int>(before.size()) - 7000}) {
    EXPECT_THAT(refusal_when_full(room, [&] { run(cloud, {5}); }), HasSubstr("cannot write"));
    EXPECT_TRUE(contents("a.nc") == before);
    EXPECT_THAT(listing(), ElementsAre("a.nc"));
  }
  EXPECT_THAT(refusal_when_full(before.size() + 5000,
                                [&] {
                                  run(cloud, {4, 6, 8});
                                }),
              HasSubstr("cannot write"));
  EXPECT_THAT(read("time"), ElementsAre(2, 3));
}

TEST_F(Netcdf, ValuesAreFoundInBothClassicFormats) {
  for (const Mode mode : {Mode::create, Mode::create_large}) {
    once([&] {
      ClassicFile file(path("a.nc"), "a.nc", mode);
      file.add_dimension("time", 0);
      file.add_dimension("x", 2);
      file.add_variable("x", {"x"}, {{"units", "odd"}});
      file.add_variable("q", {"time", "x"}, {}, true);
      file.add_variable("r", {"time", "x"}, {});
      file.put("x", {0, 2}, std::vector{8.0, 9.0});
      file.put("r", {0, 2}, std::vector{1.0, 2.0, 3.0, 4.0});
      file.close();
    });
    const ClassicHeader header = read_classic_header(path("a.nc"), "a.nc");
    const std::string bytes = contents("a.nc");
    EXPECT_EQ(header.records, 2);
    EXPECT_EQ(header.record_bytes, 24);
    EXPECT_EQ(classic_double(&bytes[header.begins.at("x") + 8]), 9);
    EXPECT_EQ(classic_double(&bytes[header.first_record + header.record_bytes + 8]), 3);
  }
}

TEST_F(Netcdf, FramesCountOnlyOnceCommitted) {
  const auto layout = grid_layout(cloud, {3}, 1, false, false);
  const std::vector<Variable> variables{{"q"}};
  const auto define = [&](SharedFile& file, const auto& open) {
    const auto start = [&](std::int64_t largest) {
      open(largest);
      file.value().add_dimension("time", 0);
      file.value().add_variable("time", {"time"}, {});
    };
    return layout->create(file, start, variables, settings.output.compact);
  };
  for (const auto make : {classic_store, deflated_store}) {
    settings.output.compact = make == deflated_store;
    const auto store = make({comm, path("a.nc"), settings, *layout, define});
    // The sixth frame goes back to replace the third, and the last is never committed.
    const auto fill = [&](int kept) {
      store->begin(kept, 10.0 * kept, variables);
      store->put(std::vector<double>(6 * even_share(comm, 3).size(), kept));
    };
    for (const int kept : {0, 1, 2, 3, 4, 2, 3}) {
      fill(kept);
      store->commit();
      EXPECT_EQ(read("time").size(), kept + 1U);
    }
    fill(4);
    EXPECT_EQ(read("time").size(), 4U);
    store->abandon();
    EXPECT_THAT(read("time"), ElementsAre(0, 10, 20, 30));
    const std::vector<double> q = read("q");
    for (std::size_t i = 0; i < q.size(); ++i) EXPECT_EQ(static_cast<std::size_t>(q[i]), i / 18);
    EXPECT_THAT(listing(), ElementsAre("a.nc"));
  }
}

TEST_F(Netcdf, EveryWayToTheDiskGivesTheSameBytes) {
  settings.output.grid_spacing = 30;
  run(cloud, {0, 1, 2});
  for (const auto& [key, value] :
       {std::pair("mpi_io", "false"), {"collective_buffering", "true"}}) {
    settings.access.hints = {{key, value}};
    run(cloud, {0, 1, 2}, "b.nc");
    EXPECT_TRUE(contents("a.nc") == contents("b.nc")) << key;
    EXPECT_TRUE(contents("a_grid.nc") == contents("b_grid.nc")) << key;
  }
  EXPECT_THAT(settings.access.warnings.list(), testing::IsEmpty());
}

TEST_F(Netcdf, AFineGridHoldsTheInterpolatedField) {
  settings.output.grid_spacing = 5;
  run(cloud, {0, 2});
  const std::vector<double> lat = read("lat", "a_grid.nc");
  const std::vector<double> r = read("r", "a_grid.nc");
  ASSERT_EQ(r.size(), 2U * 36 * 72);
  for (int i = 0; i < 36 * 72; ++i) {
    EXPECT_NEAR(r[36 * 72 + i], std::sin(lat[i / 72] * one_degree) + 3, 2e-3);
  }
  const std::vector inputs{path("a_grid.nc")};
  EXPECT_THAT(refusal([&] { check_output(comm, path("a.nc"), settings, inputs); }),
              HasSubstr("an input"));
  settings.output.grid_spacing = 1e-5;
  EXPECT_THAT(refusal([&] { check_output(comm, path("a.nc"), settings, {}); }), HasSubstr("0.02"));
}

}  // namespace
}  // namespace spindrift::test
