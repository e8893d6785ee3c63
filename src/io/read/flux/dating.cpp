// The times of fluxes whose files have no axis of dates.

#include <algorithm>
#include <cmath>
#include <filesystem>
#include <regex>

#include "io/read/flux/part.hpp"
#include "support/fail.hpp"
#include "support/words.hpp"

namespace spindrift::input {
namespace {

/// The year that the months of a climatology are put in.
constexpr int some_year = 2001;

/// A year, and a month and a day unless they are 0.
struct Naming {
  int year = 0;
  int month = 0;
  int day = 0;
};

/// The last date in a name such as v8_CO_2018_ENE.nc, v6_CO_2018_7_ENE.nc or fire_20180714.nc.
Naming date_in_name(const std::string& path) {
  // A resolution, as in _1deg or _1.0x1.0, is no month.
  static const std::regex date(
      "(?:^|[^0-9vV])((?:1[789]|2[01])[0-9]{2})"
      "(?:(0[1-9]|1[0-2])(0[1-9]|[12][0-9]|3[01])?"
      "|[-_](0?[1-9]|1[0-2])(?:[-_](0[1-9]|[12][0-9]|3[01]))?"
      "(?![a-zA-Z]|[.][0-9]+(?:x|deg|_|[.]nc)))?(?![0-9x])");
  const std::string name = std::filesystem::path(path).filename().string().substr(0, 255);
  Naming found;
  for (auto match = std::sregex_iterator(name.begin(), name.end(), date);
       match != std::sregex_iterator(); ++match) {
    const auto number = [&](int k) { return (*match)[k].matched ? std::stoi((*match)[k]) : 0; };
    found = {number(1), number(2) + number(4), number(3) + number(5)};
  }
  return found;
}

/// GFED keeps each month in a group, as in emissions/07/C. This takes the month out of the name.
int take_month(std::string& name) {
  for (int month = 1; month <= 12; ++month) {
    const std::size_t at = ("/" + name).find(fmt::format("/{:02}/", month));
    if (at == std::string::npos) continue;
    name.replace(at, 2, "*");
    return month;
  }
  return 0;
}

int number_in(DataFile& file, const std::string& variable, const char* attribute, int most) {
  for (const std::string& holder : {variable, std::string()}) {
    const double number = parse_number(file.attribute(holder, attribute)).value_or(0);
    if (number >= 1 && number <= most) return static_cast<int>(number);
  }
  return 0;
}

void stamp(Stamped& record, Naming date, const std::string& label) {
  const auto day =
      day_number({date.year, std::max(date.month, 1), std::max(date.day, 1)}, Calendar::standard);
  if (!day)
    fail("{} seems to be for {}-{}-{}, which is no date; give it a time axis", label, date.year,
         date.month, date.day);
  record.time = static_cast<double>(*day) * seconds_per_day;
  record.bounds = date.day > 0
                      ? std::array{record.time, record.time + seconds_per_day}
                      : period_around(record.time, date.month > 0 ? 1 : 12, Calendar::standard);
}

bool are_months_apart(const DataVariable& variable) {
  const auto differ = [](const RecordTime& a, const RecordTime& b) {
    return std::abs((b.seconds - a.seconds) / seconds_per_day - 29.5) > 2;
  };
  return std::ranges::adjacent_find(variable.records, differ) == variable.records.end();
}

}  // namespace

void date_part(DataFile& file, const DataVariable& variable, const std::string& path, bool if_named,
               FluxPart& part, Inventory& inventory) {
  const bool timed = variable.time_problem.empty();
  const std::size_t count = variable.records.size();
  const std::vector<double>& years = variable.levels.values;
  const bool twelve = count == 12 && !variable.calendar && (!timed || are_months_apart(variable));
  if (timed && years.empty() && !twelve &&
      (variable.calendar || count > 1 || !variable.bounds.empty())) {
    part.calendar = variable.calendar;
    for (std::size_t k = 0; k < count; ++k) {
      part.records[k].time = variable.records[k].seconds;
      if (!variable.bounds.empty()) part.records[k].bounds = variable.bounds[k];
    }
    return;
  }
  if (count > 1 && !twelve) {
    fail("{} has {} records, but no times for them ({}); keep one, as with: cdo timmean IN OUT",
         variable.label, count, timed ? "beside its years" : variable.time_problem);
  }
  Naming date{number_in(file, variable.name, "year", 9999),
              number_in(file, variable.name, "month", 12)};
  const int group = take_month(part.name);
  if (const Naming named = date_in_name(path);
      (if_named || twelve) && years.empty() && named.year > 0 &&
      (date.year == 0 || (date.year == named.year && date.month == 0))) {
    if (date.year == 0 || named.month > 0)
      inventory.note(fmt::format("for the {} in the file's name", named.day > 0     ? "day"
                                                                  : named.month > 0 ? "month"
                                                                                    : "year"));
    date = named;
  }
  if (group > 0) date = {date.year, group};
  part.timeless = years.empty() && !twelve && date.year == 0 && date.month == 0;
  if (part.timeless) return;
  part.calendar = Calendar::standard;
  part.any_year = years.empty() && date.year == 0;
  if (twelve && !timed) inventory.note("its 12 records as January to December");
  for (std::size_t k = 0; k < part.records.size(); ++k) {
    const double year = years.empty() ? (part.any_year ? some_year : date.year) : years[k / count];
    if (!years.empty() && !(year >= 1000 && year < 1e4))
      fail("{} is on an axis of years that has {:g}; give it the years themselves", variable.label,
           year);
    Naming own = twelve ? Naming{0, static_cast<int>(k % count) + 1} : date;
    own.year = static_cast<int>(year);
    stamp(part.records[k], own, variable.label);
  }
}

}  // namespace spindrift::input
