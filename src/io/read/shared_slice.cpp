#include "io/read/shared_slice.hpp"

#include <algorithm>

#include "parallel/route.hpp"
#include "support/hash.hpp"

namespace spindrift::input {
namespace {

/// A smaller block is not worth a rank's visit to the file system.
constexpr std::int64_t least_block = 1 << 14;

std::int64_t rounded_up(std::int64_t count, std::int64_t unit) {
  return (count + unit - 1) / unit * unit;
}

}  // namespace

SharedSlice::SharedSlice(MPI_Comm comm, const SliceSource& source)
    : comm_(comm),
      size_(source.size),
      turn_(static_cast<int>(scramble(source.key) % size_of(comm))) {
  const std::int64_t share =
      std::max(rounded_up(size_, size_of(comm)) / size_of(comm), least_block);
  length_ = rounded_up(share, std::clamp<std::int64_t>(source.together, 1, std::max(size_, share)));
  blocks_ = rounded_up(size_, length_) / length_;
  collectively(comm, [&] {
    for (std::int64_t b = 0; b < blocks_; ++b) {
      if (holder_of(b) != rank_of(comm)) continue;
      first_ = b * length_;
      block_.resize(std::min(length_, size_ - first_));
      source.file().read(source.name, source.key, first_, std::span(block_));
    }
  });
}

int SharedSlice::holder_of(std::int64_t block) const {
  const int ranks = size_of(comm_);
  // The blocks keep the order of the ranks, so that a fault is found at the same place on any
  // count.
  const std::int64_t room = ranks / blocks_;
  return static_cast<int>(block * ranks / blocks_ + turn_ % room);
}

SharedSlice::Excerpt SharedSlice::fetch(const std::function<void(const Ask&)>& needs) const {
  Excerpt excerpt;
  excerpt.values_ = block_.data();
  if (size_of(comm_) == 1) return excerpt;
  const auto width = static_cast<std::int64_t>(segment);
  excerpt.starts_.resize(rounded_up(size_, width) / width);
  needs([&](std::size_t index) { excerpt.starts_[index / segment] = 1; });

  // A segment that lies in two blocks is asked of both, and each gives 0 for the other's part.
  Buffer<std::int64_t> wanted;
  std::vector<int> holders;
  std::uint32_t count = 0;
  for (std::int64_t s = 0; s < std::ssize(excerpt.starts_); ++s) {
    if (excerpt.starts_[s] == 0) continue;
    excerpt.starts_[s] = count++;
    const std::int64_t last = std::min((s + 1) * width, size_) - 1;
    for (std::int64_t b = s * width / length_; b <= last / length_; ++b) {
      wanted.push_back(s);
      holders.push_back(holder_of(b));
    }
  }
  Buffer<std::int64_t> asked;
  const Route route(comm_, holders, wanted, asked);
  Buffer<double> answers(asked.size() * segment, 0.0);
  for (std::size_t k = 0; k < asked.size(); ++k) {
    const std::int64_t begin = std::max(asked[k] * width, first_);
    const std::int64_t end = std::min((asked[k] + 1) * width, first_ + std::ssize(block_));
    std::copy_n(&block_[begin - first_], end - begin, &answers[k * segment + begin % width]);
  }
  const Buffer<double> pieces = route.backward<double>(answers, segment);
  excerpt.fetched_.assign(count * segment, 0.0);
  for (std::size_t k = 0; k < wanted.size(); ++k) {
    double* to = &excerpt.fetched_[excerpt.starts_[wanted[k]] * segment];
    for (std::size_t i = 0; i < segment; ++i) to[i] += pieces[k * segment + i];
  }
  excerpt.values_ = excerpt.fetched_.data();
  return excerpt;
}

template <class T>
void read_own_rows(MPI_Comm comm, const SliceSource& source, Range rows, std::span<T> values) {
  if (source.together <= source.size / size_of(comm) || size_of(comm) == 1) {
    return collectively(comm, [&] {
      if (!values.empty()) source.file().read(source.name, source.key, rows.begin, values);
    });
  }
  const SharedSlice slice(comm, source);
  const SharedSlice::Excerpt own = slice.fetch([&](const SharedSlice::Ask& ask) {
    for (std::int64_t i = rows.begin; i < rows.end; ++i) ask(i);
  });
  for (std::size_t i = 0; i < values.size(); ++i) values[i] = static_cast<T>(own[rows.begin + i]);
}

template void read_own_rows(MPI_Comm, const SliceSource&, Range, std::span<float>);
template void read_own_rows(MPI_Comm, const SliceSource&, Range, std::span<double>);

}  // namespace spindrift::input
