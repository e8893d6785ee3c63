#include "io/netcdf/amounts.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <utility>
#include <vector>

#include "io/netcdf/units.hpp"
#include "support/names.hpp"
#include "support/words.hpp"

// UDUNITS alone would read "kg C" as kilogram coulombs, a ton as 907 kg, and "kg/m2 s" with the
// seconds on top. So it is asked only about single words.

namespace spindrift::input {
namespace {

constexpr double avogadro = 6.02214076e23;

bool is_capital(char c) { return c >= 'A' && c <= 'Z'; }
bool is_numeral(char c) { return c >= '0' && c <= '9'; }
bool is_letter(char c) { return is_capital(c) || (c >= 'a' && c <= 'z') || c == '#'; }

bool is_one_of(const std::string& word, const char* list) {
  return is_among(lower_case(word), split(list, ' '));
}

/// The text in ASCII, with each power straight after its word.
std::string flattened(std::string text) {
  for (const char* raised :
       {"10⁻", "10¹", "10²", "10³", "10⁴", "10⁵", "10⁶", "10⁷", "10⁸", "10⁹"}) {
    if (const std::size_t at = text.find(raised); at != std::string::npos) text.insert(at + 2, "^");
  }
  constexpr std::pair<std::string_view, std::string_view> changes[] = {
      {"**", "^"},
      {"µ", "u"},
      {"μ", "u"},
      {"\xB5", "u"},
      {"⁻", "-"},
      {"−", "-"},
      {"¹", "1"},
      {"²", "2"},
      {"³", "3"},
      {"⁰", "0"},
      {"⁴", "4"},
      {"⁵", "5"},
      {"⁶", "6"},
      {"⁷", "7"},
      {"⁸", "8"},
      {"⁹", "9"},
      {"×", "*"},
      {"₂", "2"},
      {"₃", "3"},
      {"₄", "4"},
      {"·", " "},
      {"{", ""},
      {"}", ""},
      {"$", ""},
      {"^(", "^"},
      {"\xB2", "2"},
      {"square meter", "m2"},
      {"square metre", "m2"},
      {"short ton", "0.90718474 ton"},
      {"short_ton", "0.90718474 ton"}};
  for (const auto& [odd, plain] : changes) {
    for (std::size_t at = 0; (at = text.find(odd, at)) != std::string::npos; at += plain.size())
      text.replace(at, odd.size(), plain);
  }
  return text;
}

/// A word and its power, or else a number.
struct UnitTerm {
  std::string word;
  int power = 1;
  /// Whether a slash or "per" came before it, or its power is negative.
  bool below = false;
  double number = 1;
};

/// Takes a power from the start of `text`, if one is there.
std::optional<int> take_power(std::string_view& text) {
  const std::string_view digits = text.substr(text.starts_with('^') ? 1 : 0);
  int power = 0;
  const auto [end, error] = std::from_chars(digits.data(), digits.data() + digits.size(), power);
  if (error != std::errc() || power < -99 || power > 99) return {};
  text = digits.substr(end - digits.data());
  return power;
}

/// Takes a word and its power from the start of `text`. It may be an isotope, such as 222Rn.
UnitTerm take_word(std::string_view& text) {
  const auto end =
      std::find_if_not(std::ranges::find_if_not(text, is_numeral), text.end(), is_letter);
  UnitTerm term{std::string(text.begin(), end)};
  text.remove_prefix(term.word.size());
  term.power = take_power(text).value_or(1);
  // The rest of a name such as PM2.5.
  if (text.size() > 1 && text[0] == '.' && is_numeral(text[1])) text.remove_prefix(2);
  return term;
}

/// Takes a number such as 0.5, 1e-9, 10^3 or 10-9. It is NaN if it is out of range.
UnitTerm take_number(std::string_view& text) {
  UnitTerm term;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), term.number);
  if (error != std::errc()) term.number = NAN;
  text.remove_prefix(end - text.data());
  if (text.starts_with('^') || text.starts_with('-'))
    term.number = std::pow(term.number, take_power(text).value_or(1));
  return term;
}

