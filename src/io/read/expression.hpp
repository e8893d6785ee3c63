#pragma once

#include <muParser.h>

#include <string>

#include "spindrift/geometry/point.hpp"

namespace spindrift::input {

/// A formula in position, and in time too if `timed`, and in the pressure p if `layered`. `option`
/// names it in messages.
class Expression {
 public:
  Expression(const std::string& option, const std::string& text, bool timed, bool layered = false);
  Expression(const Expression&) = delete;
  Expression& operator=(const Expression&) = delete;

  bool uses_time() const { return uses_time_; }
  bool uses_place() const { return uses_place_; }
  bool uses_pressure() const { return uses_pressure_; }

  /// Throws unless the value is finite.
  double operator()(Point x, double t, double pressure = 0);

 private:
  void define_names(bool timed, bool layered);
  [[noreturn]] void refuse(const mu::ParserError& error) const;

  std::string label_;
  mu::Parser parser_;
  Point x_;
  double lon_ = 0;
  double lat_ = 0;
  double t_ = 0;
  double pressure_ = 0;
  bool uses_time_ = false;
  bool uses_place_ = false;
  bool uses_pressure_ = false;
  bool uses_lon_ = false;
  bool uses_lat_ = false;
};

}  // namespace spindrift::input
