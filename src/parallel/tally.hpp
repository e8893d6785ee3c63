#pragma once

#include <mpi.h>

#include <cstddef>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "parallel/sum.hpp"

namespace spindrift {

/// Collects maxima, sums and failures, and finds them all in one reduction. On many ranks a
/// reduction costs its latency, whatever its length. Every rank must make the same calls.
class Tally {
 public:
  /// Receives the results of one entry. It may communicate.
  using Then = std::function<void(std::span<const double>)>;

  explicit Tally(MPI_Comm comm) : comm_(comm) {}

  MPI_Comm comm() const { return comm_; }

  /// Runs `work`, which must not communicate, unless earlier work has failed on this rank. If it
  /// throws, `settle` does.
  void attempt(const std::function<void()>& work);
  /// Asks for the greatest of each value over the ranks. None may be NaN.
  void greatest(std::span<const double> values, Then then);
  /// Asks whether the flag is set on any rank. `answer` must last until `settle`.
  void any(bool flag, bool& answer);
  void total(std::span<const Sum> sums, Then then);
  /// Has `settle` call this in its turn.
  void then(std::function<void()> work);

  /// Reduces what has been asked for, if anything. If an attempt failed, every rank throws Error
  /// with the message of the lowest such rank. Otherwise the results are handed out, in the order
  /// of asking. Either way it is then empty. Collective.
  void settle();

 private:
  /// A Sum, or else a maximum.
  struct Term {
    Sum sum;
    double most;
  };
  struct Entry {
    std::size_t count;
    bool adds;
    Then then;
  };

  void reduce(std::span<Term> terms) const;

  MPI_Comm comm_;
  bool attempted_ = false;
  std::optional<std::string> failure_;
  std::vector<Term> terms_;
  std::vector<Entry> entries_;
};

}  // namespace spindrift
