#include "io/write/writer.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <filesystem>

#include "io/write/formats.hpp"
#include "parallel/files.hpp"
#include "support/fail.hpp"
#include "support/words.hpp"

namespace spindrift {
namespace {

void check_one_file(MPI_Comm comm, const std::string& path, const WriterSettings& /*settings*/,
                    std::span<const std::string> inputs) {
  check_writable(comm, path, inputs);
}

struct Format {
  std::string_view extension;
  decltype(&check_output) check;
  decltype(&open_writer) open;
};

constexpr Format formats[] = {
    {".csv", check_one_file, open_csv},
    {".nc", check_netcdf, open_netcdf},
    {".pvd", check_vtk, open_vtk},
    {".png", check_pictures, open_pictures},
};

const Format& format_of(const std::string& path) {
  const std::string extension = lower_case(std::filesystem::path(path).extension().native());
  std::vector<std::string_view> known;
  for (const Format& format : formats) {
    if (format.extension == extension) return format;
    known.push_back(format.extension);
  }
  fail("-output '{}' has no known extension. End the name with one of: {}", path,
       fmt::join(known, ", "));
}

}  // namespace

void check_output(MPI_Comm comm, const std::string& path, const WriterSettings& settings,
                  std::span<const std::string> inputs) {
  format_of(path).check(comm, path, settings, inputs);
}

std::unique_ptr<Writer> open_writer(const Cloud& cloud, const std::string& path,
                                    const WriterSettings& settings) {
  return format_of(path).open(cloud, path, settings);
}

}  // namespace spindrift
