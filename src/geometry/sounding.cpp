#include "geometry/sounding.hpp"

namespace spindrift {

void Sounding::set_temperatures(const Temperatures& temperatures) {
  measured_ = true;
  temperatures_ = temperatures;
  for (std::size_t k = 1; k < knots.size(); ++k)
    heights_[k] = heights_[k - 1] + static_cast<float>(metres_per_kelvin / 2) *
                                        (temperatures[k - 1] + temperatures[k]) *
                                        (knots[k] - knots[k - 1]);
}

std::size_t Sounding::knot_below(double logarithm) {
  std::size_t k = 0;
  while (k + 2 < knots.size() && knots[k + 1] < logarithm) ++k;
  return k;
}

double Sounding::height(double pressure) const {
  if (!measured_) return atmosphere_.height(pressure) - atmosphere_.height(ground_);
  const double logarithm = std::log(ground_ / pressure);
  const std::size_t k = knot_below(logarithm);
  return heights_[k] +
         (heights_[k + 1] - heights_[k]) * (logarithm - knots[k]) / (knots[k + 1] - knots[k]);
}

double Sounding::pressure_at(double height) const {
  if (height == 0) return ground_;
  if (!measured_) return atmosphere_.pressure(atmosphere_.height(ground_) + height);
  std::size_t k = 0;
  while (k + 2 < knots.size() && heights_[k + 1] < height) ++k;
  return ground_ * std::exp(-knots[k] - (knots[k + 1] - knots[k]) * (height - heights_[k]) /
                                            (heights_[k + 1] - heights_[k]));
}

double Sounding::pressure_at(Height height) const {
  if (height.kind == Height::Kind::pressure) return height.value;
  return pressure_at(height.value -
                     (height.kind == Height::Kind::above_sea ? surface_height() : 0));
}

double Sounding::density(double pressure) const {
  if (!measured_) return atmosphere_.density(pressure);
  const double logarithm = std::log(ground_ / pressure);
  const std::size_t k = knot_below(logarithm);
  const double share = std::clamp((logarithm - knots[k]) / (knots[k + 1] - knots[k]), 0.0, 1.0);
  return pressure / (gravity * metres_per_kelvin *
                     (temperatures_[k] + share * (temperatures_[k + 1] - temperatures_[k])));
}

}  // namespace spindrift
