#include "io/read/measures.hpp"

#include <algorithm>
#include <cmath>
#include <span>

#include "geometry/sphere.hpp"
#include "io/read/choice.hpp"
#include "support/fail.hpp"
#include "support/words.hpp"

namespace spindrift::input {
namespace {

/// The usual units need no database, which is slow to load.
struct UsualUnit {
  const char* name;
  const char* base;
  double factor;
};
constexpr UsualUnit usual_units[] = {
    {"m", "m", 1},      {"km", "m", 1e3},      {"ft", "m", 0.3048},   {"pa", "Pa", 1},
    {"hpa", "Pa", 100}, {"mb", "Pa", 100},     {"kg", "kg", 1},       {"g", "kg", 1e-3},
    {"t", "kg", 1e3},   {"kt", "kg", 1e6},     {"tg", "kg", 1e9},     {"m/s", "m/s", 1},
    {"m s", "m/s", 1},  {"cm/s", "m/s", 0.01}, {"cm s", "m/s", 0.01}, {"mm s", "m/s", 1e-3}};

std::optional<double> factor_of(const std::string& units, const std::string& base) {
  const std::string lower = lower_case(units);
  for (const UsualUnit& unit : usual_units) {
    if (lower == unit.name && base == unit.base) return unit.factor;
  }
  if (std::ranges::any_of(usual_units, [&](const UsualUnit& unit) { return lower == unit.name; }))
    return {};
  // A header's units have lost their capitals, so there Mg may have become mg.
  if (units == "mg" || units == "mt" || units == "pg" || units.empty() || units[0] < 'A') return {};
  return unit_factor(units, base);
}

double parse_measure(const std::string& what, const std::string& text, const std::string& units,
                     const std::string& base, const char* example) {
  const std::optional<Measured> given = split_number(text);
  const std::string own = given && !given->units.empty() ? given->units : units;
  const std::optional<double> factor =
      given && given->number == 0 && own.empty() ? 1 : factor_of(own, base);
  if (!given || !factor || given->number < 0 || !std::isfinite(given->number * *factor)) {
    fail("{} is {}{}, but needs a number that is 0 or more and its unit, such as {}", what,
         excerpt(text), own == units && !units.empty() && !factor ? " in " + excerpt(units) : "",
         example);
  }
  return given->number * *factor;
}

/// Takes words such as "asl" off the end of some units, and says what they are above.
std::optional<Height::Kind> take_datum(std::string& units) {
  using enum Height::Kind;
  for (const auto& [words, kind] : {std::pair("asl", above_sea),
                                    {"a.s.l.", above_sea},
                                    {"a s l", above_sea},
                                    {"amsl", above_sea},
                                    {"msl", above_sea},
                                    {"above sea level", above_sea},
                                    {"above sea", above_sea},
                                    {"agl", above_ground},
                                    {"a.g.l.", above_ground},
                                    {"a g l", above_ground},
                                    {"above ground", above_ground}}) {
    const std::size_t at = lower_case(units).find(words);
    if (at == std::string::npos) continue;
    units = std::string(trimmed(units.erase(at, std::string_view(words).size())));
    return kind;
  }
  return {};
}

/// `ways` has the letters of the positive way and of the negative.
double parse_degrees(const char* what, const std::string& text, const std::string& units,
                     std::string_view ways, double most) {
  const std::optional<Measured> given = split_number(text);
  const std::string letter = given ? lower_case(given->units) : "";
  const bool reversed = letter.empty()
                            ? mentions(units, {ways.substr(1), ways == "ew" ? "west" : "south"})
                            : letter[0] == ways[1];
  const double degrees =
      given ? given->number / (mentions(units, {"rad", "radian", "radians"}) ? one_degree : 1)
            : NAN;
  if (!(std::abs(degrees) <= most) || letter.size() > 1 ||
      (!letter.empty() && (ways.find(letter) == std::string::npos || degrees < 0)))
    fail("{} is {}, but needs degrees from -{} to {}", what, excerpt(text), most, most);
  return (reversed ? -degrees : degrees) * one_degree;
}

}  // namespace

std::optional<Measured> split_number(const std::string& text) {
  const std::string_view whole = trimmed(text);
  // A d is a day, unless a sign makes it Fortran's exponent.
  const bool fortran = lower_case(whole).find("d+") != std::string::npos ||
                       lower_case(whole).find("d-") != std::string::npos;
  const char* digits = fortran ? "0123456789+-.,' eEdD" : "0123456789+-.,' eE";
  for (std::size_t length = std::min(whole.find_first_not_of(digits), whole.size()); length > 0;
       --length) {
    const std::optional<double> number = parse_number(whole.substr(0, length));
    if (number && std::isfinite(*number))
      return Measured{*number, std::string(trimmed(whole.substr(length)))};
  }
  return {};
}

double pressure_of(Height height, const Levels& levels, const Atmosphere& atmosphere) {
  using Kind = Height::Kind;
  const auto [kind, value] = height;
  if (kind == Kind::pressure) return value;
  const double ground = atmosphere.height(levels.ground());
  const double above = kind == Kind::above_sea ? value - ground : value;
  const bool grounded =
      above == 0 || (above < 0 && kind == Kind::above_sea && value > -450 && ground < 500);
  return grounded ? levels.ground() : atmosphere.pressure(ground + above);
}

Height parse_height(const std::string& what, const std::string& text, const std::string& units) {
  if (const std::string word = lower_case(trimmed(text)); word == "ground" || word == "surface")
    return {Height::Kind::above_ground, 0};
  if (std::optional<Measured> given = split_number(text)) {
    std::string usual = units;
    const std::optional<Height::Kind> own_datum = take_datum(given->units);
    const std::optional<Height::Kind> usual_datum = take_datum(usual);
    const std::string& own = given->units.empty() ? usual : given->units;
    if (const auto metres = factor_of(own, "m"))
      return {own_datum.value_or(usual_datum.value_or(Height::Kind::above_ground)),
              given->number * *metres};
    if (const auto pascals = factor_of(own, "Pa"); pascals && !own_datum)
      return {Height::Kind::pressure, given->number * *pascals};
  }
  fail("{} is {}, but needs a height such as 300hPa, 100m or 8km asl", what, excerpt(text));
}

double parse_length(const std::string& what, const std::string& text, const std::string& units) {
  return parse_measure(what, text, units, "m", "5km");
}

double parse_mass(const std::string& what, const std::string& text, const std::string& units) {
  return parse_measure(what, text, units.empty() ? "kg" : units, "kg", "2e8 or 200kt");
}

double parse_speed(const std::string& what, const std::string& text, const std::string& units) {
  return parse_measure(what, text, units.empty() ? "m/s" : units, "m/s", "0.04 or 4cm/s");
}

Point parse_place(const std::string& lon, const std::string& lon_units, const std::string& lat,
                  const std::string& lat_units) {
  const double east = parse_degrees("lon", lon, lon_units, "ew", 360);
  return from_lon_lat(east, parse_degrees("lat", lat, lat_units, "ns", 90));
}

}  // namespace spindrift::input
