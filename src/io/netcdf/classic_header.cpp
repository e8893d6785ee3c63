#include "io/netcdf/classic_header.hpp"

#include <bit>
#include <cstring>
#include <fstream>
#include <vector>

#include "support/fail.hpp"

namespace spindrift {
namespace {

static_assert(std::endian::native == std::endian::little);

/// Walks a header as the NetCDF Classic Format Specification gives it, for formats 2 and 5.
class HeaderReader {
 public:
  HeaderReader(const std::string& path, const std::string& shown)
      : stream_(path, std::ios::binary), shown_(shown) {
    const std::uint64_t magic = number(4);
    require(magic == 0x43444602 || magic == 0x43444605);
    found.count_bytes = (magic & 0xff) == 5 ? 8 : 4;
    found.records = static_cast<std::int64_t>(count());
    std::vector<std::uint64_t> lengths;
    for (std::uint64_t left = list(); left > 0; --left) {
      skip(count());
      lengths.push_back(count());
    }
    skip_attributes();
    for (std::uint64_t left = list(); left > 0; --left) read_variable(lengths);
  }

  ClassicHeader found;

 private:
  void require(bool sound) const {
    if (!sound) refuse_changed(shown_);
  }
  std::uint64_t number(int bytes) {
    std::uint64_t value = 0;
    for (int i = 0; i < bytes; ++i) value = value << 8 | static_cast<std::uint8_t>(stream_.get());
    require(stream_.good());
    return value;
  }
  std::uint64_t count() { return number(found.count_bytes); }
  std::uint64_t list() {
    skip(4);
    return count();
  }
  void skip(std::uint64_t bytes) {
    stream_.ignore(static_cast<std::streamsize>((bytes + 3) / 4 * 4));
  }

  void skip_attributes() {
    constexpr std::uint64_t type_bytes[] = {0, 1, 1, 2, 4, 4, 8, 1, 2, 4, 8, 8};
    for (std::uint64_t left = list(); left > 0; --left) {
      skip(count());
      const std::uint64_t type = number(4);
      require(type < std::size(type_bytes));
      skip(count() * type_bytes[type]);
    }
  }

  void read_variable(std::span<const std::uint64_t> lengths) {
    constexpr std::uint64_t longest_name = 256;
    const std::uint64_t letters = count();
    require(letters <= longest_name);
    std::string name((letters + 3) / 4 * 4, ' ');
    stream_.read(name.data(), std::ssize(name));
    name.resize(letters);
    bool is_record = false;
    for (std::uint64_t left = count(); left > 0; --left) {
      const std::uint64_t dimension = count();
      require(dimension < lengths.size());
      is_record = is_record || lengths[dimension] == 0;
    }
    skip_attributes();
    skip(4);
    const auto bytes = static_cast<std::int64_t>(count());
    const auto begin = static_cast<std::int64_t>(number(8));
    found.begins[name] = begin;
    if (!is_record) return;
    if (found.record_bytes == 0) found.first_record = begin;
    found.record_bytes += bytes;
  }

  std::ifstream stream_;
  const std::string& shown_;
};

}  // namespace

ClassicHeader read_classic_header(const std::string& path, const std::string& shown) {
  return HeaderReader(path, shown).found;
}

void refuse_changed(const std::string& shown) {
  fail("cannot add to '{}': something else changed it. Choose another -output", shown);
}

std::string classic_bytes(std::span<const double> values, bool single) {
  std::string bytes(values.size() * (single ? 4 : 8), ' ');
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (single) {
      const auto bits =
          __builtin_bswap32(std::bit_cast<std::uint32_t>(static_cast<float>(values[i])));
      std::memcpy(&bytes[4 * i], &bits, 4);
    } else {
      const auto bits = __builtin_bswap64(std::bit_cast<std::uint64_t>(values[i]));
      std::memcpy(&bytes[8 * i], &bits, 8);
    }
  }
  return bytes;
}

double classic_double(const char* bytes) {
  std::uint64_t bits = 0;
  std::memcpy(&bits, bytes, sizeof bits);
  return std::bit_cast<double>(__builtin_bswap64(bits));
}

}  // namespace spindrift
