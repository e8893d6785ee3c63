#pragma once

#include <memory>

#include "geometry/tracers.hpp"
#include "io/write/writer.hpp"

namespace spindrift {

/// Gives fields between the nodes. Every function is collective.
class GridSampler {
 public:
  explicit GridSampler(Cloud cloud) : cloud_(std::move(cloud)) {}

  /// Interpolates some fields, which must outlive the result, and adds no extrema.
  PointSampler of(std::span<const Field> fields) {
    if (!interpolator_) interpolator_ = std::make_unique<Interpolator>(cloud_);
    return [this, fields](std::span<const Point> points) {
      return values_at(*interpolator_, views_of(fields), {points, true});
    };
  }

 private:
  Cloud cloud_;
  /// It is large, and frames with a sampler of their own do not need it.
  std::unique_ptr<Interpolator> interpolator_;
};

}  // namespace spindrift
