#include "io/read/formats.hpp"

#include <filesystem>

#include "io/format.hpp"
#include "io/read/overlaid_file.hpp"
#include "support/fail.hpp"

namespace spindrift::input {
namespace {

struct Format {
  const char* name;
  bool (*recognises)(const std::string& path);
  /// The file may be unlinked once this returns.
  std::unique_ptr<DataFile> (*open)(const std::string& path, const std::string& label);
};

/// A new format is one more line here.
constexpr Format formats[] = {
    {"NetCDF", is_netcdf, open_netcdf},
    {"GRIB", is_grib, open_grib},
};

}  // namespace

std::unique_ptr<DataFile> try_formats(const std::string& path, const std::string& label) {
  for (const Format& format : formats) {
    if (format.recognises(path)) return with_overlays(format.open(path, label));
  }
  return nullptr;
}

void refuse_format(const std::string& label) {
  if (std::error_code error; std::filesystem::file_size(label, error) == 0)
    fail("{} is empty; fetch it again", label);
  std::string names;
  for (const Format& format : formats)
    names += (names.empty() ? "" : " or ") + std::string(format.name);
  fail("{} is not a {} file; give one", label, names);
}

std::unique_ptr<DataFile> open_data(const std::string& path) {
  if (std::unique_ptr<DataFile> file = try_formats(path, path)) return file;
  file_format(path);  // This knows the remedy for some other formats.
  refuse_format(path);
}

}  // namespace spindrift::input
