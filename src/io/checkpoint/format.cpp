#include "io/checkpoint/format.hpp"

#include <zlib.h>

#include <algorithm>
#include <bit>
#include <cstring>
#include <filesystem>

#include "spindrift/version.hpp"
#include "support/fail.hpp"

namespace spindrift {
namespace {

static_assert(std::endian::native == std::endian::little, "checkpoints are little-endian");

constexpr std::string_view magic = "SPINDRIFT-CHKPT\n";
/// Format 2 added lists. Format 3 has the same layout, but its fields may be amounts, not ratios.
constexpr std::uint32_t format = 3;
/// The magic, the format and the length of the index.
constexpr std::size_t preamble_bytes = magic.size() + 2 * sizeof(std::uint32_t);
constexpr std::uint32_t longest_index = 1 << 28;
constexpr std::int64_t most_fields = 1 << 20;

[[noreturn]] void damaged(const std::string& path, std::string_view how) {
  fail("the checkpoint '{}' is damaged: {}. Restart from another, or start afresh", path, how);
}

template <class Number>
void put(std::string& bytes, Number value) {
  bytes.append(reinterpret_cast<const char*>(&value), sizeof value);
}

void put_text(std::string& bytes, std::string_view text) {
  put<std::uint32_t>(bytes, text.size());
  bytes += text;
}

struct Cursor {
  std::string_view rest;
  const std::string& path;

  std::string_view take(std::size_t count) {
    if (count > rest.size()) damaged(path, "its header is cut short");
    const std::string_view taken = rest.substr(0, count);
    rest.remove_prefix(count);
    return taken;
  }
  template <class Number>
  Number get() {
    Number value{};
    std::memcpy(&value, take(sizeof value).data(), sizeof value);
    return value;
  }
  std::uint32_t count() { return get<std::uint32_t>(); }
  std::string text() { return std::string(take(count())); }
};

}  // namespace

std::string encode_index(const CheckpointIndex& index) {
  std::string body;
  put_text(body, version);
  put(body, index.rows);
  put(body, index.fields);
  put(body, index.header.step);
  put(body, index.header.time);
  put<std::uint32_t>(body, index.header.problem.size());
  for (const auto& [name, value] : index.header.problem) {
    put_text(body, name);
    put_text(body, value);
  }
  put<std::uint32_t>(body, index.header.numbers.size());
  for (const auto& [name, values] : index.header.numbers) {
    put_text(body, name);
    put<std::uint32_t>(body, values.size());
    for (const double value : values) put(body, value);
  }
  put<std::uint32_t>(body, index.lists.size());
  for (const std::int64_t length : index.lists) put(body, length);
  std::string bytes(magic);
  put<std::uint32_t>(bytes, format);
  put_text(bytes, body);
  return bytes;
}

CheckpointIndex decode_index(std::string_view bytes, const std::string& path) {
  Cursor cursor{bytes, path};
  cursor.take(magic.size());
  const bool has_lists = cursor.count() >= 2;
  cursor.count();
  cursor.text();
  CheckpointIndex index;
  index.rows = cursor.get<std::int64_t>();
  index.fields = cursor.get<std::int64_t>();
  if (index.rows < 0 || index.fields < 0 || index.fields > most_fields) {
    damaged(path, fmt::format("it claims {} fields of {} rows", index.fields, index.rows));
  }
  index.header.step = cursor.get<std::int64_t>();
  index.header.time = cursor.get<double>();
  for (std::uint32_t left = cursor.count(); left > 0; --left) {
    const std::string name = cursor.text();
    index.header.problem[name] = cursor.text();
  }
  for (std::uint32_t left = cursor.count(); left > 0; --left) {
    std::vector<double>& values = index.header.numbers[cursor.text()];
    for (std::uint32_t k = cursor.count(); k > 0; --k) values.push_back(cursor.get<double>());
  }
  for (std::uint32_t left = has_lists ? cursor.count() : 0; left > 0; --left) {
    index.lists.push_back(cursor.get<std::int64_t>());
    if (index.lists.back() < 0) damaged(path, "it claims a list of negative length");
  }
  return index;
}

std::uint32_t extend_checksum(std::uint32_t sum, std::string_view bytes) {
  return crc32(sum, reinterpret_cast<const Bytef*>(bytes.data()), bytes.size());
}

CheckpointFile::CheckpointFile(std::string path) : path_(std::move(path)) {
  std::error_code error;
  const std::uint64_t size = std::filesystem::file_size(path_, error);
  if (!error) stream_.open(path_, std::ios::binary);
  if (!stream_.is_open()) {
    if (!error) error.assign(errno, std::generic_category());
    fail("cannot read the checkpoint '{}': {}. Give -restart a file that -checkpoint wrote", path_,
         error.message());
  }
  std::string preamble(std::min<std::uint64_t>(size, preamble_bytes), '\0');
  read(preamble);
  if (!magic.starts_with(preamble.substr(0, magic.size()))) {
    fail(
        "'{}' is not a Spindrift checkpoint, or is damaged. Give -restart a file that -checkpoint "
        "wrote",
        path_);
  }
  Cursor cursor{preamble, path_};
  cursor.take(magic.size());
  if (const std::uint32_t found = cursor.count(); found > format) {
    fail(
        "the checkpoint '{}' has format {}, and Spindrift {} reads formats up to {}. Unless it is "
        "damaged, restart it with a newer release",
        path_, found, version, format);
  }
  const std::uint32_t length = cursor.count();
  verify_checksum(size);

  if (length > longest_index || preamble_bytes + length + sizeof(std::uint32_t) > size) {
    damaged(path_, fmt::format("it claims a header of {} bytes", length));
  }
  index_bytes_.resize(preamble_bytes + length);
  stream_.seekg(0);
  read(index_bytes_);
  const CheckpointIndex index = decode_index(index_bytes_, path_);
  std::uint64_t rest = size - index_bytes_.size() - sizeof(std::uint32_t);
  for (const std::uint64_t count : index.lists) {
    if (count > rest / sizeof(double)) damaged(path_, "a list runs past its end");
    rest -= count * sizeof(double);
  }
  if (rest % index.row_bytes() != 0 ||
      rest / index.row_bytes() != static_cast<std::uint64_t>(index.rows)) {
    damaged(path_, fmt::format("its {} bytes are not those of {} rows", size, index.rows));
  }
}

void CheckpointFile::verify_checksum(std::uint64_t size) {
  stream_.seekg(0);
  std::uint32_t sum = 0;
  std::string piece;
  for (std::uint64_t left = size - sizeof sum; left > 0; left -= piece.size()) {
    piece.resize(std::min<std::uint64_t>(left, 1 << 20));
    read(piece);
    sum = extend_checksum(sum, piece);
  }
  piece.resize(sizeof sum);
  read(piece);
  if (Cursor{piece, path_}.count() != sum) damaged(path_, "its checksum does not match");
}

void CheckpointFile::read(std::span<char> bytes) {
  if (!stream_.read(bytes.data(), std::ssize(bytes))) damaged(path_, "part of it is unreadable");
}

}  // namespace spindrift
