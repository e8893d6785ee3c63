#include "io/read/tracer/tracer.hpp"

#include <algorithm>
#include <cmath>
#include <memory>
#include <tuple>
#include <utility>

#include "geometry/cloud_data.hpp"
#include "io/read/file_list.hpp"
#include "io/read/tracer/columns.hpp"
#include "spindrift/io/inputs.hpp"
#include "support/fail.hpp"
#include "support/words.hpp"

namespace spindrift {
namespace input {
namespace {

/// A record's date as -tracer_time takes it.
std::string date_of(const DataVariable& variable, const RecordTime& record) {
  std::string date = format_instant(record.seconds, *variable.calendar);
  date[date.find(' ')] = 'T';
  return date.ends_with(":00") ? date.substr(0, date.size() - 3) : date;
}

/// Whether a record is that of an instant, or a mean over an interval that holds it.
bool covers(const RecordTime& record, double instant) {
  return std::abs(record.seconds - instant) < record.span / 2 + 1;
}

/// The one of `records` that is nearest to an instant. Of several forecasts, the shortest.
std::size_t nearest_record(const DataVariable& variable, const std::vector<std::size_t>& records,
                           double instant) {
  // On the border between two means, the later one starts at the instant.
  return std::ranges::min(records, {}, [&](std::size_t k) {
    const RecordTime& record = variable.records[k];
    return std::tuple(!covers(record, instant),
                      std::abs(record.seconds - record.span / 2 - instant), record.lead);
  });
}

std::size_t choose_record(const DataVariable& variable, const std::vector<std::size_t>& records,
                          const TracerChoice& choice, std::vector<std::string>& doubts) {
  const bool dated = variable.calendar && variable.time_problem.empty();
  if (choice.time.empty() || (!dated && choice.shared && records.size() == 1)) {
    if (!dated || choice.start.empty()) return records.back();
    const std::optional<double> start = parse_instant(choice.start, *variable.calendar);
    const RecordTime& last = variable.records[records.back()];
    if (start && covers(last, *start)) return records.back();
    const std::size_t nearest = start ? nearest_record(variable, records, *start) : records.back();
    doubts.push_back(
        fmt::format("{} is taken at {}, {}, but the run starts at {}; {} -tracer_time {}",
                    variable.label, date_of(variable, last),
                    records.size() > 1 ? "its last record" : "its only record", choice.start,
                    nearest == records.back() ? "set -start, or confirm this record with"
                                              : "take the nearest record with",
                    date_of(variable, variable.records[nearest])));
    return records.back();
  }
  if (!dated) {
    fail(
        "-tracer_time is {}, but {} has no dates; leave it out for the last record, or cut one out "
        "with: cdo seltimestep,1 IN OUT",
        excerpt(choice.time), variable.label);
  }
  const std::optional<double> wanted = parse_instant(choice.time, *variable.calendar);
  if (!wanted) {
    fail("-tracer_time {} is not a date in the {} calendar of {}; write it as 2021-03-02T12:00",
         excerpt(choice.time), calendar_name(*variable.calendar), variable.label);
  }
  const std::size_t nearest = nearest_record(variable, records, *wanted);
  if (!covers(variable.records[nearest], *wanted)) {
    fail("{} has no record at {}; set -tracer_time to the date of one, such as the nearest, {}",
         variable.label, choice.time, date_of(variable, variable.records[nearest]));
  }
  return nearest;
}

std::size_t choose_member(const DataVariable& variable, std::optional<double> wanted) {
  const std::vector<double>& members = variable.members.values;
  if (members.size() <= 1) return 0;
  const auto found = std::find(members.begin(), members.end(), wanted);
  if (found == members.end()) {
    fail(
        "{} has the ensemble members {}; keep one in the file, or, if the wind is an ensemble too, "
        "choose one with -wind_member",
        variable.label, list_of({members}));
  }
  return found - members.begin();
}

SliceKey choose_slice(const DataVariable& variable, std::size_t level, const TracerChoice& choice,
                      std::vector<std::string>& doubts) {
  const std::size_t member = choose_member(variable, choice.member);
  std::vector<std::size_t> records;
  for (std::size_t k = 0; k < variable.records.size(); ++k) {
    if (variable.find(k, level, member)) records.push_back(k);
  }
  if (records.empty())
    fail("{} has no record for that level and member; choose another", variable.label);
  const std::size_t chosen = choose_record(variable, records, choice, doubts);
  const auto is_twin = [&](std::size_t k) {
    const auto when = [&](std::size_t j) {
      return std::pair(variable.records[j].seconds, variable.records[j].lead);
    };
    return when(k) == when(chosen);
  };
  if (const auto twins = std::ranges::count_if(records, is_twin);
      twins > 1 && variable.time_problem.empty()) {
    doubts.push_back(
        fmt::format("{} has {} fields for that time, and only one is taken; if they differ, "
                    "keep the right one, as with grib_copy -w or ncks -d",
                    variable.label, twins));
  }
  return *variable.find(chosen, level, member);
}

}  // namespace

FileTracer read_tracer(const Cloud& cloud, OpenFile& open, const std::string& path,
                       const std::string& variable, const TracerChoice& choice,
                       const Levels& levels, const Sky& sky) {
  DataFile* file = nullptr;
  DataVariable found;
  std::vector<SliceKey> slices;
  std::vector<LevelFormula> pressures;
  std::optional<DataVariable> ground;
  SliceKey ground_slice = 0;
  std::vector<std::string> doubts;
  collectively(cloud.comm(), [&] {
    file = &open.holder(path, variable);
    if (data_of(cloud).domain().land() != nullptr) file->expect_land();
    found = file->describe(variable);
    if (found.places.kind == Places::Kind::unplaced && !choice.may_lie_on_nodes) {
      fail(
          "{} has no longitudes and latitudes; add them as lon and lat, or give its mesh with "
          "-nodes FILE",
          found.label);
    }
    if (levels.has_pressure() && !choice.level && found.levels.values.size() > 1) {
      pressures = pressures_of(found);
      for (std::size_t k = 0; k < pressures.size(); ++k)
        slices.push_back(choose_slice(found, k, choice, doubts));
      if (found.levels.follows_ground) ground = find_ground(*file, found, sky);
      std::vector<std::string> repeated;
      if (ground)
        ground_slice = choose_slice(
            *ground, 0,
            {.time = ground->records.size() > 1 ? choice.time : "", .member = choice.member},
            repeated);
    } else {
      const bool flat = choice.shared && found.levels.values.empty();
      const std::size_t level =
          flat ? 0 : choose_level(found, choice.level, "-tracer_level", doubts);
      slices.push_back(choose_slice(found, level, choice, doubts));
    }
  });
  if (!pressures.empty()) {
    std::vector<Field> fields = place_on_levels(
        cloud, levels, sky,
        {*file, found, slices, pressures, ground ? &*ground : nullptr, ground_slice}, doubts);
    return {{Field(cloud)}, found, std::move(doubts), std::move(fields)};
  }
  PlacedTracer placed = place_on_nodes(cloud, {*file, found, slices[0]}, doubts);
  return {std::move(placed), found, std::move(doubts)};
}

}  // namespace input

Field read_tracer(const Cloud& cloud, const std::string& path, const std::string& variable) {
  input::OpenFile file;
  return input::read_tracer(cloud, file, path, variable, {}).values;
}

}  // namespace spindrift
