#pragma once

#include <string>
#include <vector>

namespace spindrift {

struct Tick {
  double value = 0;
  /// Empty for a minor tick.
  std::string label;
};

/// The extent of an axis or colour bar.
struct Scale {
  double low = 0;
  double high = 1;
  bool log = false;

  /// 0 at `low` and 1 at `high`. Not finite for a value that a log scale cannot show.
  double fraction(double value) const;
  /// The fraction of a value that lies a share `t` of the way between those of two fractions.
  double between(double a, double b, double t) const;
  /// Round values, about `count` of them with labels.
  std::vector<Tick> ticks(int count) const;
  /// The same scale, or a wider one if its ends are too close to tell apart.
  Scale opened() const;
};

/// A number with so many significant digits, a true minus sign, and a power of ten if it needs one.
std::string number_label(double value, int digits = 6);

}  // namespace spindrift