std::optional<std::vector<UnitTerm>> terms_of(std::string_view text) {
  std::vector<UnitTerm> terms;
  bool below = false;
  // What joins the next term to the last. A number later on must have a sign that says how.
  char sign = '*';
  while (!text.empty()) {
    const auto after_digits = std::ranges::find_if_not(text, is_numeral);
    const bool isotope = sign == ' ' && !below && after_digits != text.end() &&
                         is_capital(*after_digits) && *after_digits != 'E';
    if (is_letter(text[0]) || isotope) {
      UnitTerm term = take_word(text);
      sign = is_one_of(term.word, "per") ? '/' : term.word == "x" ? '*' : ' ';
      below = below || sign == '/';
      term.below = below || term.power < 0;
      if (!is_one_of(term.word, "per of as x dry air")) terms.push_back(std::move(term));
    } else if (is_numeral(text[0])) {
      if (sign == ' ' &&
          std::ranges::any_of(terms, [](const UnitTerm& t) { return !t.word.empty(); }))
        return {};
      terms.push_back(take_number(text));
      terms.back().below = std::exchange(sign, '*') == '/';
    } else {
      if (std::string_view(" \t/.*_-()[],").find(text[0]) == std::string_view::npos) return {};
      if (text[0] == '/' || text[0] == '*') sign = text[0];
      below = below || text[0] == '/';
      text.remove_prefix(1);
    }
  }
  return terms;
}

std::optional<std::pair<Substance, double>> amount_in(const std::string& word) {
  constexpr std::pair<const char*, double> tonnes[] = {
      {"", 1e3}, {"k", 1e6}, {"kilo", 1e6}, {"m", 1e9}, {"mega", 1e9}, {"g", 1e12}, {"giga", 1e12}};
  const std::string lower = lower_case(word);
  for (const auto& [prefix, kg] : tonnes) {
    // A lone "mt" is a metric ton as often as a million.
    if (lower.starts_with(prefix) && word != "mt" && word != "MT" &&
        is_one_of(lower.substr(std::string_view(prefix).size()), "t ton tons tonne tonnes"))
      return std::pair(Substance::mass, kg);
  }
  if (word.empty() || lower == "mt") return {};
  if (is_one_of(word, "molec molecs molecule molecules atom atoms"))
    return std::pair(Substance::moles, 1 / avogadro);
  for (const Substance substance : {Substance::mass, Substance::moles, Substance::activity}) {
    // A becquerel has the dimension of a rate, so UDUNITS would take hertz for it too.
    if (substance == Substance::activity && !lower.ends_with("bq") && !word.ends_with("Ci") &&
        lower.find("becquerel") == std::string::npos && lower.find("curie") == std::string::npos)
      continue;
    if (const auto factor = unit_database().factor(word, symbol_of(substance)))
      return std::pair(substance, *factor);
  }
  return {};
}

/// Splits a first word such as kgC, kgm-2 or gCm-2 after its amount, and gives that.
std::optional<std::pair<Substance, double>> take_amount(std::vector<UnitTerm>& terms) {
  UnitTerm& first = terms[0];
  if (const auto whole = first.power == 1 ? amount_in(first.word) : std::nullopt) {
    terms.erase(terms.begin());
    return whole;
  }
  std::string word = first.word;
  std::vector<UnitTerm> rest;
  for (const std::string_view length : {"km", "cm", "m"}) {
    if (first.power >= 0 || !rest.empty() || !word.ends_with(length)) continue;
    rest.push_back({std::string(length), first.power, true});
    word.resize(word.size() - length.size());
  }
  for (std::size_t size = word.size(); size > 0; --size) {
    if (size < word.size() ? !is_capital(word[size]) : rest.empty()) continue;
    const auto amount = amount_in(word.substr(0, size));
    if (!amount) continue;
    if (size < word.size())
      rest.insert(rest.begin(), {word.substr(size), rest.empty() ? first.power : 1});
    terms.erase(terms.begin());
    terms.insert(terms.begin(), rest.begin(), rest.end());
    return amount;
  }
  return {};
}

/// Divides by a length of time. False if the word is none.
bool divide_by_time(const std::string& word, AmountUnits& units) {
  using Period = AmountUnits::Period;
  if (units.period != Period::none) return false;
  if (is_one_of(word, "month months mon mo mth")) units.period = Period::month;
  if (is_one_of(word, "year years yr yrs y a annum")) units.period = Period::year;
  if (units.period != Period::none) return true;
  const std::optional<double> seconds = unit_database().factor(word, "s");
  if (seconds) units.period = Period::second;
  units.factor /= seconds.value_or(1);
  return seconds.has_value();
}

