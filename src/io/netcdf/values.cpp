#include "io/netcdf/values.hpp"

#include <netcdf.h>

#include <algorithm>
#include <limits>

#include "support/fail.hpp"
#include "support/peak.hpp"
#include "support/words.hpp"

namespace spindrift::input {
namespace {

/// What an entry that was never written holds. Bytes have no such value.
std::vector<double> default_fill(nc_type type) {
  switch (type) {
    case NC_SHORT:
      return {NC_FILL_SHORT};
    case NC_USHORT:
      return {NC_FILL_USHORT};
    case NC_INT:
      return {NC_FILL_INT};
    case NC_UINT:
      return {NC_FILL_UINT};
    case NC_INT64:
      return {static_cast<double>(NC_FILL_INT64)};
    case NC_FLOAT:
    case NC_DOUBLE:
      return {NC_FILL_DOUBLE};
    default:
      return {};
  }
}

template <class T>
T narrowed(double value) {
  constexpr double most = std::numeric_limits<T>::max();
  return static_cast<T>(std::clamp(value, -most, most));
}

}  // namespace

Packing::Packing(const Variable& variable) {
  if (!variable.is_numeric()) fail("{} does not hold numbers", variable.label);
  const nc_type type = variable.type;
  const bool real = type == NC_FLOAT || type == NC_DOUBLE;
  fits_float_ = type == NC_FLOAT || type == NC_SHORT || type == NC_USHORT || type == NC_BYTE;
  for (const double scale : variable.numbers("scale_factor")) scale_ = scale;
  for (const double offset : variable.numbers("add_offset")) offset_ = offset;
  const bool packed = scale_ != 1 || offset_ != 0;
  if (lower_case(variable.text("_Unsigned")) == "true") {
    if (type == NC_BYTE) wrap_ = 0x1p8;
    if (type == NC_SHORT) wrap_ = 0x1p16;
    if (type == NC_INT) wrap_ = 0x1p32;
  }

  fills_ = variable.numbers("_FillValue");
  // Packed integers may use their whole range.
  if (fills_.empty() && (real || (!packed && wrap_ == 0))) fills_ = default_fill(type);
  for (const double missing : variable.numbers("missing_value")) fills_.push_back(missing);
  if (type == NC_FLOAT) {
    for (double& fill : fills_) fill = narrowed<float>(fill);
  }
  std::erase_if(fills_, [](double fill) { return std::isnan(fill); });
  std::sort(fills_.begin(), fills_.end());
  fills_.erase(std::unique(fills_.begin(), fills_.end()), fills_.end());

  // A range in another type is in unpacked units, against CF, as in older NCEP files. Coordinates
  // often keep a range that a shift of longitude has made wrong.
  if (wrap_ != 0 || variable.dimensions.size() < 2) return;
  const auto limits = [&](const char* name) {
    return variable.has_own_type(name) ? variable.numbers(name) : std::vector<double>{};
  };
  for (const double low : limits("valid_min")) low_ = low;
  for (const double high : limits("valid_max")) high_ = high;
  if (const std::vector<double> range = limits("valid_range"); range.size() == 2) {
    low_ = std::min(range[0], range[1]);
    high_ = std::max(range[0], range[1]);
  }
}

template <class T>
void Packing::unpack(std::span<T> numbers) const {
  constexpr T missing = std::numeric_limits<T>::quiet_NaN();
  T peak = missing;
  if constexpr (std::is_same_v<T, float>) peak = fills_.empty() ? 0 : peak_of(numbers);
  for (const double fill : fills_) {
    const T mark = narrowed<T>(fill);
    if (peak < std::abs(mark)) continue;
    for (T& number : numbers) number = number == mark ? missing : number;
  }
  if (low_ > -HUGE_VAL || high_ < HUGE_VAL) {
    const T low = narrowed<T>(low_);
    const T high = narrowed<T>(high_);
    for (T& number : numbers) number = number < low || number > high ? missing : number;
  }
  if (wrap_ != 0) {
    for (T& number : numbers) number += number < 0 ? static_cast<T>(wrap_) : 0;
  }
  const T scale = narrowed<T>(scale_);
  const T offset = narrowed<T>(offset_);
  if (scale == 1 && offset == 0) return;
  for (T& number : numbers) number = number * scale + offset;
}

template void Packing::unpack(std::span<float>) const;
template void Packing::unpack(std::span<double>) const;

std::vector<double> read_axis(const Variable& variable) {
  const std::size_t size = variable.dimensions.empty() ? 1 : variable.dimensions[0].size;
  if (size > longest_axis) {
    fail("{} has {} entries, over the limit of {}; thin or split the file", variable.label, size,
         longest_axis);
  }
  std::vector<double> values =
      read_rows(variable, variable.dimensions, {0, static_cast<std::int64_t>(size)});
  for (std::size_t i = 0; i < size; ++i) {
    if (!std::isfinite(values[i])) fail("entry {} of {} is missing; mend it", i, variable.label);
  }
  return values;
}

std::vector<double> read_line(const Variable& table, std::size_t along, std::size_t at,
                              Range rows) {
  std::size_t start[] = {at, at};
  std::size_t count[] = {1, 1};
  start[along] = rows.begin;
  count[along] = rows.size();
  std::vector<double> values(rows.size());
  if (!values.empty()) table.read(start, count, values.data());
  Packing(table).unpack<double>(values);
  return values;
}

std::vector<double> read_rows(const Variable& variable, std::span<const Dimension> shape,
                              Range rows) {
  const Packing packing(variable);
  std::vector<double> values(rows.size());
  std::vector<std::size_t> start;
  for (const Dimension& dimension : variable.dimensions) {
    if (dimension.size == 0) fail("{} is empty: {} has length 0", variable.label, dimension.name);
    start.push_back(dimension.size - 1);
  }
  // Reads one run along the last dimension at a time.
  for (std::size_t done = 0; done < values.size();) {
    std::vector<std::size_t> count(start.size(), 1);
    std::size_t rest = rows.begin + done;
    std::size_t run = 1;
    bool repeats = true;
    for (std::size_t k = shape.size(); k-- > 0; rest /= shape[k].size) {
      const bool last = k + 1 == shape.size();
      if (last) run = std::min(values.size() - done, shape[k].size - rest % shape[k].size);
      const std::optional<std::size_t> at = variable.position_of(shape[k]);
      if (!at) continue;
      start[*at] = rest % shape[k].size;
      if (last) count[*at] = run;
      if (last) repeats = false;
    }
    variable.read(start, count, &values[done]);
    if (repeats) std::fill_n(values.data() + done + 1, run - 1, values[done]);
    done += run;
  }
  packing.unpack<double>(values);
  return values;
}

}  // namespace spindrift::input
