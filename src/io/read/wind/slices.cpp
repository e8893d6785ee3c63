#include "io/read/wind/slices.hpp"

#include <algorithm>
#include <cmath>

#include "geometry/sphere.hpp"
#include "io/read/formats.hpp"
#include "parallel/collective.hpp"
#include "support/fail.hpp"
#include "support/peak.hpp"

namespace spindrift::input {
namespace {

/// Metres a second: far above the winds of any planet, and above those of the Earth.
constexpr double beyond_any_planet = 3e4;
constexpr double beyond_the_earth = 300;

/// Such as 99, 99.9 or 9999.
bool is_all_nines(double size) {
  const double power = std::pow(10, std::ceil(std::log10(size)));
  const auto is_short_by = [&](double rest) {
    return std::abs(power - rest - size) < 2e-7 * power;
  };
  return size >= 99 && (is_short_by(1) || is_short_by(0.1) || is_short_by(0.01));
}

}  // namespace

DataFile& SliceReader::file_of(int component, const Slice& slice) {
  Open& own = open_[component];
  if (own.file && own.index == slice.file) return *own.file;
  own = {slice.file, nullptr};
  for (const Open& other : open_) {
    if (other.file && other.index == slice.file && !own.file) own.file = other.file;
  }
  if (!own.file) own.file = catalogue_.files[slice.file].open();
  if (!own.file) refuse_format(catalogue_.files[slice.file].label());
  return *own.file;
}

void SliceReader::refuse_fill(int component, const Slice& slice, float value, Point where) const {
  fail(
      "{0} is {1:g} at {2} in its record {3}, which must be a fill value that the file does not "
      "declare; declare it, as with: cdo setctomiss,{1:g} IN OUT",
      catalogue_.label(component, slice), value, spindrift::describe(where), slice.record);
}

void SliceReader::scale(int component, const Slice& slice, std::span<float> values) {
  const auto factor = static_cast<float>(slice.factor);
  if (component == 2 && std::isnan(peak_of(values))) {
    for (float& value : values) value = std::isnan(value) ? 0 : factor * value;
  } else if (factor != 1) {
    for (float& value : values) value *= factor;
  }
}

std::size_t SliceReader::scale(const Catalogue::Scalar& scalar, const Slice& slice,
                               std::span<float> values) {
  const float gap = scalar.part == Weather::rain ? 0 : NAN;
  std::size_t gaps = 0;
  for (float& value : values) {
    value = std::abs(value) < 1e15F ? value * static_cast<float>(slice.factor) : gap;
    gaps += std::isnan(value) ? 1 : 0;
  }
  return gaps;
}

void SliceReader::refuse_gaps(const Catalogue::Scalar& scalar, const Slice& slice) const {
  fail("{} in {} is missing in its record {}; give a field that has values there", scalar.name,
       catalogue_.files[slice.file].label(), slice.record);
}

void SliceReader::resolve(std::span<float> first, std::span<float> second) const {
  if (catalogue_.form == Catalogue::Form::east_north) return;
  const float sign = catalogue_.form == Catalogue::Form::speed_to ? 1 : -1;
  for (std::size_t i = 0; i < first.size(); ++i) {
    const float speed = sign * first[i];
    // A calm has no direction, and files often leave it missing.
    const float bearing = speed == 0 ? 0 : second[i];
    first[i] = speed * std::sin(bearing);
    second[i] = speed * std::cos(bearing);
  }
}

// A mark is the most extreme value on its side of zero, and stands well apart from all others.
std::optional<float> find_undeclared_fill(MPI_Comm comm, std::span<const float> values,
                                          double factor) {
  const auto suspect = static_cast<float>(std::min(99.0, beyond_the_earth / factor));
  const bool any = !(peak_of(values) < suspect) && std::ranges::any_of(values, [&](float value) {
    return std::abs(value) >= suspect;
  });
  if (!global_any(comm, any)) return {};

  for (const float sign : {-1.0F, 1.0F}) {
    const auto largest = [&](float below) {
      float most = 0;
      for (const float value : values) {
        if (sign * value > most && !(sign * value >= below)) most = sign * value;
      }
      return static_cast<float>(global_max(comm, most));
    };
    const float top = largest(NAN);
    const double speed = top * factor;
    if (speed >= beyond_any_planet) return sign * top;
    if (top < suspect || (!is_all_nines(top) && speed <= beyond_the_earth)) continue;
    const float next = largest(top);
    if (is_all_nines(top) ? next < 0.8 * top : next > 0 && next < top / 3) return sign * top;
  }
  return {};
}

}  // namespace spindrift::input
