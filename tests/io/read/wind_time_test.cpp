#if __has_include(<malloc.h>)
#include <malloc.h>
#endif

#include <filesystem>

#include "winds.hpp"

namespace spindrift::test {
namespace {

using WindTime = WindTest;
using testing::ElementsAre;

/// Records 24 hours of `swirl` apart, whatever the times say.
NcContents dated(const std::vector<double>& times, const std::string& units,
                 const std::string& calendar = "") {
  NcContents file = WindFile{.hours = steps(0, 24, static_cast<int>(times.size()))}.contents();
  file["time"].values = times;
  file["time"].attributes = {{"units", units}, {"calendar", calendar}};
  return file;
}

TEST_F(WindTime, IsLinearBetweenRecordsInAnyOrderOfUse) {
  // Quadratic in time, so that the wrong pair of records would show.
  const std::vector<double> hours = {0, 1, 3, 4, 6, 7, 9, 10};
  const Wind wind = open(WindFile{
      .hours = hours, .flow = [](Point x, double t) {
        return swirl(x, t * t);
      }}.contents());
  EXPECT_EQ(model_of(wind).origin.final_time, 36000);
  EXPECT_EQ(model_of(wind).origin.start_date, "2000-01-01 00:00:00");
  EXPECT_EQ(model_of(wind).origin.description,
            "u, v, 36 x 19 grid, 8 records 1h to 2h apart, from 2000-01-01 00:00:00");
  for (const int k : {6, 5, 4, 0, 3, 1, 6, 2, 0}) {
    const double t = 0.75 * hours[k] + 0.25 * hours[k + 1];
    const double blend = 0.75 * std::pow(hours[k], 2) + 0.25 * std::pow(hours[k + 1], 2);
    EXPECT_LT(error(wind, t, shifted(blend - t)), 2 * coarse_error) << k;
  }
  EXPECT_LT(error(wind, 10, shifted(90)), 2 * coarse_error);
  WindModel& model = model_of(wind);
  EXPECT_THAT(model.breaks(3600, 6 * 3600), ElementsAre(3 * 3600, 4 * 3600));
  EXPECT_THAT(model.breaks(3600, 3600), ElementsAre());
  EXPECT_FALSE(model.properties.traits.steady);
  EXPECT_NEAR(model.properties.quality.spacing, 10 * one_degree, 1e-12);
  EXPECT_THAT(refusal([&] { error(wind, 11); }), HasSubstr("-final_time"));
}

TEST_F(WindTime, FilesComeInAnyOrderAndMayShareTheirEnds) {
  NcContents third = WindFile{.hours = {48, 60}}.contents();
  third["time"] = {"time", {"time"}, {0, 0.5}, {{"units", "days since 2000-01-03T00:00:00Z"}}};
  const std::string second = write(WindFile{.hours = {24, 36, 48}}.contents());
  const Wind wind = open(WindFile{.hours = {0, 12}}.contents(), {.files = {write(third), second}});
  EXPECT_EQ(model_of(wind).origin.final_time, 60 * 3600);
  for (const double hours : {5, 18, 47, 55}) EXPECT_LT(error(wind, hours), 2 * coarse_error);

  const Wind repeated = open(WindFile{.hours = {24, 36}}.contents(), {.files = {second}});
  EXPECT_LT(error(repeated, 15, shifted(24)), 2 * coarse_error);
  EXPECT_THAT(
      refusal([&] {
        open(WindFile{.hours = {24, 36}, .flow = shifted(5)}.contents(), {.files = {second}});
      }),
      HasSubstr("both have a record at 2000-01-02 00:00:00"));
  EXPECT_THAT(
      refusal([&] { open(dated({0}, "days since 2000-1-1", "noleap"), {.files = {second}}); }),
      HasSubstr("one calendar"));
}

TEST_F(WindTime, FilesOfOneRecordMayHaveAScalarTime) {
  WindSettings request;
  for (const double hour : {6, 0, 12}) {
    NcContents file = WindFile{.hours = {hour}, .order = {"lat", "lon"}}.contents();
    file.variables.push_back({"time", {}, {0}, {{"units", "hours since 2000-01-01"}}});
    file.variables.push_back({"valid_time", {}, {hour}, {{"units", "hours since 2000-01-01"}}});
    file["u"].attributes["coordinates"] = file["v"].attributes["coordinates"] = "time valid_time";
    request.files.push_back(write(file));
  }
  EXPECT_LT(error(open_wind(comm, request), 8), coarse_error);
}

TEST_F(WindTime, StartFindsItsRecordInEveryCalendar) {
  const std::vector<std::pair<NcContents, std::string>> cases = {
      {dated(steps(17067048, 24, 3), "hours since 1-1-1 00:00:0.0"), "1948-01-01"},
      {dated(steps(711125, 1, 3), "days since 0001-01-01", "proleptic_gregorian"), "1948-01-01"},
      {dated(steps(730058, 1, 3), "days since 0000-01-01", "noleap"), "2000-03-01"},
      {dated(steps(58, 1, 3), "days since 2001-01-01", "360_day"), "2001-02-30"},
      {dated(steps(0, 1, 3), "months since 2001-01-15"), "2001-02-15"},
      {dated({20000228, 20000229, 20000301}, "day as %Y%m%d.%f"), "2000-02-29"}};
  for (const auto& [file, start] : cases) {
    const Wind wind = open(file, {.start = start});
    EXPECT_EQ(model_of(wind).origin.start_date, start + " 00:00:00");
    EXPECT_LT(error(wind, 0, shifted(24)), 2 * coarse_error) << start;
  }
  const NcContents& noleap = cases[2].first;
  EXPECT_EQ(model_of(open(noleap)).origin.calendar, "noleap");
  EXPECT_LT(error(open(noleap, {.start = "2000-02-28T18:00"}), 3, shifted(18)), 2 * coarse_error);
  EXPECT_THAT(refusal([&] { open(noleap, {.start = "2000-02-29"}); }),
              HasSubstr("no date in the noleap"));
  EXPECT_THAT(refusal([&] { open(noleap, {.start = "2001-01-01"}); }),
              HasSubstr("from 2000-02-28"));
}

TEST_F(WindTime, NoTimeAxisOrOneRecordOrAHeldOneIsSteady) {
  for (const Wind& wind : {open(WindFile{.hours = {24}, .order = {"lat", "lon"}}.contents()),
                           open(WindFile{.hours = {24}}.contents(), {.duration = 1e9}),
                           open(dated({0, 1, 2}, "days since 2000-01-01"), {.record = 1}),
                           open(dated({0, 0, 0}, "days since 2000-01-01"), {.record = 1}),
                           open(dated({0, 1, 2}, "cycles"), {.record = 1})}) {
    EXPECT_FALSE(model_of(wind).origin.final_time);
    EXPECT_TRUE(model_of(wind).properties.traits.steady);
    EXPECT_THAT(model_of(wind).breaks(-1e9, 1e9), ElementsAre());
    EXPECT_LT(error(wind, 1000, shifted(24 - 1000)), 2 * coarse_error);
  }
  EXPECT_THAT(refusal([&] {
                open(dated({0, 1}, "days"), {.record = 2});
              }),
              HasSubstr("from 0 to 1"));
}

TEST_F(WindTime, TimesWithoutADateCountFromTheFirstRecord) {
  const Wind wind = open(dated({3, 4}, "days"));
  EXPECT_EQ(model_of(wind).origin.start_date, "");
  EXPECT_LT(error(wind, 12), 2 * coarse_error);
  EXPECT_THAT(refusal([&] {
                open(dated({3, 4}, "days"), {.start = "2000-01-01"});
              }),
              HasSubstr("no dates"));
  EXPECT_THAT(refusal([&] {
                open(dated({3, 4}, "cycles"));
              }),
              AllOf(HasSubstr("'cycles'"), HasSubstr("-wind_record")));
  EXPECT_THAT(refusal([&] {
                open(dated({3, 4}, "days since 2000-1-1", "martian"));
              }),
              HasSubstr("'martian'"));
}

TEST_F(WindTime, ARunPastTheLastRecordIsRefusedAtOnce) {
  const NcContents file = WindFile{.hours = {0, 24, 48}}.contents();
  EXPECT_EQ(model_of(open(file, {.duration = 2 * 86400})).origin.final_time, 2 * 86400);
  EXPECT_THAT(refusal([&] { open(file, {.start = "2000-01-02", .duration = 2 * 86400}); }),
              HasSubstr("lasts 2d, but the wind's last record is 1d after"));
}

#if defined(__GLIBC__) && (__GLIBC__ > 2 || __GLIBC_MINOR__ >= 33)
/// Bytes in use on the heap, and open files.
std::pair<double, std::ptrdiff_t> resources() {
  const struct mallinfo2 heap = mallinfo2();
  return {static_cast<double>(heap.uordblks + heap.hblkhd),
          std::distance(std::filesystem::directory_iterator("/dev/fd"), {})};
}

TEST_F(WindTime, ALongRunHoldsNoMoreThanAShortOne) {
  NcContents file = WindFile{steps(0, 2, 180), steps(90, -2, 91), steps(0, 1, 4)}.contents();
  WindSettings request;
  for (int part = 0; part < 30; ++part) {
    file["time"].values = steps(4 * part, 1, 4);
    request.files.push_back(write(file));
  }
  const Wind wind = open_wind(comm, request);
  const auto run = [&](int from, int to) {
    for (int hour = from; hour < to; ++hour) model_of(wind).prepare(3600 * hour, 3600 * (hour + 1));
    return resources();
  };
  const auto early = run(0, 10);
  const auto late = run(10, 119);
  EXPECT_LE(late.second, early.second);
  EXPECT_LT(late.first - early.first, 1e6);  // keeping every record would take 23 MB
}
#endif

}  // namespace
}  // namespace spindrift::test
