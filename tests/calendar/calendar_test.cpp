#include "calendar/calendar.hpp"

#include <chrono>
#include <map>
#include <random>

#include "calendar/duration.hpp"
#include "io/netcdf/units.hpp"
#include "support/checks.hpp"

namespace spindrift::input {
namespace {

TEST(Calendar, GregorianDaysAgreeWithTheStandardLibrary) {
  std::mt19937 random(4);
  for (int trial = 0; trial < 20000; ++trial) {
    const std::int64_t day = static_cast<std::int64_t>(random() % 4'000'000) - 2'000'000;
    const std::chrono::year_month_day civil{std::chrono::sys_days(std::chrono::days(day))};
    const Date date = {int{civil.year()}, static_cast<int>(unsigned{civil.month()}),
                       static_cast<int>(unsigned{civil.day()})};
    ASSERT_EQ(date_of(day, Calendar::proleptic_gregorian), date);
    ASSERT_EQ(day_number(date, Calendar::proleptic_gregorian), day);
  }
}

TEST(Calendar, DaysDatesAndTextsRoundTripInOrder) {
  std::mt19937 random(5);
  for (const char* name :
       {"standard", "proleptic_gregorian", "julian", "noleap", "all_leap", "360_day"}) {
    const Calendar calendar = parse_calendar(name).value();
    ASSERT_EQ(calendar_name(calendar), name);
    for (int trial = 0; trial < 5000; ++trial) {
      const std::int64_t reach = trial % 2 == 0 ? 200'000 : 60'000'000;
      const std::int64_t day = static_cast<std::int64_t>(random()) % (2 * reach) - reach;
      ASSERT_EQ(day_number(date_of(day, calendar), calendar), day) << name;
      ASSERT_LT(date_of(day, calendar), date_of(day + 1, calendar)) << name;
      const auto seconds = static_cast<double>(86400 * day + static_cast<int>(random() % 86400));
      ASSERT_EQ(parse_instant(format_instant(seconds, calendar), calendar), seconds) << name;
    }
  }
}

TEST(Calendar, EachHasItsOwnYears) {
  for (const auto& [name, days] : std::map<std::string, int>{{"Gregorian", 146097 - 10},
                                                             {"proleptic_gregorian", 146097},
                                                             {"julian", 146100},
                                                             {"365_day", 146000},
                                                             {"366_day", 146400},
                                                             {"360_day", 144000}}) {
    const Calendar calendar = parse_calendar(name).value();
    EXPECT_EQ(*day_number({1901}, calendar) - *day_number({1501}, calendar), days) << name;
  }
  EXPECT_EQ(date_of(*day_number({1582, 10, 4}, Calendar::standard) + 1, Calendar::standard),
            (Date{1582, 10, 15}));
  EXPECT_FALSE(day_number({1582, 10, 10}, Calendar::standard));
  EXPECT_TRUE(day_number({1500, 2, 29}, Calendar::standard));
  EXPECT_FALSE(day_number({1900, 2, 29}, Calendar::standard));
  EXPECT_FALSE(day_number({2000, 1, 31}, Calendar::days_360));
}

TEST(Calendar, InstantsAreReadInEveryUsualForm) {
  for (const char* text :
       {"1970-01-02T06:30:00Z", "1970-1-2 6:30:0.0", "1970-01-02 06:30 UTC", "19700102T0630",
        "197001020630", "1970-01-02T12:00+05:30", "1970-01-02 00:30:00 -6",
        "1970-01-02 06:30:00 0:00", "1970-01-02_06:30:00", "1970-01-02 00:30:00 -600",
        "1970-01-02 12:00 +530"}) {
    EXPECT_EQ(parse_instant(text, Calendar::standard), 86400 + 6.5 * 3600) << text;
  }
  for (const char* text : {"", "today", "01/02/1970", "02-01-1970", "1970-13-01", "1970-01-02T25",
                           "1970-01-02T", "1970-01-02 06:61", "1970-01-02 06:30 pm", "5",
                           "1970-01-02 06:30 -660", "1970-01-02 630"}) {
    EXPECT_FALSE(parse_instant(text, Calendar::standard)) << text;
  }
}

TEST(Calendar, OnlyUtcCountsLeapSeconds) {
  const Units database;
  const auto decoded = [&](double value, const char* units, const char* calendar) {
    const Times times = decode_times({&value, 1}, units, calendar, database, "time");
    return format_instant(times.seconds[0], times.calendar.value());
  };
  EXPECT_EQ(decoded(2, "s since 2016-12-31 23:59:59", "utc"), "2017-01-01 00:00:00");
  EXPECT_EQ(decoded(-2, "s since 2017-01-01", "UTC"), "2016-12-31 23:59:59");
  EXPECT_EQ(decoded(6, "hours since 2024-01-01", "utc"), "2024-01-01 06:00:00");
  // TAI led UTC by 10 s in 1972, and by 37 s from 2017.
  EXPECT_EQ(decoded(17532 * 86400.0 + 27, "s since 1972-01-01", "utc"), "2020-01-01 00:00:00");
  for (const char* units : {"s since 1972-01-01", "s after 1972-01-01", "s @ 1972-01-01"}) {
    EXPECT_EQ(decoded(17532 * 86400.0 + 27, units, "tai"), "2020-01-01 00:00:27");
  }
}

TEST(Duration, NeedsAUnitAndAPositiveNumber) {
  for (const char* text : {"0.25d", "6h", "360min", "21600s", "2.16e4s", "6 Hours"}) {
    EXPECT_EQ(parse_duration("-dt", text), 21600) << text;
  }
  for (const char* text : {"", "5", "5m", "d", "0s", "-1h", "nand", "infh", "1e308d", "1d6h"}) {
    EXPECT_THAT(test::refusal([&] { parse_duration("-dt", text); }),
                testing::StartsWith("-dt is '" + std::string(text)));
  }
}

}  // namespace
}  // namespace spindrift::input
