#pragma once

#include <cstdint>
#include <map>
#include <span>
#include <string>

// Where the values lie in a classic NetCDF file, so that many ranks can reach them at once.

namespace spindrift {

struct ClassicHeader {
  /// The count of records is so many bytes long, and starts at the fifth byte of the file.
  int count_bytes = 0;
  std::int64_t records = 0;
  std::int64_t first_record = 0;
  std::int64_t record_bytes = 0;
  /// The offset of each variable's first value.
  std::map<std::string, std::int64_t> begins;
};

/// `shown` is the file's name in messages.
ClassicHeader read_classic_header(const std::string& path, const std::string& shown);

/// Throws, saying that a file is not as this run left it.
[[noreturn]] void refuse_changed(const std::string& shown);

/// Values as the format has them, in double or `single` precision; and the reverse for a double.
std::string classic_bytes(std::span<const double> values, bool single);
double classic_double(const char* bytes);

}  // namespace spindrift
