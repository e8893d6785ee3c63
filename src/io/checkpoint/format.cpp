#include "io/checkpoint/format.hpp"

#include <fcntl.h>
#include <zlib.h>

#include <algorithm>
#include <bit>
#include <cstring>
#include <filesystem>

#include "parallel/mpi.hpp"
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
  if (bytes.empty()) return sum;  // zlib takes a null pointer for a request to start again
  return crc32(sum, reinterpret_cast<const Bytef*>(bytes.data()), bytes.size());
}

// The CRC-32 of joined parts is the exclusive or of theirs, each shifted by the bytes that follow
// it.
std::uint32_t Checksum::total(MPI_Comm comm, std::int64_t size) const {
  std::uint32_t all = 0;
  for (const auto& [sum, end] : parts_) all ^= crc32_combine(sum, 0, size - end);
  check_mpi(MPI_Allreduce(MPI_IN_PLACE, &all, 1, MPI_UINT32_T, MPI_BXOR, comm));
  return all;
}

CheckpointFile::CheckpointFile(MPI_Comm comm, std::string path, const FileAccess& access)
    : path_(std::move(path)) {
  std::uint32_t length = 0;
  on_first_rank(comm, [&] { length = open_file(); });
  size_ = global_sum(comm, size_);
  JointFile& joint = joint_.emplace(comm, JointFile::Opened{path_, own_ ? own_->get() : -1}, path_,
                                    JointFile::Mode::read, access);
  std::uint32_t own = 0;
  const std::int64_t summed = size_ - static_cast<std::int64_t>(sizeof own);
  const Range share = even_share(comm, summed);
  joint.read(share.begin, share.size(), 1,
             [&](Range /*items*/, std::string_view bytes) { own = extend_checksum(own, bytes); });
  Checksum sum;
  sum.add(own, share.end);
  const std::uint32_t total = sum.total(comm, summed);
  std::string bytes(sizeof total, ' ');
  on_first_rank(comm, [&] {
    read_alone(summed, bytes);
    if (Cursor{bytes, path_}.count() != total) damaged(path_, "its checksum does not match");
    bytes = read_index(length);
  });
  broadcast(comm, bytes);
  index_ = decode_index(bytes, path_);
  offset_ = std::ssize(bytes);
}

std::uint32_t CheckpointFile::open_file() {
  std::error_code error;
  const std::uint64_t size = std::filesystem::file_size(path_, error);
  if (error || own_.emplace(path_, O_RDONLY).get() < 0) {
    if (!error) error.assign(errno, std::generic_category());
    fail("cannot read the checkpoint '{}': {}. Give -restart a file that -checkpoint wrote", path_,
         error.message());
  }
  std::string preamble(std::min<std::uint64_t>(size, preamble_bytes), '\0');
  read_alone(0, preamble);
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
  size_ = static_cast<std::int64_t>(size);
  return cursor.count();
}

std::string CheckpointFile::read_index(std::uint32_t length) const {
  const auto size = static_cast<std::uint64_t>(size_);

  if (length > longest_index || preamble_bytes + length + sizeof(std::uint32_t) > size) {
    damaged(path_, fmt::format("it claims a header of {} bytes", length));
  }
  std::string bytes(preamble_bytes + length, ' ');
  read_alone(0, bytes);
  const CheckpointIndex index = decode_index(bytes, path_);
  std::uint64_t rest = size - bytes.size() - sizeof(std::uint32_t);
  for (const std::uint64_t count : index.lists) {
    if (count > rest / sizeof(double)) damaged(path_, "a list runs past its end");
    rest -= count * sizeof(double);
  }
  if (rest % index.row_bytes() != 0 ||
      rest / index.row_bytes() != static_cast<std::uint64_t>(index.rows)) {
    damaged(path_, fmt::format("its {} bytes are not those of {} rows", size, index.rows));
  }
  return bytes;
}

void CheckpointFile::read(std::int64_t items, Range share, std::size_t item_bytes,
                          const Unpacker& unpack) {
  const auto each = static_cast<std::int64_t>(item_bytes);
  joint_.value().read(offset_ + share.begin * each, share.size(), item_bytes, unpack);
  offset_ += items * each;
}

void CheckpointFile::read_alone(std::int64_t offset, std::span<char> bytes) const {
  if (!read_at(own_.value().get(), offset, bytes)) damaged(path_, "part of it is unreadable");
}

}  // namespace spindrift
