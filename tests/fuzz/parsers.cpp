// The first character of an input picks the parser. Each must give a sound result or throw Error.

#include <mpi.h>

#include <csignal>
#include <cstdlib>
#include <sstream>

#include "calendar/duration.hpp"
#include "geometry/grid/grid.hpp"
#include "geometry/sphere.hpp"
#include "io/grib/messages.hpp"
#include "io/healpix.hpp"
#include "io/netcdf/units.hpp"
#include "io/read/choice.hpp"
#include "io/read/expression.hpp"
#include "io/read/flux/clock.hpp"
#include "io/read/flux/part.hpp"
#include "io/text/lines.hpp"
#include "io/text/table.hpp"
#include "options/options_file.hpp"
#include "run/site_tables.hpp"
#include "spindrift/support/error.hpp"
#include "support/words.hpp"

namespace spindrift::input {
namespace {

void require(bool condition) {
  if (!condition) std::abort();
}

/// However the bytes are shared between two ranks, they must read the same lines as one rank.
void fuzz_shares(const std::string& text) {
  std::stringbuf source(text);
  Lines lines(source);
  const auto read = [&](std::int64_t begin, std::int64_t end) {
    std::string all;
    lines.select(begin, end);
    for (std::string line; lines.next(line);) all += line + '\n';
    return all;
  };
  const std::int64_t cut = lines.size() / 2;
  require(read(0, lines.size()) == read(0, cut) + read(cut, lines.size()));
}

void fuzz_nodes(const std::string& text, const char* columns) {
  std::stringbuf source(text);
  for (const Point p : read_node_table(MPI_COMM_SELF, source, "input", columns)) {
    require(std::abs(norm(p) - 1) < 1e-14);
  }
}

std::vector<double> numbers_in(const std::string& line) {
  std::vector<std::string_view> fields;
  split_fields(line, ' ', fields);
  std::vector<double> numbers;
  for (const std::string_view field : fields) {
    const std::optional<double> number = parse_number(field);
    if (number && std::isfinite(*number)) numbers.push_back(*number);
  }
  return numbers;
}

void fuzz_times(const std::string& units, const std::string& calendar, const std::string& values) {
  static const Units database;
  const Times times = decode_times(numbers_in(values), units, calendar, database, "time");
  if (!times.calendar) return;
  for (const double seconds : times.seconds) {
    const auto again = parse_instant(format_instant(seconds, *times.calendar), *times.calendar);
    require(again && std::abs(*again - seconds) <= 0.5);
  }
}

void fuzz_grid(const std::string& lons, const std::string& lats) {
  const PaddedGrid grid(GridLines(numbers_in(lons), numbers_in(lats), "grid"));
  std::vector<float> values(grid.size(), 1);
  const auto row = [&](std::size_t k) { return &values[k * grid.width()]; };
  grid.pad_pole<float>(row(2), {row(0), row(1)}, 1,
                       grid.pole_value<float>({row(2), row(3)}, 1, false));
  for (const float angle : {-3.1415927F, -1.5707964F, 0.3F, 1.5707964F, 3.1415927F, NAN}) {
    CubicAxis::Quad weights;
    const std::size_t first_row = grid.lat_axis().locate(angle, weights);
    const std::size_t column = grid.lon_axis().locate(angle, weights);
    require(column + 3 < grid.width() && (first_row + 4) * grid.width() <= grid.size());
  }
}

/// A field that is put together again must be a message of that field alone.
void fuzz_grib(const std::string& text) {
  std::stringbuf source(text);
  grib::Messages messages(source, "input");
  std::int64_t offset = 0;
  while (const auto start = messages.find(offset)) {
    for (const grib::Field& field : messages.fields(offset = *start)) {
      require(offset > *start && !messages.identity(field).empty());
      for (const std::string& message : {messages.whole(field), messages.without_values(field)}) {
        std::stringbuf again(message);
        std::int64_t end = 0;
        require(grib::Messages(again, "field").fields(end).size() == 1 &&
                end == std::ssize(message));
      }
    }
  }
}

void fuzz_level(const std::string& text, const std::string& units, const std::string& values) {
  const Axis axis = {numbers_in(values), units};
  const Level level = parse_level("-wind_level", text);
  require(std::isfinite(level.value) && find_level(axis, level).value_or(0) <= axis.values.size());
  doubt_level(axis, level, "-wind_level");
}

/// A date as a user types it, or as a file has it in text.
void fuzz_date(const std::string& text, const std::string& calendar) {
  require(std::isfinite(parse_instant(text, read_calendar(calendar, "time")).value_or(0)));
}

void fuzz_healpix(const std::vector<double>& numbers) {
  if (numbers.size() < 2 || !(numbers[0] >= 0 && numbers[0] < 21 && numbers[1] >= 0)) return;
  for (const bool nested : {false, true}) {
    const Healpix cells{std::int64_t{1} << static_cast<int>(numbers[0]), nested};
    if (numbers[1] >= static_cast<double>(cells.size())) return;
    require(std::abs(norm(cells.centre(static_cast<std::int64_t>(numbers[1]))) - 1) < 1e-14);
  }
}

void fuzz_amount(const std::string& text) {
  const std::optional<AmountUnits> units = parse_amount(text);
  require(!units || (std::isfinite(units->factor) && units->factor > 0));
}

void fuzz_options(const std::string& text) {
  std::stringbuf source(text);
  const auto words = read_options_file(source, "input");
  require(!words || words->empty() || is_a_name(words->front()));
}

/// A file with nothing but attributes, all of which have one text.
class Labelled : public DataFile {
 public:
  explicit Labelled(std::string text) : text_(std::move(text)) {}
  std::vector<VariableNames> variables() override { return {}; }
  DataVariable describe(const std::string& /*name*/) override { return {}; }
  DataVariable sketch(const std::string& /*name*/, std::optional<SliceKey> /*slice*/) override {
    return {};
  }
  Lattice lattice(const std::string& /*name*/, std::optional<SliceKey> /*slice*/) override {
    return {};
  }
  std::string attribute(const std::string& /*name*/, const char* /*key*/) override { return text_; }
  void read(const std::string& /*name*/, SliceKey /*slice*/, std::int64_t /*first*/,
            std::span<float> /*values*/) override {}
  void read(const std::string& /*name*/, SliceKey /*slice*/, std::int64_t /*first*/,
            std::span<double> /*values*/) override {}
  std::vector<Point> positions(MPI_Comm /*comm*/, const std::string& /*name*/,
                               Range /*rows*/) override {
    return {};
  }

