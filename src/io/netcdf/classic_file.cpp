#include "io/netcdf/classic_file.hpp"

#include <netcdf.h>

#include <algorithm>
#include <cmath>
#include <filesystem>

#include "support/atomic_file.hpp"
#include "support/fail.hpp"

namespace spindrift {

ClassicFile::ClassicFile(const std::string& path, std::string shown, Mode mode)
    : shown_(std::move(shown)), mode_(mode) {
  // netCDF-C would take some relative paths for URLs.
  const std::string local = std::filesystem::weakly_canonical(std::filesystem::absolute(path));
  std::size_t buffer = 1 << 18;
  if (mode == Mode::read || mode == Mode::write) {
    require(nc__open(local.c_str(), mode == Mode::read ? NC_NOWRITE : NC_WRITE, &buffer, &id_));
  } else {
    const int format = mode == Mode::create         ? NC_64BIT_OFFSET
                       : mode == Mode::create_large ? NC_64BIT_DATA
                                                    : NC_NETCDF4 | NC_CLASSIC_MODEL;
    require(nc__create(local.c_str(), NC_CLOBBER | format, 0, &buffer, &id_));
    defining_ = true;
    nc_set_fill(id_, NC_NOFILL, nullptr);
  }
}

ClassicFile::~ClassicFile() {
  if (id_ >= 0) nc_close(id_);
}

void ClassicFile::close() {
  if (std::exchange(defining_, false)) require(nc_enddef(id_));
  // nc_close does not report every failure to flush.
  require(nc_sync(id_));
  require(nc_close(std::exchange(id_, -1)));
}

void ClassicFile::require(int status) const {
  if (status == NC_NOERR) return;
  if (mode_ == Mode::read) fail("it cannot be read ({})", nc_strerror(status));
  if (status > 0) fail_to_write(shown_, status);
  fail("cannot write '{}': {}. Choose another path or format", shown_, nc_strerror(status));
}

int ClassicFile::find(const std::string& variable) const {
  int found = NC_GLOBAL;
  if (!variable.empty()) require(nc_inq_varid(id_, variable.c_str(), &found));
  return found;
}

std::vector<int> ClassicFile::dimensions_of(int variable) const {
  int count = 0;
  require(nc_inq_varndims(id_, variable, &count));
  std::vector<int> dimensions(count);
  require(nc_inq_vardimid(id_, variable, dimensions.data()));
  return dimensions;
}

void ClassicFile::add_dimension(const char* name, std::size_t length) {
  int dimension = 0;
  require(nc_def_dim(id_, name, length, &dimension));
}

void ClassicFile::add_variable(const std::string& name, const std::vector<const char*>& dimensions,
                               Attributes attributes, bool single) {
  std::vector<int> ids;
  for (const char* dimension : dimensions) {
    require(nc_inq_dimid(id_, dimension, &ids.emplace_back()));
  }
  int variable = 0;
  require(nc_def_var(id_, name.c_str(), single ? NC_FLOAT : NC_DOUBLE, static_cast<int>(ids.size()),
                     ids.data(), &variable));
  if (single && mode_ == Mode::create_deflated) deflate(variable);
  add_attributes(name, attributes);
}

void ClassicFile::allow_gaps(const std::string& name) {
  int variable = 0;
  nc_type type = NC_NAT;
  require(nc_inq_varid(id_, name.c_str(), &variable));
  require(nc_inq_vartype(id_, variable, &type));
  const double missing = NAN;
  require(nc_put_att_double(id_, variable, "_FillValue", type, 1, &missing));
}

void ClassicFile::add_texts(const std::string& name, const char* dimension,
                            std::span<const std::string> texts, Attributes attributes) {
  std::size_t longest = 1;
  for (const std::string& text : texts) longest = std::max(longest, text.size());
  int ids[2] = {};
  require(nc_inq_dimid(id_, dimension, &ids[0]));
  require(nc_def_dim(id_, (name + "_length").c_str(), longest, &ids[1]));
  int variable = 0;
  require(nc_def_var(id_, name.c_str(), NC_CHAR, 2, ids, &variable));
  add_attributes(name, attributes);
  add_attributes(name, {{"_Encoding", "utf-8"}});
}

void ClassicFile::put_texts(const std::string& variable, std::span<const std::string> texts) {
  if (std::exchange(defining_, false)) require(nc_enddef(id_));
  const auto width = static_cast<std::size_t>(length((variable + "_length").c_str()));
  std::string all;
  for (const std::string& text : texts) all += text + std::string(width - text.size(), '\0');
  require(nc_put_var_text(id_, find(variable), all.data()));
}

// A chunk is a band of one map, so a map is read or written without touching any other.
void ClassicFile::deflate(int variable) {
  constexpr std::size_t chunk_values = 1 << 19;
  const std::vector<int> dimensions = dimensions_of(variable);
  std::vector<std::size_t> chunk(dimensions.size(), 1);
  const std::size_t last = chunk.size() - 1;
  for (const std::size_t k : {last - 1, last})
    require(nc_inq_dimlen(id_, dimensions.at(k), &chunk[k]));
  chunk[last - 1] = std::min(chunk[last - 1], chunk_values / chunk[last] + 1);
  require(nc_def_var_chunking(id_, variable, NC_CHUNKED, chunk.data()));
  require(nc_def_var_deflate(id_, variable, 1, 1, 1));
}

void ClassicFile::add_attributes(const std::string& variable, Attributes attributes) {
  for (const auto& [name, text] : attributes) {
    if (!text.empty())
      require(nc_put_att_text(id_, find(variable), name, text.size(), text.data()));
  }
}

ClassicFile::Slab ClassicFile::slab_of(int variable, Range rows,
                                       std::span<const std::size_t> leading) const {
  Slab slab{{leading.begin(), leading.end()}, std::vector<std::size_t>(leading.size(), 1), 1};
  slab.start.push_back(rows.begin);
  slab.count.push_back(rows.size());
  const std::vector<int> dimensions = dimensions_of(variable);
  require(dimensions.size() >= slab.count.size() ? NC_NOERR : NC_EEDGE);
  for (const int dimension : std::span(dimensions).subspan(slab.count.size()))
    require(nc_inq_dimlen(id_, dimension, &slab.count.emplace_back()));
  slab.start.resize(slab.count.size());
  for (const std::size_t extent : slab.count) slab.size *= extent;
  return slab;
}

void ClassicFile::put(const std::string& variable, Range rows, std::span<const double> values,
                      std::span<const std::size_t> leading) {
  if (std::exchange(defining_, false)) require(nc_enddef(id_));
  const int target = find(variable);
  const auto [start, count, size] = slab_of(target, rows, leading);
  require(size == values.size() ? NC_NOERR : NC_EEDGE);
  if (!is_single(variable))
    return require(nc_put_vara_double(id_, target, start.data(), count.data(), values.data()));
  // netCDF would refuse a value beyond the range, which here becomes infinite.
  const std::vector<float> rounded(values.begin(), values.end());
  require(nc_put_vara(id_, target, start.data(), count.data(), rounded.data()));
}

std::vector<double> ClassicFile::get(const std::string& variable, Range rows,
                                     std::span<const std::size_t> leading) const {
  const int source = find(variable);
  const auto [start, count, size] = slab_of(source, rows, leading);
  std::vector<double> values(size);
  if (size > 0) require(nc_get_vara_double(id_, source, start.data(), count.data(), values.data()));
  return values;
}

bool ClassicFile::is_single(const std::string& variable) const {
  nc_type type = NC_NAT;
  require(nc_inq_vartype(id_, find(variable), &type));
  return type == NC_FLOAT;
}

bool ClassicFile::has_dimension(const char* name) const {
  int dimension = 0;
  return nc_inq_dimid(id_, name, &dimension) == NC_NOERR;
}

bool ClassicFile::is_classic() const {
  int format = 0;
  require(nc_inq_format(id_, &format));
  return format == NC_FORMAT_64BIT_OFFSET || format == NC_FORMAT_64BIT_DATA;
}

std::int64_t ClassicFile::length(const char* dimension) const {
  int found = 0;
  std::size_t count = 0;
  if (nc_inq_dimid(id_, dimension, &found) == NC_NOERR) require(nc_inq_dimlen(id_, found, &count));
  return static_cast<std::int64_t>(count);
}

std::string ClassicFile::attribute(const std::string& variable, const char* name) const {
  std::size_t size = 0;
  if (nc_inq_attlen(id_, find(variable), name, &size) != NC_NOERR) return {};
  std::string text(size, '\0');
  require(nc_get_att_text(id_, find(variable), name, text.data()));
  return text;
}

std::vector<std::string> ClassicFile::record_variables() const {
  int count = 0;
  int records = 0;
  require(nc_inq(id_, nullptr, &count, nullptr, &records));
  std::vector<std::string> names;
  for (int variable = 0; variable < count; ++variable) {
    const std::vector<int> dimensions = dimensions_of(variable);
    char name[NC_MAX_NAME + 1];
    require(nc_inq_varname(id_, variable, name));
    if (!dimensions.empty() && dimensions[0] == records) names.emplace_back(name);
  }
  return names;
}

}  // namespace spindrift
