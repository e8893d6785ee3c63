#pragma once

#include "processes/column_process.hpp"
#include "processes/low_air.hpp"

namespace spindrift {

/// Steps one tracer's processes where each column has its own: under terrain, a boundary layer or
/// rain. Mixing is implicit, and what is removed is exact in time.
class LocalColumn {
 public:
  /// The rates are those of Physics.
  LocalColumn(Levels levels, LowAir low, double decay_rate, double diffusivity, double fall_speed);

  /// In kg/m² for a mixing ratio in a column that is not stretched; or on one level, as its values
  /// are.
  struct Deposit {
    double dry = 0;
    double wet = 0;
  };
  /// Takes the `values` above a point through a time, in which the `gains` come in evenly.
  Deposit step(const Sounder& sounder, Point x, double duration, std::span<double> values,
               std::span<const double> gains);

 private:
  /// A layer, or the part of one on one side of the mixed layer's top.
  struct Cell {
    /// Its thickness in Pa, and the nominal pressure at its upper edge.
    double air;
    double top;
    double value;
    double gain;
    /// Of the tridiagonal system: the exchange with the cell above, and the reciprocal of the
    /// pivot.
    double exchange = 0;
    double pivot = 0;
  };

  /// Makes the cells, with an edge at a nominal pressure.
  void split(double top, std::span<const double> values, std::span<const double> gains);
  void join(std::span<double> values) const;
  /// Sets up the mixing for a time.
  void factor(const Sounding& air, double duration);
  void mix();
  /// `dry_rate` holds in the mixed layer.
  Deposit remove(double dry_rate, double wet_rate, double duration);

  Levels levels_;
  LowAir low_;
  double decay_rate_;
  double diffusivity_;
  double fall_speed_;
  std::shared_ptr<LocalFall> fall_;

  std::vector<Cell> cells_;
  /// How many cells are in the mixed layer, and how many are mixed at all.
  std::size_t inside_ = 0;
  std::size_t mixed_ = 0;
};

/// The share that is left of what was emitted evenly over a time of x lifetimes.
inline double surviving_share(double x) { return x > 0 ? -std::expm1(-x) / x : 1; }

}  // namespace spindrift
