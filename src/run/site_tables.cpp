#include "run/site_tables.hpp"

#include <algorithm>
#include <cerrno>
#include <cmath>
#include <cstring>
#include <filesystem>
#include <fstream>
#include <map>
#include <regex>
#include <sstream>

#include "calendar/calendar.hpp"
#include "calendar/duration.hpp"
#include "io/read/measures.hpp"
#include "io/text/named_table.hpp"
#include "parallel/stream.hpp"
#include "processes/emitter.hpp"
#include "support/fail.hpp"
#include "support/words.hpp"

namespace spindrift {
namespace {

using input::NamedTable;

/// Whether a column's header names another time zone than UTC.
bool names_a_zone(const NamedTable::Column& column) {
  static const std::regex offset(R"((utc|gmt) ?[+-] ?0?[1-9])", std::regex::icase);
  return std::regex_search(column.title, offset) ||
         std::ranges::any_of(words_of(column.units), [](const std::string& word) {
           const bool acronym = word.size() <= 4 && word.ends_with('t') &&
                                !mentions(word, {"gmt", "ut", "t", "ddt", "at"});
           return acronym || mentions(word, {"local", "msk", "mez", "mesz"});
         });
}

/// Reads the cells of one row after another. Both kinds of table begin with name, lon and lat.
class CellReader {
 public:
  CellReader(const NamedTable& table, const std::string& path, const SiteContext& context)
      : table_(table), path_(path), context_(context) {}

  void for_rows(const std::function<void()>& read) {
    for (const NamedTable::Row& row : table_.rows) {
      row_ = &row;
      try {
        read();
      } catch (const Error& error) {
        fail("{}, line {}: {}", path_, row.line, error.what());
      }
    }
  }

  const std::string& cell(std::size_t column) const { return row_->cells[column]; }
  const std::string& units(std::size_t column) const { return table_.columns[column].units; }
  /// Throws, calling it `what`, unless it is in the domain.
  Point place(const std::string& what) const {
    const Point x = input::parse_place(cell(1), units(1), cell(2), units(2));
    if (const std::string fault = data_of(context_.domain).fault_of(x); !fault.empty())
      fail("the {} {} at {} is {}", what, excerpt(cell(0)), describe(x), fault);
    return x;
  }

  /// Warns of the first row of each `kind`.
  void doubt(const std::string& kind, const std::string& text) {
    if (doubts_.emplace(kind, true).second)
      context_.warn(fmt::format("{}, line {}: {}", path_, row_->line, text));
  }

  /// It is a pressure of 0 on one level, and without terrain a pressure in the air.
  Height height(std::size_t column) {
    const Levels& levels = context_.levels;
    const std::string& name = table_.columns[column].name;
    if (!levels.has_pressure()) {
      if (!cell(column).empty())
        doubt("flat",
              "a run on one level has no use for heights; add -levels, with a wind that has them");
      return {};
    }
    if (cell(column).empty()) {
      doubt("ground", "no height is given, so the ground is taken; add one, such as 10m");
      return context_.wind.has_terrain() ? Height{Height::Kind::above_ground, 0}
                                         : Height{.value = levels.ground()};
    }
    std::string usual = units(column) + (name.starts_with("alt") ? " asl" : "");
    const std::optional<input::Measured> given = input::split_number(cell(column));
    if (given && given->units.empty() &&
        (units(column).empty() || units(column) == "asl" || units(column) == "agl")) {
      const char* taken = name != "pressure" ? "m" : given->number > 1100 ? "Pa" : "hPa";
      if (given->number != 0)
        doubt("bare",
              fmt::format(
                  "{} has no unit, and is taken for {}{}; write it like 300hPa, 100m or 8km asl",
                  name, cell(column), taken));
      usual = taken + (" " + usual);
    }
    const Height height = input::parse_height(name, cell(column), std::string(trimmed(usual)));
    if (context_.wind.has_terrain()) return height;
    const double found = input::pressure_of(height, levels, context_.wind.atmosphere());
    check_in_air(name + " " + excerpt(cell(column)), found, levels);
    return {.value = found};
  }

