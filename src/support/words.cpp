#include "support/words.hpp"

#include <algorithm>
#include <charconv>

namespace spindrift {
namespace {

bool is_blank(char c) { return c == ' ' || c == '\t' || c == '\n' || c == '\r'; }
bool is_digit(char c) { return c >= '0' && c <= '9'; }

std::optional<double> plain_number(std::string_view text) {
  double value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error != std::errc() || end != text.data() + text.size()) return {};
  return value;
}

/// Drops the marks in 6,371,229.5 or 6.371.229,5. A lone point or comma is always the decimal mark.
void drop_grouping(std::string& text) {
  const std::size_t first = text.find_first_of(".,' ");
  if (first == std::string::npos || first == 0 || first > 4) return;
  const char mark = text[first];
  if ((mark == '.' || mark == ',') && text.find_first_of(".,", first + 1) == std::string::npos)
    return;
  const std::size_t start = text[0] == '-' ? 1 : 0;
  if (text[start] == '0' || first - start > 3 || first == start) return;
  std::size_t at = first;
  for (; at < text.size() && text[at] == mark; at += 4) {
    if (std::min(text.find_first_not_of("0123456789", at + 1), text.size()) != at + 4) return;
  }
  if (text.find(mark, at) == std::string::npos) std::erase(text, mark);
}

}  // namespace

std::string_view trimmed(std::string_view text) {
  while (!text.empty() && is_blank(text.front())) text.remove_prefix(1);
  while (!text.empty() && is_blank(text.back())) text.remove_suffix(1);
  return text;
}

std::string lower_case(std::string_view text) {
  std::string lower(text);
  for (char& c : lower) {
    if (c >= 'A' && c <= 'Z') c += 'a' - 'A';
  }
  return lower;
}

std::vector<std::string> words_of(std::string_view text) {
  std::vector<std::string> words;
  bool inside = false;
  for (const char c : lower_case(text)) {
    const bool letter = c >= 'a' && c <= 'z';
    if (letter && !inside) words.emplace_back();
    if (letter) words.back() += c;
    inside = letter;
  }
  return words;
}

bool mentions(std::string_view text, std::initializer_list<std::string_view> options) {
  const std::vector<std::string> words = words_of(text);
  return std::ranges::find_first_of(words, options) != words.end();
}

std::string excerpt(std::string_view text) {
  constexpr std::size_t longest = 80;
  std::string shown(text.substr(0, longest));
  for (char& c : shown) {
    if (c < ' ' || c > '~') c = c == '\t' ? ' ' : '?';
  }
  return "'" + shown + (text.size() > longest ? "...'" : "'");
}

void split_fields(std::string_view line, char separator, std::vector<std::string_view>& fields,
                  bool comments) {
  fields.clear();
  const auto ends_field = [&](char c) { return separator == ' ' ? is_blank(c) : c == separator; };
  for (std::size_t at = 0; at < line.size(); ++at) {
    while (at < line.size() && is_blank(line[at]) && (separator != '\t' || line[at] != '\t')) ++at;
    if (at == line.size()) break;
    const std::size_t start = at;
    std::size_t close = std::string_view::npos;
    if (line[at] == '"' || line[at] == '\'') close = line.find(line[at], at + 1);
    const bool quoted = close != std::string_view::npos;
    while (quoted && close + 1 < line.size() && line[close + 1] == line[start]) {
      close = std::min(line.find(line[start], close + 2), line.size() - 1);
    }
    if (quoted) at = close;
    bool comment = false;
    for (; at < line.size() && !ends_field(line[at]); ++at) {
      comment = comments && (line[at] == '#' || line[at] == '!' || line[at] == '%') && at > 0 &&
                is_blank(line[at - 1]);
      if (comment) break;
    }
    const std::string_view field = trimmed(line.substr(start, at - start));
    const bool whole = quoted && start + field.size() == close + 1;
    fields.push_back(whole ? trimmed(field.substr(1, field.size() - 2)) : field);
    if (comment) break;
  }
  while (!fields.empty() && fields.back().empty()) fields.pop_back();
}

std::optional<double> parse_number(std::string_view text) {
  if (const auto value = plain_number(text)) return value;
  if (text.starts_with('+') && !text.starts_with("+-")) text.remove_prefix(1);
  if (text.empty() || text.size() > 400) return {};
  std::string plain(text);
  drop_grouping(plain);
  for (char& c : plain) {
    if (c == ',') c = '.';
    if (c == 'D' || c == 'd' || c == 'Q' || c == 'q') c = 'e';
  }
  // Fortran leaves out the letter before an exponent of three digits: 0.1-100.
  const std::size_t sign = plain.find_first_of("+-", 1);
  if (sign != std::string::npos && sign + 4 == plain.size() && is_digit(plain[sign - 1]) &&
      plain.find('.') < sign) {
    plain.insert(sign, "e");
  }
  return plain_number(plain);
}

}  // namespace spindrift
