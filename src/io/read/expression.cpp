#include "io/read/expression.hpp"

#include "geometry/sphere.hpp"
#include "support/fail.hpp"
#include "support/names.hpp"
#include "support/words.hpp"

namespace spindrift::input {
namespace {

constexpr std::size_t longest_formula = 10'000;

/// The text in muparser's syntax. Refuses its assignments, which would hide a mistyped ==.
std::string translated(const std::string& option, std::string text) {
  if (text.size() > longest_formula) {
    fail("{} has {} characters, over the limit of {}; put the field in a NetCDF file", option,
         text.size(), longest_formula);
  }
  for (std::size_t at = 0; at < text.size(); ++at) {
    if (text[at] == '\n' || text[at] == '\r' || text[at] == '\t') text[at] = ' ';
    if (text[at] < ' ' || text[at] > '~' || text[at] == '"') {
      fail("{} {}: character {} has no meaning in a formula; use plain ASCII without quotes",
           option, excerpt(text), at + 1);
    }
    const std::string pair = text.substr(at, 2);
    if (pair == "**") text.replace(at, 2, " ^");
    if (pair == "==" || pair == "<=" || pair == ">=" || pair == "!=") {
      ++at;
    } else if (text[at] == '=') {
      fail("{} {} has a lone '='; give only the right-hand side, and compare with ==", option,
           excerpt(text));
    }
  }
  return text;
}

}  // namespace

Expression::Expression(const std::string& option, const std::string& text, bool timed, bool layered)
    : label_(option + " " + excerpt(text)) {
  try {
    define_names(timed, layered);
    parser_.SetExpr(translated(option, text));
    parser_.Eval();
    if (parser_.GetNumResults() != 1) {
      fail("{} is a list of values; give one, and write decimals with a point", label_);
    }
    const mu::varmap_type used = parser_.GetUsedVar();
    uses_time_ = used.contains("t");
    uses_place_ = used.size() > (uses_time_ ? 1 : 0);
    uses_pressure_ = used.contains("p");
    uses_lon_ = used.contains("lon");
    uses_lat_ = used.contains("lat");
  } catch (const mu::ParserError& error) {
    refuse(error);
  }
}

double Expression::operator()(Point x, double t, double pressure) {
  pressure_ = pressure;
  x_ = x;
  t_ = t;
  if (uses_lon_) lon_ = longitude(x);
  if (uses_lat_) lat_ = latitude(x);
  const double value = parser_.Eval();
  if (!std::isfinite(value)) {
    fail("{} is {} at {}; it must be finite everywhere", label_, value, describe(x));
  }
  return value;
}

void Expression::define_names(bool timed, bool layered) {
  parser_.DefineVar("x", &x_.x);
  parser_.DefineVar("y", &x_.y);
  parser_.DefineVar("z", &x_.z);
  parser_.DefineVar("lon", &lon_);
  parser_.DefineVar("lat", &lat_);
  if (timed) parser_.DefineVar("t", &t_);
  if (layered) parser_.DefineVar("p", &pressure_);
  parser_.DefineConst("pi", pi);
  parser_.DefineConst("_pi", pi);  // muparser's own may have only 13 digits
  parser_.DefineFun(
      "pow", +[](double a, double b) { return std::pow(a, b); });
  parser_.DefineFun(
      "hypot", +[](double a, double b) { return std::hypot(a, b); });
  parser_.DefineFun(
      "mod", +[](double a, double b) { return a - b * std::floor(a / b); });
  parser_.DefineFun(
      "floor", +[](double a) { return std::floor(a); });
  parser_.DefineFun(
      "ceil", +[](double a) { return std::ceil(a); });
}

void Expression::refuse(const mu::ParserError& error) const {
  const mu::varmap_type& known = parser_.GetVar();
  const std::string variables =
      fmt::format("x, y, z, lon, lat{}{} and pi", known.contains("p") ? ", p" : "",
                  known.contains("t") ? ", t" : "");
  const std::vector<std::string> words = words_of(error.GetToken());
  if (error.GetCode() != mu::ecUNASSIGNABLE_TOKEN || words.empty()) {
    fail("{} does not parse: {}; write a formula in {}, such as exp(-4*(x-1)^2)", label_,
         excerpt(error.GetMsg()), variables);
  }
  if (words[0] == "p" && !known.contains("p"))
    fail("{} uses the pressure p, which it can have only with levels; give -levels", label_);
  std::vector<std::string> names = {"pi"};
  for (const auto& variable : parser_.GetVar()) names.push_back(variable.first);
  for (const auto& function : parser_.GetFunDef()) names.push_back(function.first);
  fail("{} does not parse at {}; the nearest name is '{}', and the variables are {}", label_,
       excerpt(trimmed(error.GetToken())), nearest_name(words[0], names), variables);
}

}  // namespace spindrift::input
