#include <algorithm>
#include <map>

#include "geometry/sphere.hpp"
#include "io/read/wind/slices.hpp"
#include "parallel/mpi.hpp"
#include "support/buffer.hpp"
#include "support/fail.hpp"
#include "wind/gridded/mending.hpp"

namespace spindrift::input {
namespace {

class GridReader : public SliceReader {
 public:
  GridReader(MPI_Comm comm, const Catalogue& catalogue) : SliceReader(catalogue), comm_(comm) {
    catalogue.for_each_slice([&](int part, const Slice& slice) { add_lines(part, slice); });
    if (own_[0]->matches(*own_[1])) return;
    if (catalogue.form != Catalogue::Form::east_north) {
      fail("{} is on another grid than {}; put them on one with cdo remapnn", catalogue.label(1),
           catalogue.label(0));
    }
    common_ = common_grid(*own_[0], *own_[1]);
  }

  const GridLines& grid() const override { return common_ ? *common_ : *own_[0]; }

  std::string describe() const override {
    const GridLines& lines = *own_[0];
    const std::size_t rows =
        lines.lats.size() + (lines.pole_rows[0] ? 1 : 0) + (lines.pole_rows[1] ? 1 : 0);
    return fmt::format("{} x {} {}grid", lines.lons.size(), rows, common_ ? "staggered " : "");
  }

  double read(const std::array<Slice, 2>& slices, std::span<float> east,
              std::span<float> north) override {
    std::array<std::span<float>, 2> values = {east, north};
    // One rank reads each component, which spares the file system and unpacks both at once.
    const std::array<int, 2> readers = {0, size_of(comm_) - 1};
    collectively(comm_, [&] {
      for (int c = 0; c < 2; ++c) {
        if (common_) {
          staggered_[c].resize(own_[c]->size());
          values[c] = staggered_[c];
        }
        if (rank_of(comm_) == readers[c]) read_rings(c, slices[c], values[c]);
      }
    });
    for (int c = 0; c < 2; ++c) {
      check_mpi(MPI_Bcast(values[c].data(), static_cast<int>(values[c].size()), MPI_FLOAT,
                          readers[c], comm_));
    }
    convert(slices, values[0], values[1]);
    if (common_) {
      move_component(*own_[0], values[0], *common_, east, true);
      move_component(*own_[1], values[1], *common_, north, true);
    }
    return fill_gaps(grid(), east, north);
  }

  void read_omega(const Slice& slice, std::span<float> omega) override {
    const bool apart = !own_[2]->matches(grid());
    if (apart) staggered_[0].resize(own_[2]->size());
    const std::span<float> values = apart ? std::span<float>(staggered_[0]) : omega;
    const int reader = size_of(comm_) / 2;
    collectively(comm_, [&] {
      if (rank_of(comm_) == reader) read_rings(2, slice, values);
    });
    check_mpi(MPI_Bcast(values.data(), static_cast<int>(values.size()), MPI_FLOAT, reader, comm_));
    convert(slice, values);
    if (apart) move_component(*own_[2], values, grid(), omega, false);
  }

 private:
  /// The files of one component may differ in the order of their grid, but not in its points.
  void add_lines(int component, const Slice& slice) {
    const Places& places = catalogue().places[slice.places];
    auto known = lines_.find(slice.places);
    if (known != lines_.end() && own_[component] == &known->second) return;
    const std::string label = catalogue().label(component, slice);
    if (places.kind != Places::Kind::grid) {
      fail("{} is not on a grid, as the wind before it is; give files on one grid", label);
    }
    known = lines_.try_emplace(slice.places, places.lons, places.lats, label).first;
    const GridLines& lines = known->second;
    if (own_[component] == nullptr) own_[component] = &lines;
    if (lines.matches(*own_[component])) return;
    fail(
        "{} is on another grid ({} x {}) than the wind before it ({} x {}); put them on one grid "
        "with cdo remapbil",
        label, lines.lons.size(), lines.lats.size(), own_[component]->lons.size(),
        own_[component]->lats.size());
  }

  void read_rings(int component, const Slice& slice, std::span<float> values) {
    const Places& places = catalogue().places[slice.places];
    const GridLines& lines = lines_.at(slice.places);
    stored_.resize(places.size);
    file_of(component, slice)
        .read(catalogue().components[component].name, slice.key, 0, std::span(stored_));
    float* value = values.data();
    for (const std::size_t row : lines.rows) {
      const float* ring = &stored_[row * places.lons.size()];
      for (const std::size_t column : lines.columns) *value++ = ring[column];
    }
    if (const std::optional<float> fill =
            find_undeclared_fill(MPI_COMM_SELF, values, slice.factor)) {
      const std::size_t at = std::find(values.begin(), values.end(), *fill) - values.begin();
      const std::size_t width = lines.lons.size();
      refuse_fill(component, slice, *fill,
                  from_lon_lat(lines.lons[at % width], lines.lats[at / width]));
    }
  }

  MPI_Comm comm_;
  /// By position among the catalogue's places.
  std::map<std::uint32_t, GridLines> lines_;
  /// Each component's grid, and one for the horizontal two if theirs differ.
  std::array<const GridLines*, 3> own_ = {};
  std::optional<GridLines> common_;
  Buffer<float> stored_;
  std::array<Buffer<float>, 2> staggered_;
};

}  // namespace

std::unique_ptr<SliceReader> read_from_grids(MPI_Comm comm, const Catalogue& catalogue) {
  std::unique_ptr<SliceReader> reader;
  collectively(comm, [&] { reader = std::make_unique<GridReader>(comm, catalogue); });
  return reader;
}

}  // namespace spindrift::input
