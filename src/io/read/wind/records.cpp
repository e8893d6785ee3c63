#include "io/read/wind/records.hpp"

#include <algorithm>
#include <cmath>

#include "io/read/spacing.hpp"
#include "support/buffer.hpp"
#include "support/fail.hpp"

namespace spindrift::input {
namespace {

/// Whether two copies of a field agree, but for their packing.
bool agree(std::span<const float> a, std::span<const float> b) {
  float size = 0;
  float difference = 0;
  for (std::size_t i = 0; i < a.size(); ++i) {
    size = std::max(size, std::abs(a[i]));
    difference = std::max(difference, std::abs(a[i] - b[i]));
  }
  return difference <= 2e-3F * size;
}

}  // namespace

CatalogueRecords::CatalogueRecords(MPI_Comm comm, Catalogue catalogue,
                                   const std::function<Cloud()>& mesh, Warnings warnings)
    : comm_(comm), catalogue_(std::move(catalogue)), warnings_(std::move(warnings)) {
  const Places& places = catalogue_.places[catalogue_.components[0].slices[0].places];
  reader_ = places.kind == Places::Kind::grid ? read_from_grids(comm, catalogue_)
                                              : read_from_nodes(comm, catalogue_, mesh);
}

void CatalogueRecords::read(std::size_t record, std::size_t level, std::span<float> east,
                            std::span<float> north) {
  const std::array slices = {catalogue_.at(level, 0).slices[record],
                             catalogue_.at(level, 1).slices[record]};
  judge_gaps(reader_->read(slices, east, north), slices[0]);
  compare_twins(level, slices, {east, north});
}

void CatalogueRecords::judge_gaps(double share, const Slice& slice) {
  // Land is 29% of the Earth, and at 1000 hPa some sea is below the ground too.
  constexpr double most = 0.6;
  filled_ = std::max(filled_, share);
  // A wind with levels is expected to have some below the ground.
  if ((share <= tolerated_ || !catalogue_.pressures.empty()) && share <= most) return;
  const std::string fault =
      fmt::format("the wind has fill values or NaN on {:.3g}% of the sphere in record {} of {}",
                  100 * share, slice.record, catalogue_.files[slice.file].label());
  if (share > most)
    fail("{}, over the limit of {:g}%; give a wind that covers the globe", fault, 100 * most);
  warnings_.add(comm_,
                fault + ", where it is made up from the wind around; use a level above the ground");
  tolerated_ = most;
}

std::string CatalogueRecords::note_gaps() {
  if (filled_ > 0)
    return fmt::format(", gaps on {:.2g}% of the sphere filled from the wind around them",
                       100 * filled_);
  tolerated_ = 0;
  return {};
}

void CatalogueRecords::compare_twins(std::size_t level, const std::array<Slice, 2>& slices,
                                     std::array<std::span<const float>, 2> values) {
  for (int c = 0; c < 2; ++c) {
    std::vector<Slice>& twins = catalogue_.at(level, c).twins;
    const auto seconds = [](const Slice& slice) { return slice.time.seconds; };
    const auto first = std::ranges::lower_bound(twins, seconds(slices[c]), {}, seconds);
    const auto last = std::ranges::upper_bound(twins, seconds(slices[c]), {}, seconds);
    for (const Slice& twin : std::span(first, last)) {
      std::array<Slice, 2> others = slices;
      others[c] = twin;
      Buffer<float> east(values[0].size());
      Buffer<float> north(values[0].size());
      reader_->read(others, east, north);
      if (agree(values[0], east) && agree(values[1], north)) continue;
      fail("{} and {} both have a record at {}, and they differ; give each time once",
           catalogue_.label(c, slices[c]), catalogue_.label(c, twin),
           show_time(twin.time.seconds, catalogue_.calendar));
    }
    twins.erase(first, last);
  }
}

}  // namespace spindrift::input
