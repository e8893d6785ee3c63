#pragma once

#include <initializer_list>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace spindrift {

std::string_view trimmed(std::string_view text);
std::string lower_case(std::string_view text);

/// The runs of letters in a text, in lower case.
std::vector<std::string> words_of(std::string_view text);

/// Whether one of the words in a text, in lower case, is among `options`.
bool mentions(std::string_view text, std::initializer_list<std::string_view> options);

/// The start of a text in quotes, with nothing in it that could upset a terminal.
std::string excerpt(std::string_view text);

/// Splits a line, without its trailing comment, empty fields at the end, or the quotes and blanks
/// round each field. The separator ' ' stands for any run of blanks. Without `comments`, the line
/// has none.
void split_fields(std::string_view line, char separator, std::vector<std::string_view>& fields,
                  bool comments = true);

/// A number as C, Fortran or a spreadsheet in any locale writes it. It may be NaN or infinite.
std::optional<double> parse_number(std::string_view text);

}  // namespace spindrift
