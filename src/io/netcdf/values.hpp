#pragma once

#include <cmath>

#include "io/netcdf/file.hpp"
#include "parallel/collective.hpp"

namespace spindrift::input {

/// Turns stored numbers into values, by a variable's CF attributes. A missing value becomes NaN.
class Packing {
 public:
  explicit Packing(const Variable& variable);

  /// Whether a float holds every stored number exactly.
  bool fits_float() const { return fits_float_; }

  /// Unpacks in place. For float or double.
  template <class T>
  void unpack(std::span<T> numbers) const;

 private:
  double scale_ = 1;
  double offset_ = 0;
  /// What a negative number lacks, in a signed type that is marked _Unsigned.
  double wrap_ = 0;
  double low_ = -HUGE_VAL;
  double high_ = HUGE_VAL;
  std::vector<double> fills_;
  bool fits_float_ = false;
};

inline constexpr std::size_t longest_axis = 10'000'000;

/// The values of a scalar or one-dimensional variable. Throws if any is missing.
std::vector<double> read_axis(const Variable& variable);

/// Some rows of a two-dimensional variable along one of its dimensions, at an index of the other.
std::vector<double> read_line(const Variable& table, std::size_t along, std::size_t at, Range rows);

/// The values at some `rows` of the flattened `shape`. The variable repeats along any of those
/// dimensions that it lacks, and its other dimensions are taken at their last index.
std::vector<double> read_rows(const Variable& variable, std::span<const Dimension> shape,
                              Range rows);

}  // namespace spindrift::input
