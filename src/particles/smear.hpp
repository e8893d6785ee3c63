#pragma once

#include <array>
#include <span>
#include <vector>

#include "particles/walk.hpp"
#include "wind/wind_model.hpp"

namespace spindrift {

/// How a particle is seen at an instant: as a Gaussian, in place of its last kicks.
struct Smear {
  Point centre;
  /// Two tangents. The covariance is the sum of their outer squares.
  Point first_axis;
  Point second_axis;
  double pressure;
  /// Its mass. For a mixing ratio on one level, that over its air's density.
  double weight;
  const Particle* particle;
};

/// How a particle is seen over a span of time: as a round Gaussian that moves along a chord and
/// grows. Each pair is for the span's two ends.
struct Streak {
  std::array<Point, 2> centres;
  std::array<double, 2> variances;
  std::array<double, 2> pressures;
  /// As a Smear's, at the first end, and times the span's length if it is to give an integral.
  double weight;
  /// The weight falls by e to this power along it.
  double fading;
  const Particle* particle;
};

/// The gradient of the wind along the sphere, in the east and north of `tangents`.
struct Strain {
  double xx = 0;
  double xy = 0;
  double yx = 0;
  double yy = 0;
};

/// Finds it by differences, in axes as `near` to some as can be, if those are given. The wind must
/// be prepared. Collective if the wind is.
std::vector<Strain> strains_at(WindModel& wind, double time, std::span<const Parcel> parcels,
                               std::span<const Tangents> near = {});

/// Shows particles as they are when a step begins. Their kicks of the last hours are taken back,
/// and a Gaussian of the same variance stands for all that those might have been, which cuts the
/// noise. The wind's strain says what has since become of each kick.
class Smearer {
 public:
  /// The wind must not be one whose evaluations are collective. With none, no kick is taken back.
  /// `count` is that of all the run's particles. Collective.
  Smearer(const Walk& walk, WindModel* wind, std::int64_t step, std::int64_t count);

  /// How far back it takes kicks.
  static double span_of(const Walk& walk, const WindModel& wind, std::int64_t count);
  /// The strain is found this share of the span ago, and as far upstream. It was chosen by the
  /// error of a plume in a jet.
  static constexpr double upstream = 0.17;

  /// They last until the next call.
  std::span<const Smear> of(std::span<const Particle* const> particles);

 private:
  /// A kick, or a part of one, that is taken back.
  struct Kick {
    Point way;
    /// The duration that is drawn anew in its place, and how long ago it was given.
    double duration;
    double age;
  };

  /// Appends a particle's kicks, and returns where it would be without them in still air.
  Point take_back(const Particle& particle);
  /// The strain where the air of each place was some time ago, in the axes of its smear.
  std::vector<Strain> strains_behind(std::span<Parcel> places, std::span<const double> times) const;
  void shape(Smear& smear, std::span<const Kick> kicks, Strain strain) const;

  const Walk& walk_;
  WindModel* wind_;
  std::int64_t step_;
  /// How far back kicks are taken.
  double span_ = 0;
  /// When the strain is found.
  double then_ = 0;
  std::vector<Kick> kicks_;
  std::vector<Smear> smears_;
};

}  // namespace spindrift
