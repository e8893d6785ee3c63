#pragma once

#include <netcdf.h>

#include <functional>
#include <map>
#include <string>
#include <variant>
#include <vector>

#include "geometry/sphere.hpp"
#include "parallel/petsc.hpp"
#include "support/checks.hpp"

namespace spindrift::test {

using testing::AllOf;
using testing::HasSubstr;

/// Numbers in an attribute have the type of their variable if it is one of CF's marks of a missing
/// value, and are doubles otherwise.
using Attributes = std::map<std::string, std::variant<std::string, double, std::vector<double>>>;

struct NcVariable {
  std::string name;
  std::vector<std::string> dimensions;
  /// As stored. Without any, the variable is left unwritten.
  std::vector<double> values;
  Attributes attributes;
  nc_type type = NC_DOUBLE;
};

/// The contents of a NetCDF file, for a test to alter before it is written.
struct NcContents {
  std::map<std::string, std::size_t> dimensions;
  std::vector<NcVariable> variables;
  bool netcdf4 = false;
  bool string_attributes = false;

  /// Adds a dimension and its coordinate variable.
  void axis(const std::string& name, const std::vector<double>& values,
            const Attributes& attributes);
  NcVariable& operator[](const std::string& name);
};

/// Gives each test a folder that all ranks share. Its functions are collective.
class FileTest : public testing::Test {
 protected:
  FileTest();
  ~FileTest() override;

  /// Each makes a new file, and gives its path.
  std::string write(const std::string& bytes);
  std::string write(const NcContents& contents);

  std::string path_of(const std::string& name) const { return folder_ + "/" + name; }

  MPI_Comm comm = PETSC_COMM_WORLD;

 private:
  std::string create(const std::function<void(const std::string&)>& fill);

  std::string folder_;
  int count_ = 0;
};

std::string contents_of(const std::string& path);

/// first, first + step, and so on.
std::vector<double> steps(double first, double step, int count);

/// n phyllotaxis nodes, on every rank.
std::vector<Point> spiral(int n);

/// The largest distance between the nodes that the ranks hold, in order, and those expected.
/// Infinite if the counts differ. Collective.
double mismatch(const std::vector<Point>& held, const std::vector<Point>& expected);

}  // namespace spindrift::test
