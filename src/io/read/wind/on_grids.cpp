#include <algorithm>
#include <bit>
#include <cmath>
#include <map>
#include <utility>

#include "geometry/sphere.hpp"
#include "io/read/wind/readers.hpp"
#include "parallel/tally.hpp"
#include "support/buffer.hpp"
#include "support/fail.hpp"
#include "support/peak.hpp"
#include "wind/gridded/mending.hpp"

namespace spindrift::input {
namespace {

/// The greatest size of the values on each ring, or NaN if it has a gap.
Buffer<float> peaks_of_rings(std::span<const float> values, std::size_t width) {
  Buffer<float> peaks;
  for (std::size_t first = 0; first < values.size(); first += width)
    peaks.push_back(peak_of(values.subspan(first, width)));
  return peaks;
}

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

  void read(Stock& stock, const Delivery* delivery, bool keep) override {
    const ReadingPlan plan(size_of(comm_), stock);
    std::optional<WindowPost> post;
    if (delivery != nullptr) post.emplace(comm_, plan, grid(), *delivery);
    Channel partners(comm_, sizeof(float));
    Tally findings(comm_);
    // The top speed, and each level's gaps.
    std::vector<double> found(1 + stock.levels());
    if (!stock.loaded) make_room(plan, stock, keep);
    for (const std::vector<std::size_t>& round : plan.rounds()) {
      const auto own = std::ranges::find_if(
          round, [&](std::size_t level) { return plan.helps_with(rank_of(comm_), level); });
      if (!stock.loaded && own != round.end()) {
        load(plan, stock, *own, findings);
        const std::array parts{stock.rings[*own * stock.parts],
                               stock.rings[*own * stock.parts + 1]};
        found[0] = std::max(found[0], join(plan, *own, parts, partners, found[1 + *own]));
      }
      if (post) post->deliver(round, stock);
    }
    if (stock.loaded) return;
    findings.greatest(found, [&](std::span<const double> most) {
      stock.top_speed = most[0];
      stock.gaps.assign(most.begin() + 1, most.end());
    });
    findings.settle();
    stock.loaded = true;
  }

 private:
  /// Gives this rank's slices their places, in one block so that it can have huge pages. Unless
  /// they are kept, each level takes the place of the last.
  void make_room(const ReadingPlan& plan, Stock& stock, bool keep) const {
    std::vector<std::pair<std::size_t, std::size_t>> places;
    std::size_t count = 0;
    for (std::size_t k = 0, next = 0; k < stock.slices.size(); ++k) {
      if (!keep && k % stock.parts == 0) next = 0;
      if (plan.reader(k / stock.parts, static_cast<int>(k % stock.parts)) != rank_of(comm_))
        continue;
      places.emplace_back(k, next++);
      count = std::max(count, next);
    }
    const std::size_t size = grid().size();
    stock.block.resize(count * size);
    take_pages(stock.block.data(), stock.block.size() * sizeof(float));
    stock.rings.assign(stock.slices.size(), {});
    for (const auto& [k, place] : places)
      stock.rings[k] = std::span(stock.block).subspan(place * size, size);
  }

  /// Reads this rank's components of a level onto the common grid. After a failure they are 0.
  void load(const ReadingPlan& plan, Stock& stock, std::size_t level, Tally& findings) {
    for (int c = 0; c < static_cast<int>(stock.parts); ++c) {
      if (plan.reader(level, c) != rank_of(comm_)) continue;
      const Slice& slice = stock.slices[level * stock.parts + c];
      const std::span<float> values = stock.rings[level * stock.parts + c];
      bool whole = false;
      findings.attempt([&] {
        const bool apart = c < 2 ? common_.has_value() : !own_[c]->matches(grid());
        staggered_.resize(apart ? own_[c]->size() : 0);
        const std::span<float> own = apart ? std::span(staggered_) : values;
        read_rings(c, slice, own);
        scale(c, slice, own);
        if (apart) move_component(*own_[c], own, grid(), values, c < 2);
        whole = true;
      });
      if (!whole) std::ranges::fill(values, 0.0F);
    }
  }

  /// Does the work that takes both horizontal components, and returns a bound on their speed. Two
  /// ranks that have one each swap them only if a gap or a direction calls for it.
  double join(const ReadingPlan& plan, std::size_t level, std::array<std::span<float>, 2> parts,
              Channel& partners, double& gaps) const {
    const int rank = rank_of(comm_);
    const int own = rank == plan.reader(level, 0) ? 0 : 1;
    if (rank != plan.reader(level, own)) return 0;
    const int partner = plan.reader(level, 1 - own);
    const auto swap = [&](std::span<const float> mine, Buffer<float>& theirs) {
      theirs.resize(mine.size());
      partners.receive(theirs.data(), theirs.size(), partner);
      partners.send(mine.data(), mine.size(), partner);
      partners.wait();
    };
    // The bound comes from the rings' peaks in every case, so it is the same on any rank count.
    const auto peaks = [&](int c) { return peaks_of_rings(parts[c], grid().lons.size()); };
    if (catalogue().form == Catalogue::Form::east_north) {
      const Buffer<float> mine = peaks(own);
      Buffer<float> others = partner == rank ? peaks(1) : Buffer<float>();
      if (partner != rank) swap(mine, others);
      const double speed = own == 0 ? top_speed_of(mine, others) : top_speed_of(others, mine);
      if (!std::isnan(speed)) return speed;
    }
    Buffer<float> theirs;
    if (partner != rank) {
      swap(parts[own], theirs);
      parts[1 - own] = theirs;
    }
    resolve(parts[0], parts[1]);
    gaps = fill_gaps(grid(), parts[0], parts[1]);
    return gaps < 1 ? top_speed_of(peaks(0), peaks(1)) : 0;
  }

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
    // Most files have the columns in one run or two.
    std::vector<Range> runs;
    for (const std::size_t column : lines.columns) {
      const auto at = static_cast<std::int64_t>(column);
      if (runs.empty() || runs.back().end != at) runs.push_back({at, at});
      ++runs.back().end;
    }
    float* value = values.data();
    for (const std::size_t row : lines.rows) {
      const float* ring = &stored_[row * places.lons.size()];
      for (const Range run : runs) value = std::copy(ring + run.begin, ring + run.end, value);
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
  Buffer<float> staggered_;
};

}  // namespace

std::unique_ptr<SliceReader> read_from_grids(MPI_Comm comm, const Catalogue& catalogue) {
  std::unique_ptr<SliceReader> reader;
  collectively(comm, [&] { reader = std::make_unique<GridReader>(comm, catalogue); });
  return reader;
}

}  // namespace spindrift::input
