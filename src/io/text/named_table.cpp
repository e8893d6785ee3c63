#include "io/text/named_table.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <array>
#include <optional>
#include <set>
#include <sstream>

#include "io/text/layout.hpp"
#include "support/fail.hpp"
#include "support/text.hpp"
#include "support/words.hpp"

namespace spindrift::input {
namespace {

using Cells = std::vector<std::string_view>;

bool is_unit_word(std::string_view word) {
  return mentions(word, {"m", "km", "ft", "hpa", "pa", "mb", "asl", "agl", "amsl", "s", "min", "h",
                         "d", "kg", "t", "utc", "n", "e", "w"}) &&
         std::ranges::all_of(word, [](unsigned char c) { return std::isalpha(c) != 0; });
}

/// Where blanks part the cells, they also part a unit from its number and a clock from its date.
void join_units(Cells& cells, std::size_t width) {
  for (std::size_t k = 1; k < cells.size() && cells.size() > width;) {
    const bool clock =
        cells[k].find(':') <= 2 && cells[k - 1].find_first_of("-/", 1) != std::string::npos;
    if (!clock && !cells[k].starts_with('(') && !cells[k].starts_with('[') &&
        !(width > 0 && is_unit_word(cells[k]))) {
      ++k;
      continue;
    }
    cells[k - 1] = {cells[k - 1].data(), cells[k].data() + cells[k].size()};
    cells.erase(cells.begin() + static_cast<std::ptrdiff_t>(k));
  }
}

/// What a line says, if it is the header.
struct Heading {
  char separator = ',';
  std::size_t width = 0;
  /// The position of each wanted column.
  std::vector<std::optional<std::size_t>> places;
  std::vector<NamedTable::Column> columns;
  std::vector<std::string> others;
  std::string twice;
  /// Whether the first column has no name, as pandas saves its index, and no other has the names.
  bool has_index = false;