 private:
  std::string text_;
};

/// A flux by its file's name, its attributes, and its days with or without bounds. However it is
/// read, its weights over a month must be sound.
void fuzz_flux(const std::string& name, const std::string& attribute, std::vector<double> days) {
  std::erase_if(days, [](double day) { return std::abs(day) > 1e5; });
  DataVariable variable;
  FluxPart part{.name = name};
  const bool bounded = name.size() % 2 == 0;
  for (std::size_t k = 0; k + 1 < days.size(); k += bounded ? 2 : 1) {
    const auto seconds = [&](std::size_t j) { return std::round(days[j] * seconds_per_day); };
    variable.records.push_back({seconds(k)});
    if (bounded)
      variable.bounds.push_back(
          {std::min(seconds(k), seconds(k + 1)), std::max(seconds(k), seconds(k + 1))});
    variable.calendar = static_cast<Calendar>(attribute.size() % 6);
  }
  if (variable.records.empty()) variable.records.resize(1);
  part.records.assign(
      variable.records.size(),
      {.terms = {{}}, .period = static_cast<AmountUnits::Period>(name.size() / 2 % 4)});
  Labelled file(attribute);
  Inventory inventory;
  date_part(file, variable, name, true, part, inventory);
  std::ranges::stable_sort(part.records, {}, &Stamped::time);
  const FluxSeries series = make_series(part, inventory);
  for (const FluxRecord& record : series.records) {
    for (const FluxTerm& term : record.terms) require(std::isfinite(term.weight));
  }
  constexpr double month = 31 * seconds_per_day;
  double total = 0;
  for (const auto& [record, weight] :
       FluxClock(series, RunDate{month, Calendar::standard}).weights(0, month)) {
    require(record < series.records.size() && weight >= 0);
    total += weight;
  }
  require(total > 0.8 * month && total < 1.2 * month);
}

void fuzz_sites(const std::string& text, bool sources) {
  const WindOrigin wind{.radius = earth_radius, .start_date = "2021-02-16 12:00:00"};
  const Levels levels({1e5, 5e3});
  const SiteContext context{wind, levels, [](const std::string& /*doubt*/) {}};
  if (!sources) {
    for (const Station& station : parse_stations(text, "table", context))
      require(!station.name.empty() && std::abs(norm(station.place) - 1) < 1e-9 &&
              station.pressure >= 5e3 && station.pressure <= 1e5);
    return;
  }
  for (const SourceRows& rows : parse_sources(text, "table", context)) {
    for (const Release& release : rows.sources.releases)
      require(release.rate >= 0 && release.start >= 0 && release.duration > 0 &&
              release.top <= release.pressure);
  }
}

void fuzz(char kind, const std::string& text) {
  std::istringstream stream(text);
  std::array<std::string, 3> lines;
  for (std::string& line : lines) std::getline(stream, line);
  switch (kind) {
    case 'a':
      return fuzz_amount(text);
    case 'e':
      return fuzz_flux(lines[0], lines[1], numbers_in(lines[2]));
    case 'o':
      return fuzz_options(text);
    case 'b':
      return fuzz_grib(text);
    case 'd':
      return require(parse_duration("-dt", text) > 0);
    case 'f':
      return require(std::isfinite(Expression("formula", text, true)({0.6, 0, 0.8}, 1)));
    case 'g':
      return fuzz_grid(lines[0], lines[1]);
    case 'h':
      return fuzz_healpix(numbers_in(text));
    case 'i':
      return fuzz_date(lines[0], lines[1]);
    case 'p':
      return fuzz_level(lines[0], lines[1], lines[2]);
    case 'q':
    case 'r':
      return fuzz_sites(text, kind == 'r');
    case 's':
      return fuzz_shares(text);
    case 't':
      return fuzz_times(lines[0], lines[1], lines[2]);
    default:
      return fuzz_nodes(text, kind == 'x' ? "xyz" : (kind == 'l' ? "latlon_rad" : "auto"));
  }
}

}  // namespace
}  // namespace spindrift::input

extern "C" int LLVMFuzzerInitialize(int* argc, char*** argv) {
  MPI_Init(argc, argv);
  // Open MPI's handler would keep libFuzzer from saving the input that failed.
  std::signal(SIGABRT, SIG_DFL);
  return 0;
}

extern "C" int LLVMFuzzerTestOneInput(const char* data, std::size_t size) {
  try {
    if (size > 0) spindrift::input::fuzz(data[0], std::string(data + 1, size - 1));
  } catch (const spindrift::Error& error) {
    spindrift::input::require(*error.what() != '\0');
  }
  return 0;
}
