#include "run/site_tables.hpp"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <string>
#include <vector>

#include "geometry/sphere.hpp"
#include "support/checks.hpp"

namespace spindrift {
namespace {

using testing::HasSubstr;

struct SiteTables : testing::Test {
  std::vector<SourceRows> sources(const std::string& text) {
    return parse_sources(text, "s.csv", context);
  }
  std::vector<Station> stations(const std::string& text) {
    return parse_stations(text, "p.csv", context);
  }

  WindOrigin wind{
      .radius = earth_radius, .start_date = "2021-02-16 12:00:00", .calendar = "standard"};
  Levels levels{{1e5, 5e4, 5e3}};
  std::vector<std::string> warnings;
  SiteContext context{wind, levels, [this](const std::string& text) { warnings.push_back(text); }};
  const std::string header = "name,lon,lat,start,end,bottom,top,kg\n";
};

std::string as_utf16(const std::string& ascii) {
  std::string wide = "\xFF\xFE";
  for (const char c : ascii) wide += {c, '\0'};
  return wide;
}

TEST_F(SiteTables, OneReleaseIsReadHoweverItWasSaved) {
  for (const std::string& text : std::vector<std::string>{
           header + "ash,-15.5,37.75,5h,11h,4km asl,300hPa,2e8\n",
           "\xEF\xBB\xBF" + header +
               "ash,−15.5°,37.75°N,2021-02-16T17:00,2021-02-16 23:00:00Z,4000 m a.s.l.,30000 "
               "Pa,200kt",
           as_utf16(header + "ash,15.5W,37.75,300min,11 hours,4km ASL,300mb,\"200,000,000\"\r"),
           std::string("sep=;\r\nName;Lon;Lat;Start;End;Bottom;Top;kg\r\n") +
               "ash;-15,5;37,75;5h;11h;4,0 km asl;300 hPa;2,00E+08\r\n;;;;;;;\r\n",
           std::string("Etna, 2021\n\n# kg lat lon name end start top bottom\n") +
               "2e8  37.75 -15.5 ash 2021/02/16 23:00 5 h 300 hPa 4 km asl # first\n",
           std::string("tracer\tLongitude (deg)\tlatitude\tstart_time (h)\tend [h]\t") +
               "bottom (km asl)\ttop_hPa\tmass (t)\nash\t344.5\t37.75\t5\t11\t4\t300\t2e5\n",
           std::string("\"name\",\"lon\",\"lat\",\"start\",\"end\",\"bottom\",\"top\",\"kg\",") +
               "\"radius\"\n\"1\","
               "\"ash\",-15.5,37.75,\"5h\",\"11h\",\"4km asl\",\"300hPa\",2e+08,NA\n",
           std::string("| name | lon | lat | start | end | bottom | top | kg |\n") +
               "|:--|--:|--|--|--|--|--|--|\n| ash | -15.5 | 37.75 | 5h | 11h | 4km asl | 300hPa | "
               "2e8 |\n"}) {
    SCOPED_TRACE(text);
    const std::vector<SourceRows> all = sources(text);
    ASSERT_EQ(all.size(), 1);
    ASSERT_EQ(all[0].sources.releases.size(), 1);
    const Release& release = all[0].sources.releases[0];
    EXPECT_EQ(all[0].sources.tracer, "ash");
    EXPECT_LT(norm(release.place - from_lon_lat(-15.5 * one_degree, 37.75 * one_degree)), 1e-12);
    EXPECT_EQ(release.start, 5 * 3600);
    EXPECT_EQ(release.duration, 6 * 3600);
    EXPECT_NEAR(release.rate * release.duration, 2e8, 1e-6);
    EXPECT_NEAR(release.pressure, 61640, 1);  // the standard atmosphere's
    EXPECT_EQ(release.top, 3e4);
    EXPECT_THAT(warnings, testing::IsEmpty());
  }
}

TEST_F(SiteTables, AMarkOfThousandsIsToldFromADecimalOne) {
  const auto mass = [&](const std::string& text) {
    const Release release = sources(text)[0].sources.releases[0];
    return release.rate * release.duration;
  };
  const std::string semicolons = "name;lon;lat;start;end;bottom;kg\n";
  EXPECT_DOUBLE_EQ(mass(header + "a,15,37,0,1s,0,0,\"1,500\""), 1500);
  EXPECT_DOUBLE_EQ(mass(header + "a,15,37,0,1s,0,0,1.500"), 1.5);
  EXPECT_DOUBLE_EQ(mass(semicolons + "a;15,125;37;0;1s;0;1.500"), 1500);
  EXPECT_DOUBLE_EQ(mass(semicolons + "a;15,125;37;0;1s;0;1,500"), 1.5);
  EXPECT_DOUBLE_EQ(mass(semicolons + "a;15.5;37;0;1s;0;1,500"), 1500);
  EXPECT_NEAR(stations("name,lon,lat,height\na,15.5,37,\"5,000 m\"")[0].height, 5000, 1e-6);
}

TEST_F(SiteTables, WhatPandasSavesIsRead) {
  const std::string columns = ",lon,lat,start,end,bottom,kg,half_life\n";
  const std::string row = ",0,0,0 days 00:00:00,1 days 06:00:00,1km,1,30y\n";
  const SourceRows named = sources(columns + "Cs137" + row).at(0);
  EXPECT_EQ(named.sources.tracer, "Cs137");
  EXPECT_EQ(named.sources.releases[0].duration, 30 * 3600);
  EXPECT_EQ(named.half_life, 30 * 365.25 * 86400);
  EXPECT_EQ(sources(columns + "0" + row + "1" + row).size(), 1);
}

TEST_F(SiteTables, AnotherTimeZoneInTheHeaderIsRefused) {
  const auto read = [&](const std::string& zone) {
    return sources("lon,lat,start (" + zone + "),end,bottom,kg\n0,0,2021-02-16T13:00,1d,1km,1");
  };
  for (const char* zone : {"CET", "UTC+1", "local time"})
    EXPECT_THAT(test::refusal([&] { read(zone); }), HasSubstr("time zone")) << zone;
  for (const char* zone : {"UTC", "GMT", "ISO 8601", "yyyy-mm-ddThh:mm"})
    EXPECT_EQ(read(zone).at(0).sources.releases[0].start, 3600) << zone;
}

TEST_F(SiteTables, RowsOfOneNameFeedOneTracer) {
  const auto all = sources(
      "name,lon,lat,start,end,bottom,top,kg,radius,half-life,settling\n"
      "a,0,0,0,0,0,,1,5km,8d,\nb,0,0,0,1h,10m,20m,1\na,1,1,1h,2h,10m,,1,,,4cm/s\n");
  ASSERT_EQ(all.size(), 2);
  EXPECT_EQ(all[0].sources.releases.size(), 2);
  EXPECT_EQ(all[0].sources.releases[0].radius, 5000);
  EXPECT_EQ(all[0].sources.releases[0].pressure, 1e5);
  EXPECT_EQ(all[0].half_life, 8 * 86400);
  EXPECT_EQ(all[0].settling, 0.04);
  EXPECT_FALSE(all[1].half_life || all[1].settling);
}

TEST_F(SiteTables, DatesCountBackInABackwardRunAndWhatCameBeforeTheStartIsLeftOut) {
  const std::string text = header + "a,0,0,2021-02-16T09:00,2021-02-16T13:00,1km,2km,4\n";
  const Release forward = sources(text)[0].sources.releases[0];
  EXPECT_NEAR(forward.rate * forward.duration, 1, 1e-12);
  EXPECT_THAT(warnings,
              testing::ElementsAre(HasSubstr("line 2: the release begins before the run")));
  wind.backward = true;
  const Release backward = sources(text)[0].sources.releases[0];
  EXPECT_NEAR(backward.rate * backward.duration, 3, 1e-12);
}

TEST_F(SiteTables, ABadRowIsRefusedWithItsLine) {
  for (const auto& [row, words] : {std::pair("a,0,91,0,1h,1km,2km,1", "lat is '91'"),
                                   {"a,0,0,0,1h,1km,2km", "has no kg"},
                                   {"a,0,0,0,1h,1km,2km,1,5", "9 cells"},
                                   {"a,0,0,0,1h,1km,2km,-1", "0 or more"},
                                   {"a,0,0,0,1h,1km,2km,3 kg/s", "kg is '3 kg/s'"},
                                   {"a,0,0,2h,1h,1km,2km,1", "before its start"},
                                   {"a,0,0,0,6,1km,2km,1", "a unit"},
                                   {"a,0,0,0,1d12h,1km,2km,1", "end is '1d12h'"},
                                   {"a,0,0,16/02/2021,1d,1km,2km,1", "a date like"},
                                   {"a,0,0,0,2021-02-30,1km,2km,1", "a date like"},
                                   {"a,0,0,0,1h,2km,1km,1", "below the bottom"},
                                   {"a,0,0,0,1h,1km,40km,1", "above the top"},
                                   {"a,0,0,0,1h,1km,2K,1", "needs a height"},
                                   {"a,2°21E,0,0,1h,1km,2km,1", "lon is"},
                                   {"%a,0,0,0,1h,1km,2km,1", "a row or a comment"},
                                   {",0,0,0,1h,1km,2km,1", "name is empty"}}) {
    EXPECT_THAT(test::refusal([&, bad = row] {
                  sources(header + "# a remark\nb,0,0,0,1h,1km,2km,1\n" + bad);
                }),
                testing::AllOf(HasSubstr("s.csv, line 4"), HasSubstr(words)));
  }
  EXPECT_THAT(
      test::refusal([&] { sources("name,lon,lat,start,end,bottom,top,kg/s\na,0,0,0,1h,0,0,1"); }),
      HasSubstr("line 2"));
  EXPECT_THAT(test::refusal([&] { sources("name,lon,lat,start,end,bottom\n"); }),
              HasSubstr("no column kg"));
  EXPECT_THAT(test::refusal([&] { sources(header); }), HasSubstr("no rows"));
  EXPECT_THAT(test::refusal([&] { stations("name,lon,lat,height\na,0,0,1m\na,1,1,1m"); }),
              HasSubstr("line 2 too"));
}

TEST_F(SiteTables, StationsKeepTheirNamesAndDoubtsAreSaid) {
  const std::vector<Station> found =
      stations("id,station name,lat,lon,elevation,height\n1,Ny-\xC5lesund,78.9,11.9,474,15\n");
  EXPECT_EQ(found.at(0).name, "Ny-Ålesund");
  EXPECT_NEAR(found[0].height, 15, 1e-6);
  EXPECT_THAT(warnings, testing::ElementsAre(HasSubstr("taken for 15m")));
}

}  // namespace
}  // namespace spindrift
