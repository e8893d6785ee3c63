#include <netcdf.h>

#include <algorithm>

#include "io/netcdf/file.hpp"
#include "support/fail.hpp"
#include "support/words.hpp"

namespace spindrift::input {
namespace {

bool is_number_type(nc_type type) {
  return type >= NC_BYTE && type <= NC_UINT64 && type != NC_CHAR;
}

}  // namespace

bool Variable::is_numeric() const { return is_number_type(type); }

bool Variable::is_text() const { return type == NC_CHAR || type == NC_STRING; }

std::optional<std::size_t> Variable::position_of(const Dimension& dimension) const {
  const auto found = std::find(dimensions.begin(), dimensions.end(), dimension);
  if (found == dimensions.end()) return {};
  return found - dimensions.begin();
}

std::string Variable::text(const char* attribute) const {
  nc_type kind = NC_NAT;
  std::size_t length = 0;
  const int status = nc_inq_att(file, id, attribute, &kind, &length);
  for (const char* spelling : {"Units", "UNITS", "unit", "Unit"}) {
    if (status == NC_NOERR || std::string_view(attribute) != "units") break;
    if (nc_inq_att(file, id, spelling, &kind, &length) == NC_NOERR) return text(spelling);
  }
  if (status != NC_NOERR || length == 0) return {};
  std::string value;
  if (kind == NC_CHAR) {
    value.resize(length);
    check_status(nc_get_att_text(file, id, attribute, value.data()), label);
    value.resize(std::min(length, value.find('\0')));
  } else if (kind == NC_STRING) {
    std::vector<char*> parts(length);
    check_status(nc_get_att_string(file, id, attribute, parts.data()), label);
    for (const char* part : parts) value.append(part != nullptr ? part : "").append(" ");
    nc_free_string(length, parts.data());
  }
  return std::string(trimmed(value));
}

std::vector<double> Variable::numbers(const char* attribute) const {
  nc_type kind = NC_NAT;
  std::size_t length = 0;
  if (nc_inq_att(file, id, attribute, &kind, &length) != NC_NOERR || length == 0) return {};
  if (!is_number_type(kind)) {
    const std::optional<double> value = parse_number(text(attribute));
    return value ? std::vector{*value} : std::vector<double>{};
  }
  std::vector<double> values(length);
  check_status(nc_get_att_double(file, id, attribute, values.data()), label);
  return values;
}

bool Variable::has_own_type(const char* attribute) const {
  nc_type kind = NC_NAT;
  return nc_inq_atttype(file, id, attribute, &kind) == NC_NOERR && kind == type;
}

bool Variable::lists(const char* attribute, const std::string& other) const {
  return (" " + text(attribute) + " ").find(" " + other + " ") != std::string::npos;
}

void Variable::read(std::span<const std::size_t> start, std::span<const std::size_t> count,
                    float* out) const {
  check_status(nc_get_vara_float(file, id, start.data(), count.data(), out), label);
}

void Variable::read(std::span<const std::size_t> start, std::span<const std::size_t> count,
                    double* out) const {
  check_status(nc_get_vara_double(file, id, start.data(), count.data(), out), label);
}

std::vector<std::string> Variable::read_texts() const {
  constexpr double most_entries = 1e8;
  double entries = type == NC_STRING ? 100 : 1;
  std::size_t size = 1;
  for (const Dimension& dimension : dimensions) {
    entries *= static_cast<double>(dimension.size);
    size *= dimension.size;
  }
  if (entries > most_entries) fail("{} holds too much text; split the file", label);
  std::vector<std::string> texts;
  if (size == 0) return texts;
  if (type == NC_STRING) {
    std::vector<char*> parts(size);
    check_status(nc_get_var_string(file, id, parts.data()), label);
    for (const char* part : parts) texts.emplace_back(trimmed(part != nullptr ? part : ""));
    nc_free_string(size, parts.data());
    return texts;
  }
  std::string all(size, '\0');
  check_status(nc_get_var_text(file, id, all.data()), label);
  const std::size_t width = dimensions.empty() ? 1 : dimensions.back().size;
  for (std::size_t at = 0; at < size; at += width) {
    const std::string_view row = std::string_view(all).substr(at, width);
    texts.emplace_back(trimmed(row.substr(0, row.find('\0'))));
  }
  return texts;
}

std::vector<std::size_t> Variable::compressed_chunk() const {
  int storage = NC_CONTIGUOUS;
  std::vector<std::size_t> chunk(dimensions.size());
  unsigned filter = 0;
  const bool compressed =
      nc_inq_var_chunking(file, id, &storage, chunk.data()) == NC_NOERR && storage == NC_CHUNKED &&
      nc_inq_var_filter(file, id, &filter, nullptr, nullptr) == NC_NOERR && filter != 0;
  return compressed ? chunk : std::vector<std::size_t>();
}

void Variable::cache_slabs(std::span<const std::size_t> count) const {
  constexpr double most_bytes = 512e6;
  int storage = NC_CONTIGUOUS;
  std::vector<std::size_t> chunk(dimensions.size());
  std::size_t size = 0;
  if (nc_inq_var_chunking(file, id, &storage, chunk.data()) != NC_NOERR || storage != NC_CHUNKED ||
      nc_inq_type(file, type, nullptr, &size) != NC_NOERR) {
    return;
  }
  auto bytes = static_cast<double>(size);
  for (std::size_t k = 0; k < chunk.size(); ++k) {
    const std::size_t chunks = (count[k] + chunk[k] - 1) / chunk[k];
    bytes *= static_cast<double>(chunks * chunk[k]);
  }
  // With no room for a chunk, HDF5 reads just the slab's rows from it, if it is not compressed.
  const bool direct = count.back() > 1 && compressed_chunk().empty();
  const auto cache = direct ? 1 : static_cast<std::size_t>(std::min(bytes, most_bytes));
  check_status(nc_set_var_chunk_cache(file, id, cache, 10007, 0.75F), label);
}

}  // namespace spindrift::input
