#pragma once

#include <mpi.h>

#include <array>
#include <span>

namespace spindrift {

/// A sum carried in twice the working precision. Once rounded it does not depend on the order of
/// its terms, but for chances near one in 10¹², and so not on the rank count either.
class Sum {
 public:
  Sum() = default;
  explicit Sum(double term) : high_(term) {}

  void add(double term) {
    const double total = high_ + term;
    const double kept = total - high_;
    low_ += (high_ - (total - kept)) + (term - kept);
    high_ = total;
  }
  void add(const Sum& other) {
    add(other.high_);
    low_ += other.low_;
  }
  double value() const { return high_ + low_; }
  /// Two numbers whose Sum is this one.
  std::array<double, 2> parts() const { return {high_, low_}; }

 private:
  double high_ = 0;
  double low_ = 0;
};

/// Adds each sum over the ranks. Collective.
void reduce_in_place(MPI_Comm comm, std::span<Sum> sums);

/// The total of one sum over the ranks. Collective.
double global_sum(MPI_Comm comm, Sum sum);

}  // namespace spindrift
