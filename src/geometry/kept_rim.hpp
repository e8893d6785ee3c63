#pragma once

#include <initializer_list>

#include "geometry/cloud_data.hpp"

namespace spindrift {

/// The values of some fields on a cloud's rim, which processes must leave alone: air enters a
/// region as it is outside.
class KeptRim {
 public:
  KeptRim(const CloudData& cloud, std::initializer_list<std::span<Field>> groups) {
    if (!cloud.has_rim()) return;
    for (const std::span<Field> fields : groups) {
      for (Field& field : fields) {
        const std::span<double> values = field.values();
        for (std::size_t i = 0; i < values.size(); ++i) {
          if (cloud.is_rim(i)) kept_.emplace_back(&values[i], values[i]);
        }
      }
    }
  }

  void restore() const {
    for (const auto& [place, value] : kept_) *place = value;
  }

 private:
  std::vector<std::pair<double*, double>> kept_;
};

}  // namespace spindrift