  /// A length of time, which is a bare number on the unit sphere.
  double duration(std::size_t column, bool half_life = false) const {
    if (const std::optional<double> seconds = parse_days_and_clock(cell(column))) return *seconds;
    const std::string& name = table_.columns[column].name;
    const auto parse = [&](const std::string& text) {
      return half_life ? parse_half_life(name, text) : parse_duration(name, text);
    };
    const std::optional<input::Measured> given = input::split_number(cell(column));
    if (!given) return parse(cell(column));
    const std::string& unit = given->units.empty() ? units(column) : given->units;
    if (unit.empty() && (given->number == 0 || !context_.wind.radius)) return given->number;
    if (unit.empty()) return parse(cell(column));
    try {
      return given->number * parse("1" + unit);
    } catch (const Error&) {
      return parse(given->units.empty() ? cell(column) + " " + unit : cell(column));
    }
  }

  /// The run's time, from a date or from a duration. In a backward run that counts up too.
  double time(std::size_t column) const {
    const std::string& name = table_.columns[column].name;
    const std::string& text = cell(column);
    const std::size_t mark = text.find_first_not_of("0123456789");
    const bool dated = mark != std::string::npos && mark > 0 &&
                       (text[mark] == '-' || text[mark] == '/' || text[mark] == 'T' ||
                        std::ranges::count(text, '.') > 1);
    if (!dated) return context_.wind.backward ? std::abs(duration(column)) : duration(column);
    if (names_a_zone(table_.columns[column]))
      fail(
          "the header gives {} in another time zone than UTC; convert it, or end each date with "
          "its offset, as in 17:00+01:00, and name the column {}",
          name, name);
    const Calendar calendar = parse_calendar(context_.wind.calendar).value_or(Calendar::standard);
    std::string date = text;
    std::ranges::replace(date, '/', '-');
    const std::optional<double> instant = mark >= 4 ? parse_instant(date, calendar) : std::nullopt;
    if (!instant)
      fail("{} is {}, but needs a date like 2021-02-16T17:00, or a time from the start like 6h",
           name, excerpt(text));
    const std::optional<double> start = parse_instant(context_.wind.start_date, calendar);
    if (!start)
      fail("{} is a date, but the wind has none; give -start, or a time from the start like 6h",
           name);
    return context_.wind.backward ? *start - *instant : *instant - *start;
  }

