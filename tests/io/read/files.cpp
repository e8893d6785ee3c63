#include "files.hpp"

#include <filesystem>
#include <fstream>
#include <sstream>

#include "geometry/generators.hpp"
#include "support/fail.hpp"

namespace spindrift::test {
namespace {

void must(int status) {
  if (status != NC_NOERR) fail("writing a test file: {}", nc_strerror(status));
}

void put_attributes(int file, int id, const NcVariable& variable, bool strings) {
  for (const auto& [name, value] : variable.attributes) {
    if (const auto* text = std::get_if<std::string>(&value)) {
      const char* start = text->c_str();
      must(strings ? nc_put_att_string(file, id, name.c_str(), 1, &start)
                   : nc_put_att_text(file, id, name.c_str(), text->size(), start));
      continue;
    }
    const auto* one = std::get_if<double>(&value);
    const std::vector<double> numbers = one ? std::vector{*one} : std::get<2>(value);
    const bool mark = name == "_FillValue" || name == "missing_value" || name == "valid_max";
    must(nc_put_att_double(file, id, name.c_str(), mark ? variable.type : NC_DOUBLE, numbers.size(),
                           numbers.data()));
  }
}

void write_netcdf(const std::string& path, const NcContents& contents) {
  int file = 0;
  must(nc_create(path.c_str(), contents.netcdf4 ? NC_NETCDF4 : NC_CLOBBER, &file));
  std::map<std::string, int> ids;
  for (const auto& [name, size] : contents.dimensions) {
    must(nc_def_dim(file, name.c_str(), size, &ids[name]));
  }
  for (const NcVariable& v : contents.variables) {
    std::vector<int> shape;
    shape.reserve(v.dimensions.size());
    for (const std::string& name : v.dimensions) shape.push_back(ids.at(name));
    int id = 0;
    must(nc_def_var(file, v.name.c_str(), v.type, static_cast<int>(shape.size()), shape.data(),
                    &id));
    if (contents.netcdf4 && shape.size() > 1) must(nc_def_var_deflate(file, id, 0, 1, 1));
    put_attributes(file, id, v, contents.string_attributes);
  }
  must(nc_enddef(file));
  for (int id = 0; id < std::ssize(contents.variables); ++id) {
    const std::vector<double>& values = contents.variables[id].values;
    if (!values.empty()) must(nc_put_var_double(file, id, values.data()));
  }
  must(nc_close(file));
}

}  // namespace

void NcContents::axis(const std::string& name, const std::vector<double>& values,
                      const Attributes& attributes) {
  dimensions[name] = values.size();
  variables.push_back({name, {name}, values, attributes});
}

NcVariable& NcContents::operator[](const std::string& name) {
  for (NcVariable& variable : variables) {
    if (variable.name == name) return variable;
  }
  fail("the test file has no variable {}", name);
}

FileTest::FileTest() : folder_(testing::TempDir() + "spindrift-XXXXXX") {
  collectively(comm, [&] {
    if (rank_of(comm) == 0 && mkdtemp(folder_.data()) == nullptr) fail("cannot make {}", folder_);
  });
  broadcast(comm, folder_);
}

FileTest::~FileTest() {
  MPI_Barrier(comm);
  if (rank_of(comm) == 0) std::filesystem::remove_all(folder_);
}

std::string FileTest::create(const std::function<void(const std::string&)>& fill) {
  std::string path = fmt::format("{}/file{}", folder_, ++count_);
  collectively(comm, [&] {
    if (rank_of(comm) == 0) fill(path);
  });
  return path;
}

std::string FileTest::write(const std::string& bytes) {
  return create([&](const std::string& path) { std::ofstream(path, std::ios::binary) << bytes; });
}

std::string FileTest::write(const NcContents& contents) {
  return create([&](const std::string& path) { write_netcdf(path, contents); });
}

std::string contents_of(const std::string& path) {
  std::ostringstream bytes;
  bytes << std::ifstream(path, std::ios::binary).rdbuf();
  return bytes.str();
}

std::vector<double> steps(double first, double step, int count) {
  std::vector<double> values(count);
  for (int k = 0; k < count; ++k) values[k] = first + k * step;
  return values;
}

std::vector<Point> spiral(int n) {
  const auto points = phyllotaxis_points(MPI_COMM_SELF, n);
  return {points.begin(), points.end()};
}

double mismatch(const std::vector<Point>& held, const std::vector<Point>& expected) {
  const std::int64_t first = sum_before(PETSC_COMM_WORLD, std::ssize(held));
  if (global_sum(PETSC_COMM_WORLD, std::ssize(held)) != std::ssize(expected)) return HUGE_VAL;
  double worst = 0;
  for (std::size_t i = 0; i < held.size(); ++i) {
    const double distance = norm(held[i] - expected[first + i]);
    worst = std::isnan(distance) ? HUGE_VAL : std::max(worst, distance);
  }
  return global_max(PETSC_COMM_WORLD, worst);
}

}  // namespace spindrift::test
