#include "io/text/lines.hpp"

#include <algorithm>
#include <ios>
#include <string_view>
#include <utility>

#include "support/fail.hpp"

namespace spindrift::input {
namespace {

using namespace std::string_view_literals;

constexpr std::uint32_t degree_sign = 0xB0;

bool ends_line(std::uint32_t c) { return c == '\n' || c == '\r'; }

std::string utf8_of(std::uint32_t c) {
  const int more = c < 0x800 ? 1 : c < 0x10000 ? 2 : 3;
  std::string bytes(1, static_cast<char>((0xFF80 >> more) | ((c & 0x1FFFFF) >> (6 * more))));
  for (int k = more - 1; k >= 0; --k) bytes += static_cast<char>(0x80 | ((c >> (6 * k)) & 0x3F));
  return bytes;
}

/// `whole` is what stands for a character beyond ASCII, if that is kept.
void append(std::string& line, std::uint32_t c, const std::string* whole) {
  if (c == 0) fail("a zero byte, so this is not text; check the path");
  if (c == 0xFEFF || c == 0x200B || c == 0x1A) return;  // 0x1A ends a DOS file
  if (c >= 0x80 && whole != nullptr) return void(line += *whole);
  if (c == degree_sign) return;
  if (c == 0x2212 || c == 0x2013) c = '-';
  if (c == 0xA0 || c == 0x202F || c == 0x2009 || c == '\f') c = ' ';
  line += c < 0x80 ? static_cast<char>(c) : '?';
}

}  // namespace

Lines::Lines(std::streambuf& source, Form form) : source_(source), form_(form) {
  const std::int64_t bytes = source_.pubseekoff(0, std::ios::end, std::ios::in);
  source_.pubseekpos(0, std::ios::in);
  std::string head(64, '\0');
  head.resize(source_.sgetn(head.data(), std::ssize(head)));
  // Without a byte-order mark, UTF-16 shows by the zero in each ASCII character.
  std::size_t zeros[2] = {0, 0};
  for (std::size_t i = 0; i < head.size(); ++i) zeros[i % 2] += head[i] == '\0' ? 1 : 0;
  if (head.starts_with("\xFF\xFE\0\0"sv) || head.starts_with("\0\0\xFE\xFF"sv)) {
    width_ = 4;
    big_endian_ = head[0] == '\0';
  } else if (head.starts_with("\xFF\xFE") || head.starts_with("\xFE\xFF")) {
    width_ = 2;
    big_endian_ = head[0] == '\xFE';
  } else if (4 * std::max(zeros[0], zeros[1]) > head.size()) {
    width_ = 2;
    big_endian_ = zeros[0] > zeros[1];
  }
  size_ = std::max<std::int64_t>(bytes, 0) / width_;
  select(0, size_);
}

std::uint32_t Lines::take_unit() {
  ++position_;
  std::uint32_t unit = 0;
  for (int k = 0; k < width_; ++k) {
    const int byte = source_.sbumpc();
    if (byte < 0) fail("the file ended early; was it changed while being read?");
    unit |= static_cast<std::uint32_t>(byte) << (8 * (big_endian_ ? width_ - 1 - k : k));
  }
  return unit;
}

std::uint32_t Lines::take_character() {
  std::uint32_t c = take_unit();
  if (c < 0x80) return c;
  bytes_ = width_ > 1 ? utf8_of(c) : std::string(1, static_cast<char>(c));
  if (width_ == 2 && form_ == Form::whole && (c & 0xFC00) == 0xD800 && position_ < size_) {
    c = 0x10000 + ((c & 0x3FF) << 10) + (take_unit() & 0x3FF);
    bytes_ = utf8_of(c);
  }
  if (width_ > 1 || c < 0xC2) return c;
  // What is not UTF-8 passes as Latin-1.
  const int more = c < 0xE0 ? 1 : (c < 0xF0 ? 2 : 3);
  for (int k = 0; k < more && position_ < size_ && (source_.sgetc() & 0xC0) == 0x80; ++k) {
    if (k == 0) c &= 0x3F >> more;
    bytes_ += static_cast<char>(take_unit());
    c = (c << 6) | (bytes_.back() & 0x3F);
  }
  // A malformed sequence must not end a line, since select would not see it.
  return c < 0x80 ? '?' : c;
}

void Lines::finish_line(std::uint32_t ending) {
  if (ending != '\r' || position_ == size_ || take_unit() == '\n') return;
  source_.pubseekpos(--position_ * width_, std::ios::in);
}

void Lines::select(std::int64_t begin, std::int64_t end) {
  end_ = std::min(end, size_);
  count_ = 0;
  position_ = std::max<std::int64_t>(begin - 1, 0);
  source_.pubseekpos(position_ * width_, std::ios::in);
  if (begin == 0) return;
  std::uint32_t unit = 0;
  while (position_ < end_ && !ends_line(unit)) unit = take_unit();
  finish_line(unit);
}

bool Lines::next(std::string& line) {
  if (position_ >= end_) return false;
  ++count_;
  line.clear();
  for (std::uint32_t c = 0; position_ < size_;) {
    const std::uint32_t before = std::exchange(c, take_character());
    if (ends_line(c)) {
      finish_line(c);
      break;
    }
    // Minutes after a degree sign must not pass for more digits of the degrees.
    if (before == degree_sign && c >= '0' && c <= '9' && form_ != Form::whole) line += '?';
    append(line, c, form_ == Form::whole ? &bytes_ : nullptr);
    if (line.size() > longest_line) {
      fail("longer than the limit of {} characters; put one node or option on each line",
           longest_line);
    }
  }
  return true;
}

}  // namespace spindrift::input
