#include "wind/gridded/scalar.hpp"

#include <algorithm>
#include <cmath>

namespace spindrift {

void ScalarSeries::read(std::size_t record, const GridWindow& window, Buffer<float>& values) const {
  const auto fetch = [&](std::size_t index, Buffer<float>& to) {
    // A cubic that is beyond the window reads four numbers all the same.
    to.assign(recipe.levels.size() * window.size() + 4, 0.0F);
    const Delivery delivery{window,
                            [&](std::size_t level, std::size_t /*turn*/) {
                              return std::span(to).subspan(
                                  level * window.size() + window.rings_begin(),
                                  window.rings_size());
                            },
                            [](std::size_t /*level*/, std::size_t /*turn*/) {}};
    source->read(index, &delivery, Keep::latest);
  };
  if (recipe.sums.empty()) {
    fetch(record, values);
    for (float& value : values)
      value = recipe.logarithmic ? std::exp(value) : value + static_cast<float>(recipe.offset);
    return;
  }
  const auto [first, second] = recipe.sums[record];
  Buffer<float> other;
  if (second.factor != 0) fetch(second.record, other);
  fetch(first.record, values);
  for (std::size_t i = 0; i < values.size(); ++i)
    values[i] = static_cast<float>(first.factor * values[i] +
                                   (other.empty() ? 0 : second.factor * other[i]));
}

Buffer<float> ScalarSeries::at(double time, const GridWindow& window) const {
  time = within(time);
  const Timeline::Bracket ends = timeline.bracket(time, time);
  const auto weight = static_cast<float>(ends.blend(time));
  Buffer<float> values;
  read(ends.records[0], window, values);
  if (weight == 0) return values;
  Buffer<float> later;
  read(ends.records[1], window, later);
  for (std::size_t i = 0; i < values.size(); ++i) values[i] += weight * (later[i] - values[i]);
  return values;
}

}  // namespace spindrift