  std::ptrdiff_t found() const {
    return std::ranges::count(columns, true, &NamedTable::Column::present);
  }
};

/// The words of a column's name that bear on its meaning.
std::string telling_words(std::string_view cell) {
  std::vector<std::string> words = words_of(cell);
  if (words.size() > 1 &&
      mentions(words[0], {"station", "site", "source", "release", "plume", "total"}))
    words.erase(words.begin());
  for (std::size_t k = words.size(); k-- > 1;) {
    if (mentions(words[k], {"time", "date", "utc", "in", "height", "level", "speed", "deg",
                            "degree", "degrees", "name"}))
      words.erase(words.begin() + static_cast<std::ptrdiff_t>(k));
  }
  return fmt::to_string(fmt::join(words, " "));
}

Heading heading_of(std::string_view line, char separator,
                   std::span<const NamedTable::Wanted> wanted) {
  Cells cells;
  split_fields(line, separator, cells);
  if (separator == ' ') join_units(cells, 0);
  Heading heading{separator, cells.size(), std::vector<std::optional<std::size_t>>(wanted.size()),
                  std::vector<NamedTable::Column>(wanted.size())};
  for (std::size_t w = 0; w < wanted.size(); ++w) {
    // Fewer words after the name come first, and then the better name.
    std::size_t best = SIZE_MAX;
    for (std::size_t c = 0; c < cells.size(); ++c) {
      const std::string words = telling_words(cells[c]) + ' ';
      for (std::size_t n = 0; n < wanted[w].names.size(); ++n) {
        const std::string& name = wanted[w].names[n];
        if (!words.starts_with(name + ' ')) continue;
        const std::string units(trimmed(std::string_view(words).substr(name.size())));
        const std::size_t rank = 100 * words_of(units).size() + n;
        if (rank == best &&
            lower_case(cells[c]) == lower_case(cells[heading.places[w].value_or(0)]))
          heading.twice = cells[c];
        if (rank >= best) continue;
        best = rank;
        heading.places[w] = c;
        heading.columns[w] = {true, name, units, std::string(cells[c])};
      }
    }
  }
  heading.has_index = !cells.empty() && cells[0].empty() && !heading.columns[0].present;
  if (heading.has_index) heading.places[0] = 0;
  for (std::size_t c = 0; c < cells.size(); ++c) {
    if (!cells[c].empty() && std::ranges::count(heading.places, c) == 0)
      heading.others.emplace_back(cells[c]);
  }
  return heading;
}

Heading best_heading(std::string_view line, std::span<const NamedTable::Wanted> wanted) {
  line.remove_prefix(std::min(line.find_first_not_of("#%!/ "), line.size()));
  Heading best;
  for (const char separator : {',', ';', '\t', '|', ' '}) {
    if (Heading heading = heading_of(line, separator, wanted); heading.found() > best.found())
      best = std::move(heading);
  }
  return best;
}

/// A mark of a comment may also be part of a name, as in "Site #3".
void split_named_row(std::string_view line, const Heading& heading, bool labelled, Cells& cells) {
  split_fields(line, heading.separator, cells);
  if (heading.separator == ' ') {
    join_units(cells, heading.width + (labelled ? 1 : 0));
  } else if (!cells.empty() && (cells.size() - 1 == heading.places[0] ||
                                std::ranges::count(heading.places, cells.size() - 1) == 0)) {
    Cells all;
    split_fields(line, heading.separator, all, false);
    if (all.size() <= heading.width) cells = all;
  }
  if (labelled && cells.size() == heading.width + 1) cells.erase(cells.begin());
}

/// Whether a line that starts like a comment is a row all the same, as one of a station "#3" is.
bool is_named_oddly(std::string_view line, const Cells& cells, const Heading& heading) {
  line = trimmed(line);
  if (heading.places[0] != 0 || cells.size() < std::min<std::size_t>(heading.width, 3) ||
      !std::ranges::any_of(cells, [](auto cell) { return parse_number(cell).has_value(); }))
    return false;
  return line[0] == '"' ||
         (line[0] == '#' && std::isdigit(static_cast<unsigned char>(line[1])) != 0);
}

/// Whether a line that starts with another mark of a comment than # would be a whole row without
/// it.
bool is_doubtful_remark(std::string_view line, const Cells& cells, const Heading& heading) {
  line = trimmed(line);
  return heading.places[0] == 0 && heading.separator != ' ' && cells.size() == heading.width &&
         line.size() > 1 && (line[0] == '!' || line[0] == '%') && line[1] != ' ' &&
         std::ranges::any_of(cells, [](auto cell) { return parse_number(cell).has_value(); });
}

/// Text that is not UTF-8 is taken for Latin-1.
std::string text_of(std::string_view cell, bool quoted) {
  std::string text;
  const bool unicode =
      std::ranges::count(printable(cell), '?') ==
      std::ranges::count_if(cell, [](unsigned char c) { return c == '?' || c < ' '; });
  for (std::size_t k = 0; k < cell.size(); ++k) {
    const auto c = static_cast<unsigned char>(cell[k]);
    if (!unicode && c >= 0x80) text += static_cast<char>(0xC0 | (c >> 6));
    text += !unicode && c >= 0x80 ? static_cast<char>(0x80 | (c & 0x3F)) : cell[k];
    if (quoted && cell.substr(k).starts_with("\"\"")) ++k;
  }
  return printable(text);
}

bool is_missing(std::string_view cell) {
  constexpr std::array<std::string_view, 7> marks{"na", "n/a", "nan", "none", "null", "nat", "-"};
  return cell.size() <= 4 && std::ranges::count(marks, lower_case(cell)) > 0;
}

/// Where a cell's number has its one point or comma, if it has one; and whether that may mark
/// thousands.
std::pair<std::size_t, bool> lone_mark(const std::string& cell) {
  const std::size_t at = cell.find_first_not_of("0123456789", cell.starts_with('-') ? 1 : 0);
  if (at == std::string::npos || (cell[at] != '.' && cell[at] != ','))
    return {std::string::npos, false};
  const std::size_t end = std::min(cell.find_first_not_of("0123456789", at + 1), cell.size());
  const char next = end < cell.size() ? cell[end] : ' ';
  if (next == '.' || next == ',') return {std::string::npos, false};
  return {at, at >= 1 && at <= 3 && cell[0] > '0' && end == at + 4 && next != 'e' && next != 'E'};
}

/// Takes the mark out of numbers such as 1,500, where the rest of the table shows that it is not
/// the decimal one.
void drop_thousands(std::span<NamedTable::Row> rows, std::span<const NamedTable::Wanted> wanted,
                    char separator) {
  std::set<char> decimals;
  for (const NamedTable::Row& row : rows) {
    for (std::size_t w = 1; w < wanted.size(); ++w) {
      const auto [at, doubtful] = lone_mark(row.cells[w]);
      if (at != std::string::npos && (!doubtful || wanted[w].small))
        decimals.insert(row.cells[w][at]);
    }
  }
  if (decimals.empty() && separator == ',') decimals.insert('.');
  if (decimals.size() != 1) return;
  for (NamedTable::Row& row : rows) {
    for (std::size_t w = 1; w < wanted.size(); ++w) {
      const auto [at, doubtful] = lone_mark(row.cells[w]);
      // People type a point in a number with a unit, whatever their spreadsheet writes.
      if (doubtful && !decimals.contains(row.cells[w][at]) &&
          (row.cells[w][at] == ',' || parse_number(row.cells[w])))
        row.cells[w].erase(at, 1);
    }
  }
}

}  // namespace

NamedTable::NamedTable(const std::string& bytes, const std::string& path,
                       std::span<const Wanted> wanted, const std::string& example) {
  // Numbers are read from plain ASCII, in which a typographic minus is a minus.
  std::stringbuf plain_bytes(bytes, std::ios::in);
  std::stringbuf whole_bytes(bytes, std::ios::in);
  Lines plain_lines(plain_bytes);
  Lines whole_lines(whole_bytes, Lines::Form::whole);
  Heading heading;
  std::string header;
  std::string lacking = "no header";
  Cells cells;
  Cells texts;
  try {
    for (std::string line, whole; plain_lines.next(line) && whole_lines.next(whole);) {
      if (header.empty()) {
        if (plain_lines.count() > 1000) break;
        heading = best_heading(line, wanted);
        std::size_t w = 0;
        while (w < wanted.size() && heading.found() > 0 &&
               (heading.columns[w].present || !wanted[w].required))
          ++w;
        if (w == wanted.size()) header = line;
        if (w < wanted.size() && heading.found() > 1) lacking = "no column " + wanted[w].names[0];
        if (!header.empty() && !heading.twice.empty())
          fail("two columns are named {}; keep one", excerpt(heading.twice));
        continue;
      }
      // R quotes its names, and gives its row labels none.
      const bool labelled = header.starts_with('"') && line.starts_with('"');
      split_named_row(line, heading, labelled, cells);
      if (is_doubtful_remark(line, cells, heading))
        fail("{} may be a row or a comment; put quotes round the name, or start the line with #",
             excerpt(line));
      if (line == header || (is_remark(line) && !is_named_oddly(line, cells, heading))) continue;
      if (line.find_first_not_of("|:- ") == std::string::npos) continue;
      if (cells.size() > heading.width) {
        fail("{} has {} cells, and the header {}; put quotes round a cell that holds a {}",
             excerpt(line), cells.size(), heading.width,
             heading.separator == ' ' ? "blank" : excerpt({&heading.separator, 1}));
      }
      Row& row =
          rows.emplace_back(Row{plain_lines.count(), std::vector<std::string>(wanted.size())});
      for (std::size_t w = 0; w < wanted.size(); ++w) {
        const std::size_t c = heading.places[w].value_or(SIZE_MAX);
        if (c < cells.size() && (w == 0 || !is_missing(cells[c]))) row.cells[w] = cells[c];
        if (wanted[w].required && row.cells[w].empty())
          fail("{} has no {}; fill it in, or start the line with #", excerpt(line),
               wanted[w].names[0]);
      }
      if (row.cells[0].empty() ||
          (whole == line && line.find_first_of("\"\t") == std::string::npos))
        continue;
      split_named_row(whole, heading, labelled, texts);
      if (texts.size() == cells.size())
        row.cells[0] =
            text_of(texts[heading.places[0].value_or(0)], line.find('"') != std::string::npos);
    }
  } catch (const Error& error) {
    fail("{}, line {}: {}", path, plain_lines.count(), error.what());
  }
  if (header.empty()) fail("{} has {}; begin it with a line such as {}", path, lacking, example);
  if (rows.empty()) fail("{} has no rows below its header; add one", path);
  drop_thousands(rows, wanted, heading.separator);
  // An index holds the names, unless it only counts the rows.
  if (heading.has_index) {
    const bool counts = std::ranges::all_of(
        rows, [](const Row& row) { return row.cells[0].empty() || parse_number(row.cells[0]); });
    heading.columns[0] = {!counts, wanted[0].names[0]};
    for (std::size_t r = 0; counts && r < rows.size(); ++r) rows[r].cells[0].clear();
  }
  columns = heading.columns;
  others = heading.others;
}

}  // namespace spindrift::input
