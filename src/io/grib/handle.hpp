#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

struct grib_handle;

namespace spindrift::input::grib {

/// A message of one field, as ecCodes sees it. Its keys are those that grib_dump shows.
class Handle {
 public:
  /// `label` names the file in errors.
  Handle(std::string message, std::string label);
  Handle(const Handle&) = delete;
  Handle& operator=(const Handle&) = delete;
  ~Handle();

  const std::string& label() const { return label_; }

  /// None, or empty, if the message lacks the key or marks it as missing.
  std::optional<double> find(const char* key) const;
  std::string text(const char* key) const;
  /// The same for a key that may come several times.
  std::optional<double> first(const char* key) const;
  /// These throw if it does.
  double number(const char* key) const;
  std::int64_t count(const char* key) const { return static_cast<std::int64_t>(number(key)); }
  bool flag(const char* key) const { return find(key).value_or(0) != 0; }

  bool is_first_edition() const { return count("edition") == 1; }

  /// A list, which must have that length. `values` grows only once that is known.
  void read(const char* key, std::int64_t length, std::vector<double>& values) const;
  /// The same for the field's values, with NaN where one is missing.
  void decode(std::int64_t length, std::vector<double>& values) const;

  /// The 2n latitudes of a Gaussian grid, in degrees, from the north.
  std::vector<double> gaussian_latitudes(std::int64_t n) const;

 private:
  std::string message_;
  std::string label_;
  grib_handle* handle_ = nullptr;
};

}  // namespace spindrift::input::grib