 private:
  const NamedTable& table_;
  const std::string& path_;
  const SiteContext& context_;
  const NamedTable::Row* row_ = nullptr;
  std::map<std::string, bool> doubts_;
};

std::vector<NamedTable::Wanted> site_columns(std::initializer_list<NamedTable::Wanted> more,
                                             std::vector<std::string> names) {
  std::vector<NamedTable::Wanted> all{{std::move(names)},
                                      {{"lon", "longitude", "long", "lng"}, true, true},
                                      {{"lat", "latitude"}, true, true}};
  all.insert(all.end(), more);
  return all;
}

/// Gives a tracer a value that one of its rows has. Throws if another had a different one.
void agree(std::optional<double>& kept, double value, const char* what, const std::string& tracer) {
  if (kept && std::abs(*kept - value) > 1e-9 * value)
    fail("{} differs from that of an earlier row of {}; give each kind its own name", what,
         excerpt(tracer));
  kept = value;
}

}  // namespace

std::string read_shared(MPI_Comm comm, const std::string& option, const std::string& path) {
  std::string bytes;
  on_first_rank(comm, [&] {
    std::error_code ignored;
    if (std::filesystem::is_directory(path, ignored))
      fail("{} {} is a folder; give a table", option, path);
    const std::ifstream file(path, std::ios::binary);
    if (!file) fail("cannot open {} {}: {}", option, path, std::strerror(errno));
    std::ostringstream all;
    all << file.rdbuf();
    bytes = all.str();
    if (bytes.starts_with("PK\3\4") || bytes.starts_with("\xD0\xCF\x11"))
      fail("{} {} is a spreadsheet or an archive; save the table as CSV", option, path);
  });
  broadcast(comm, bytes);
  return bytes;
}

void check_in_air(const std::string& what, double pressure, const Levels& levels) {
  if (pressure <= levels.ground() && pressure >= levels.top()) return;
  fail("{} is at {:.6g} hPa, {}; put it between {:.6g} and {:.6g} hPa", what, pressure / 100,
       pressure > levels.ground() ? "below the ground, which is the lowest level" : "above the top",
       levels.ground() / 100, levels.top() / 100);
}

void judge_heights(const Cloud& cloud, const Sky& sky, const std::vector<Point>& places,
                   std::span<const std::array<Height, 2>> heights,
                   const std::function<std::string(std::size_t)>& name, const Warnings& warnings) {
  // How far each is above the ground, and its top's pressure.
  const auto found = Sites(cloud, sky, places).find(0, [&](std::size_t s, const Sounding& air) {
    return Sites::Pair{air.height(std::max(air.pressure_at(heights[s][0]), 1e-3)),
                       air.pressure_at(heights[s][1])};
  });
  bool doubted = false;
  for (std::size_t s = 0; s < found.size(); ++s) {
    if (found[s][1] < sky.top)
      fail("{} at {} reaches {:.6g} hPa, above the top; keep it below {:.6g} hPa", name(s),
           describe(places[s]), found[s][1] / 100, sky.top / 100);
    if (found[s][0] >= -10 || std::exchange(doubted, true)) continue;
    warnings.add(cloud.comm(),
                 fmt::format("{} at {} is {:.0f} m under the wind's ground, and like any other "
                             "such is put on it; give a height above the ground, such as 10m",
                             name(s), describe(places[s]), -found[s][0]));
  }
}

Release release_of(Point place, double start, double end, double mass) {
  if (!(end >= start) || !std::isfinite(end - start))
    fail("the release ends at {:g} s, before its start at {:g} s; swap them", end, start);
  // A release at an instant takes a moment, and one that its start's rounding does not swallow.
  const double duration = std::max(end, start + 1e-9 * std::max(std::abs(start), 1e3)) - start;
  return {.place = place, .rate = mass / duration, .duration = duration, .start = start};
}

std::vector<SourceRows> parse_sources(const std::string& bytes, const std::string& path,
                                      const SiteContext& context) {
  enum { name, start = 3, end, bottom, top, kg, radius, half_life, settling, dry_deposition };
  const bool deep = context.levels.has_pressure();
  const NamedTable table(
      bytes, path,
      site_columns({{{"start", "begin"}, true},
                    {{"end", "stop"}, true},
                    {{"bottom", "height"}, deep},
                    {{"top"}},
                    {{"kg", "mass"}, true},
                    {{"radius"}},
                    {{"half life", "halflife"}},
                    {{"settling"}},
                    {{"dry deposition"}}},
                   {"name", "tracer", "species"}),
      deep ? "name,lon,lat,start,end,bottom,top,kg" : "name,lon,lat,start,end,kg");
  for (const std::string& other : table.others) {
    if (!mentions(other, {"comment", "comments", "note", "notes", "id", "index", "unnamed",
                          "description"}))
      context.warn(
          fmt::format("{} has a column {}, which is not read; the optional ones are radius, "
                      "half_life, settling and dry_deposition",
                      path, excerpt(other)));
  }
  std::vector<SourceRows> all;
  std::map<std::string, std::size_t> numbers;
  CellReader row(table, path, context);
  row.for_rows([&] {
    if (row.cell(name).empty() && table.columns[name].present)
      fail("the name is empty; give that of the tracer to feed");
    const std::string tracer = row.cell(name).empty() ? "release" : row.cell(name);
    const auto [known, fresh] = numbers.try_emplace(tracer, all.size());
    SourceRows& rows = fresh ? all.emplace_back(SourceRows{{tracer}}) : all[known->second];

    double first = row.time(start);
    double last = row.time(end);
    if (context.wind.backward && last < first) std::swap(first, last);
    Release release =
        release_of(row.place("source"), first, last,
                   input::parse_mass(table.columns[kg].name, row.cell(kg), row.units(kg)));
    const auto take = [&](std::size_t column, double& pressure, std::optional<Height>& length) {
      const Height height = row.height(column);
      if (height.kind == Height::Kind::pressure)
        pressure = height.value;
      else
        length = height;
    };
    take(bottom, release.pressure, release.bottom_height);
    if (deep && !row.cell(top).empty()) take(top, release.top, release.top_height);
    if (is_upside_down(release))
      fail("the top, {}, is below the bottom, {}; swap them, or give their units",
           excerpt(row.cell(top)), excerpt(row.cell(bottom)));
    if (!row.cell(radius).empty()) {
      release.radius = input::parse_length("radius", row.cell(radius), row.units(radius)) /
                       (context.wind.radius ? 1 : earth_radius);
    }
    if (first < 0) {
      row.doubt("early",
                "the release begins before the run, and what it gave until then is left out; give "
                "an earlier -start");
      release.rate = last > 0 ? release.rate : 0;
      release.duration = last > 0 ? last : 1;
      release.start = 0;
    }
    rows.sources.releases.push_back(release);

    if (!row.cell(half_life).empty()) {
      const double time = lower_case(row.cell(half_life)).starts_with("inf")
                              ? HUGE_VAL
                              : row.duration(half_life, true);
      if (!(time > 0))
        fail("half_life is {}; it must be positive, or empty for no decay",
             excerpt(row.cell(half_life)));
      agree(rows.half_life, std::min(time, 1e300), "half_life", tracer);
    }
    if (!row.cell(settling).empty()) {
      agree(rows.settling, input::parse_speed("settling", row.cell(settling), row.units(settling)),
            "settling", tracer);
      if (!deep && rows.settling > 0)
        fail("settling needs levels; add -levels, with a wind that has them");
    }
    if (!row.cell(dry_deposition).empty()) {
      agree(
          rows.dry_deposition,
          input::parse_speed("dry_deposition", row.cell(dry_deposition), row.units(dry_deposition)),
          "dry_deposition", tracer);
      if (!deep && rows.dry_deposition > 0)
        fail("dry_deposition needs levels; add -levels, with a wind that has them");
    }
  });
  return all;
}

std::vector<Station> parse_stations(const std::string& bytes, const std::string& path,
                                    const SiteContext& context) {
  const NamedTable table(bytes, path,
                         site_columns({{{"height", "pressure", "altitude", "alt"}}},
                                      {"name", "station", "site", "id", "code"}),
                         context.levels.has_pressure() ? "name,lon,lat,height" : "name,lon,lat");
  const Atmosphere atmosphere = context.wind.atmosphere();
  std::vector<Station> stations;
  std::map<std::string_view, std::int64_t> lines;
  CellReader row(table, path, context);
  row.for_rows([&] {
    if (row.cell(0).empty() && table.columns[0].present)
      fail("the name is empty; give each station its own");
    if (!row.cell(0).empty()) {
      const auto [first, fresh] = lines.try_emplace(row.cell(0), table.rows[stations.size()].line);
      if (!fresh)
        fail("the name {} is on line {} too; give each station its own", excerpt(row.cell(0)),
             first->second);
    }
    Station station{
        row.cell(0).empty() ? fmt::format("station_{}", stations.size() + 1) : row.cell(0),
        row.place("station")};
    station.given = row.height(3);
    if (!context.wind.has_terrain()) station.pressure = station.given.value;
    if (station.pressure > 0)
      station.height =
          atmosphere.height(station.pressure) - atmosphere.height(context.levels.ground());
    stations.push_back(std::move(station));
  });
  return stations;
}

}  // namespace spindrift
