#pragma once

#include <functional>
#include <span>
#include <string>
#include <vector>

#include "io/data_file.hpp"
#include "support/buffer.hpp"

namespace spindrift::input {

/// Where to read a slice.
struct SliceSource {
  /// Called only on the ranks that read.
  std::function<DataFile&()> file;
  std::string name;
  SliceKey key;
  /// The number of values, and DataVariable::values_together.
  std::int64_t size;
  std::int64_t together;
};

/// A slice that is read once, each rank taking a block of it. There are only as many blocks as the
/// file can decode apart. A rank then fetches the values that it needs from the others.
class SharedSlice {
 public:
  /// Collective.
  SharedSlice(MPI_Comm comm, const SliceSource& source);

  /// This rank's block, which may be changed before any is fetched, and where it begins.
  std::span<double> block() { return block_; }
  std::int64_t first() const { return first_; }

  /// Some of the slice's values. It must not outlive the slice.
  class Excerpt {
   public:
    /// The value at an index of the slice, which must have been asked for.
    double operator[](std::size_t index) const {
      return values_[starts_.empty() ? index
                                     : starts_[index / segment] * segment + index % segment];
    }

   private:
    friend class SharedSlice;
    Buffer<double> fetched_;
    const double* values_ = nullptr;
    /// Where each segment is among the values. Empty if they are the whole slice.
    std::vector<std::uint32_t> starts_;
  };

  /// Asks for the value at an index.
  using Ask = std::function<void(std::size_t)>;
  /// Fetches the values that `needs` asks for. On one rank it is not called. Collective.
  Excerpt fetch(const std::function<void(const Ask&)>& needs) const;

 private:
  /// Values travel in runs of this length.
  static constexpr std::size_t segment = 32;

  int holder_of(std::int64_t block) const;

  MPI_Comm comm_;
  std::int64_t size_;
  /// Of a block, and their number.
  std::int64_t length_;
  std::int64_t blocks_;
  /// Different slices have different readers.
  int turn_;
  std::int64_t first_ = 0;
  Buffer<double> block_;
};

/// Reads this rank's `rows` of a slice, as float or double. Collective.
template <class T>
void read_own_rows(MPI_Comm comm, const SliceSource& source, Range rows, std::span<T> values);

}  // namespace spindrift::input