/// Divides by an area, a volume or an amount of air. False if the term is none.
bool divide_by_room(const UnitTerm& term, AmountUnits& units) {
  using Per = AmountUnits::Per;
  const int power = std::abs(term.power);
  if (units.per != Per::nothing) return false;
  const auto divide = [&](const char* base, Per per) {
    const std::optional<double> size = unit_database().factor(term.word, base);
    if (size) units.per = per;
    units.factor /= std::pow(size.value_or(1), power);
    return size.has_value();
  };
  if (power > 1) return power < 4 && divide("m", power == 2 ? Per::area : Per::volume);
  if (term.word == "ha") units.factor /= 1e4;
  if (term.word == "ha") units.per = Per::area;
  return units.per == Per::area || divide("kg", Per::air_mass) || divide("mol", Per::air_moles) ||
         divide("m2", Per::area) || divide("m3", Per::volume);
}

/// ppm and its kin, which count moles unless they say otherwise.
std::optional<AmountUnits> as_parts(const std::string& text) {
  const std::vector<std::string> words = words_of(text);
  constexpr std::pair<std::string_view, double> parts[] = {
      {"ppm", 1e-6}, {"ppb", 1e-9}, {"ppt", 1e-12}, {"vmr", 1}, {"v", 1}};
  for (const auto& [name, share] : parts) {
    if (words.empty() || !words[0].starts_with(name) || (name == "v" && text != "v/v")) continue;
    const std::string ending = words[0].substr(name.size());
    if (!ending.empty() && !is_one_of(ending, "v m w")) continue;
    if (is_one_of(ending, "m w") || mentions(text, {"mass", "weight"}))
      return AmountUnits{.per = AmountUnits::Per::air_mass, .factor = share};
    return AmountUnits{Substance::moles, AmountUnits::Per::air_moles, {}, share};
  }
  return {};
}

}  // namespace

const char* symbol_of(Substance substance) {
  return substance == Substance::mass ? "kg" : substance == Substance::moles ? "mol" : "Bq";
}

std::string element_in(const std::string& standard_name) {
  constexpr std::pair<const char*, const char*> elements[] = {
      {"carbon", "C"}, {"nitrogen", "N"}, {"sulfur", "S"}, {"chlorine", "Cl"}, {"bromine", "Br"}};
  for (const auto& [name, symbol] : elements) {
    const std::string words = standard_name + "_";
    const std::string phrase = std::string("_expressed_as_") + name + "_";
    const std::size_t at = words.find(phrase);
    if (at != std::string::npos && !words.substr(at + phrase.size()).starts_with("dioxide"))
      return symbol;
  }
  return {};
}

std::optional<AmountUnits> parse_amount(const std::string& units) {
  if (units.size() > 100) return {};
  std::string text = flattened(units);
  // KG/M2/S is in capitals by habit, but a lone T is no tonne.
  if (text.size() > 1 && text.find_first_of("abcdefghijklmnopqrstuvwxyz") == std::string::npos)
    text = lower_case(text);
  if (text.size() == 1 && is_capital(text[0])) return {};
  if (auto parts = as_parts(text)) return parts;
  std::vector<UnitTerm> terms = terms_of(text).value_or(std::vector<UnitTerm>());
  AmountUnits found;
  std::erase_if(terms, [&](const UnitTerm& term) {
    if (term.word.empty()) found.factor *= term.below ? 1 / term.number : term.number;
    return term.word.empty() || is_one_of(term.word, "metric");
  });
  if (terms.empty() || (terms[0].below && terms[0].power > 0)) return {};
  const auto amount = take_amount(terms);
  if (!amount) return {};
  found.substance = amount->first;
  found.factor *= amount->second;
  bool divided = false;
  for (const UnitTerm& term : terms) {
    const std::string& word = term.word;
    divided = divided || term.below;
    if (is_one_of(word, "cell gridcell grid box gridbox pixel")) continue;
    const bool single = std::abs(term.power) == 1;
    if (term.below && ((single && divide_by_time(word, found)) || divide_by_room(term, found)))
      continue;
    // Whatever else stands with the amount says what it is of, unless it is a unit with no sign.
    if (divided ||
        (!is_capital(word[0]) && !is_numeral(word[0]) && (word.size() < 3 || is_duration(word))))
      return {};
    found.species +=
        (found.species.empty() ? "" : " ") + word + (single ? "" : std::to_string(term.power));
  }
  return std::isnormal(found.factor) ? std::optional(found) : std::nullopt;
}

}  // namespace spindrift::input
