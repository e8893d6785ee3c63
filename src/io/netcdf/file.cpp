#include "io/netcdf/file.hpp"

#include <dlfcn.h>
#include <netcdf.h>

#include <algorithm>
#include <cmath>
#include <cstring>
#include <filesystem>
#include <map>
#include <set>
#include <utility>

#include "io/format.hpp"
#include "support/fail.hpp"
#include "support/names.hpp"

namespace spindrift::input {
namespace {

Variable inquire(int file, int id, const std::string& group, std::span<const int> unlimited,
                 const std::string& path) {
  Variable variable{.file = file, .id = id, .group = group};
  char name[NC_MAX_NAME + 1] = "";
  int rank = 0;
  check_status(nc_inq_var(file, id, name, &variable.type, &rank, nullptr, nullptr), path);
  variable.name = name;
  variable.label = group + variable.name + " in " + path;
  std::vector<int> ids(rank);
  check_status(nc_inq_vardimid(file, id, ids.data()), path);
  for (const int dimension : ids) {
    std::size_t size = 0;
    check_status(nc_inq_dim(file, dimension, name, &size), path);
    const bool grows = std::find(unlimited.begin(), unlimited.end(), dimension) != unlimited.end();
    variable.dimensions.push_back({dimension, name, size, grows});
  }
  return variable;
}

/// The variables of a group and of all within it. `unlimited` has those dimensions of outer groups.
void list_variables(int group, const std::string& prefix, std::vector<int> unlimited,
                    const std::string& path, std::vector<Variable>& variables) {
  constexpr std::size_t longest_prefix = 4096;
  if (prefix.size() > longest_prefix) fail("{} nests its groups too deeply; flatten it", path);
  int count = 0;
  check_status(nc_inq_unlimdims(group, &count, nullptr), path);
  unlimited.resize(unlimited.size() + count);
  check_status(nc_inq_unlimdims(group, &count, unlimited.data() + unlimited.size() - count), path);
  check_status(nc_inq_nvars(group, &count), path);
  for (int id = 0; id < count; ++id)
    variables.push_back(inquire(group, id, prefix, unlimited, path));
  check_status(nc_inq_grps(group, &count, nullptr), path);
  std::vector<int> inner(count);
  check_status(nc_inq_grps(group, &count, inner.data()), path);
  for (const int child : inner) {
    char name[NC_MAX_NAME + 1] = "";
    check_status(nc_inq_grpname(child, name), path);
    list_variables(child, prefix + name + "/", unlimited, path, variables);
  }
}

/// Plain HDF5 has no dimensions, so netCDF makes some up for each group. This makes those of one
/// size the same in all groups, so that fields find the coordinates of an outer one.
void join_made_up_dimensions(std::vector<Variable>& variables) {
  std::map<std::pair<std::size_t, int>, Dimension> first;
  for (Variable& variable : variables) {
    std::map<std::size_t, int> seen;
    for (Dimension& d : variable.dimensions) {
      if (d.name.starts_with("phony_dim_"))
        d = first.try_emplace({d.size, seen[d.size]++}, d).first->second;
    }
  }
}

double type_bytes(int file, nc_type type) {
  std::size_t size = 0;
  nc_inq_type(file, type, nullptr, &size);
  return static_cast<double>(size);
}

double padded(double bytes) { return 4 * std::ceil(bytes / 4); }

/// `word` is the size of a count in the header.
double attribute_bytes(int file, int variable, double word) {
  int count = 0;
  nc_inq_varnatts(file, variable, &count);
  double bytes = 4 + word;
  for (int k = 0; k < count; ++k) {
    char name[NC_MAX_NAME + 1] = "";
    nc_type type = NC_CHAR;
    std::size_t length = 0;
    nc_inq_attname(file, variable, k, name);
    nc_inq_att(file, variable, name, &type, &length);
    bytes += 4 + 2 * word + padded(static_cast<double>(std::strlen(name))) +
             padded(type_bytes(file, type) * static_cast<double>(length));
  }
  return bytes;
}

/// netCDF-C gives zeros for the missing end of a classic file, so compare its length with the least
/// that the format allows for its contents.
void check_length(int file, const std::vector<Variable>& variables, double actual,
                  const std::string& path) {
  int format = 0;
  check_status(nc_inq_format(file, &format), path);
  if (format == NC_FORMAT_NETCDF4 || format == NC_FORMAT_NETCDF4_CLASSIC) return;
  const double word = format == NC_FORMAT_64BIT_DATA ? 8 : 4;
  const double offset = format == NC_FORMAT_CLASSIC ? 4 : 8;
  double least = 12 + 3 * word + attribute_bytes(file, NC_GLOBAL, word);
  std::set<int> counted;
  for (const Variable& variable : variables) {
    double bytes = type_bytes(file, variable.type);
    for (const Dimension& d : variable.dimensions) {
      bytes *= static_cast<double>(d.size);
      least += word;
      if (counted.insert(d.id).second)
        least += 2 * word + padded(static_cast<double>(d.name.size()));
    }
    least += 4 + 3 * word + offset + padded(static_cast<double>(variable.name.size())) +
             attribute_bytes(file, variable.id, word) + bytes;
  }
  if (actual < least) {
    fail("{} is cut off: it has {:.0f} bytes, but its contents need {:.0f}; copy it again", path,
         actual, least);
  }
}

}  // namespace

void quieten_hdf5() {
  thread_local bool done = false;
  if (std::exchange(done, true)) return;
  using Setter = int (*)(std::int64_t stack, void* function, void* data);
  // PETSc may bring another HDF5, so this asks for the one that netCDF has.
  Dl_info netcdf{};
  if (dladdr(nc_inq_libvers(), &netcdf) == 0) return;
  void* library = dlopen(netcdf.dli_fname, RTLD_LAZY | RTLD_NOLOAD);
  if (library == nullptr) return;
  if (void* setter = dlsym(library, "H5Eset_auto2"))
    reinterpret_cast<Setter>(setter)(0, nullptr, nullptr);
  dlclose(library);
}

void check_status(int status, const std::string& what) {
  if (status == NC_NOERR) return;
  fail("cannot read {}: {}; the file may be cut off or damaged, so check it with ncdump", what,
       nc_strerror(status));
}

Dataset::Owner::~Owner() {
  if (id >= 0) nc_close(id);
}

Dataset::Dataset(const std::string& path, const std::string& label) : path_(label) {
  if (file_format(path) != FileFormat::netcdf) fail("{} is not a NetCDF file; give one", label);
  quieten_hdf5();
  int file = -1;
  // The canonical form cannot be taken for a URL.
  // A classic file is otherwise read in pieces of 8 kB.
  std::size_t buffer = 1 << 16;
  check_status(nc__open(std::filesystem::canonical(path).c_str(), NC_NOWRITE, &buffer, &file),
               label);
  owner_.id = file;
  list_variables(file, "", {}, label, variables_);
  join_made_up_dimensions(variables_);
  check_length(file, variables_, static_cast<double>(std::filesystem::file_size(path)), label);
}

const Variable* Dataset::find(const std::string& name) const {
  const std::string full = name.substr(name.starts_with('/') ? 1 : 0);
  const Variable* bare = nullptr;
  for (const Variable& variable : variables_) {
    if (!full.ends_with(variable.name)) continue;
    if (variable.group + variable.name == full) return &variable;
    if (bare == nullptr && variable.name == name) bare = &variable;
  }
  return bare;
}

const Variable* Dataset::find_from(const Variable& from, const std::string& name) const {
  const Variable* nearest = nullptr;
  for (const Variable& variable : variables_) {
    if (variable.name == name && variable.is_in_scope_of(from)) nearest = &variable;
  }
  return nearest != nullptr ? nearest : find(name);
}

Variable Dataset::global() const { return {.file = owner_.id, .id = NC_GLOBAL, .label = path_}; }

std::string Dataset::text(const char* attribute) const { return global().text(attribute); }

const Variable& Dataset::at(const std::string& name) const {
  if (const Variable* variable = find(name)) return *variable;
  if (variables_.empty()) fail("{} has no variables", path_);
  std::vector<std::string> names;
  names.reserve(variables_.size());
  for (const Variable& variable : variables_) names.push_back(variable.group + variable.name);
  fail("{} has no variable '{}'; did you mean '{}'? It has {}", path_, name,
       nearest_name(name, names), contents());
}

std::string Dataset::contents() const {
  std::string list;
  for (const Variable& variable : variables_) {
    if (list.size() > 300) return list + ", ...";
    list += (list.empty() ? "" : ", ") + variable.group + variable.name;
  }
  return list.empty() ? "no variables" : list;
}

}  // namespace spindrift::input
