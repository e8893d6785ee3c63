#pragma once

#include <cstdint>
#include <streambuf>
#include <string>

namespace spindrift::input {

inline constexpr std::size_t longest_line = 1'000'000;

/// Reads any part of a text line by line. It may be UTF-8, UTF-16, UTF-32 or a code page, with LF,
/// CRLF or CR. Byte-order marks vanish.
class Lines {
 public:
  /// In `ascii`, typographic minus signs and spaces become plain ones, degree signs vanish, and any
  /// other character becomes '?'. In `whole`, each keeps its bytes, or becomes UTF-8 if it is
  /// wider.
  enum class Form : std::uint8_t { ascii, whole };

  explicit Lines(std::streambuf& source, Form form = Form::ascii);

  /// The length of the text in code units.
  std::int64_t size() const { return size_; }

  /// From now on, gives the lines that start at a unit in [begin, end).
  void select(std::int64_t begin, std::int64_t end);

  /// False after the last line. Throws for a line that is too long or is not text.
  bool next(std::string& line);

  /// The unit where the next line starts.
  std::int64_t position() const { return position_; }

  /// The lines begun since select.
  std::int64_t count() const { return count_; }

 private:
  std::uint32_t take_unit();
  std::uint32_t take_character();
  void finish_line(std::uint32_t ending);

  std::streambuf& source_;
  Form form_;
  /// The bytes of the last character, in the form `whole`.
  std::string bytes_;
  int width_ = 1;
  bool big_endian_ = false;
  std::int64_t size_ = 0;
  std::int64_t position_ = 0;
  std::int64_t end_ = 0;
  std::int64_t count_ = 0;
};

}  // namespace spindrift::input
