#include <algorithm>
#include <bit>
#include <cmath>
#include <map>
#include <utility>

#include "geometry/domain_data.hpp"
#include "geometry/sphere.hpp"
#include "io/read/wind/coasts.hpp"
#include "io/read/wind/readers.hpp"
#include "parallel/stream.hpp"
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
    staggered_sea_ = catalogue.sea && (!own_[0]->matches(*own_[1]) ||
                                       first_places(0).marks != first_places(1).marks);
    if (own_[0]->matches(*own_[1])) return;
    if (catalogue.form != Catalogue::Form::east_north) {
      fail("{} is on another grid than {}; put them on one with cdo remapnn", catalogue.label(1),
           catalogue.label(0));
    }
    common_ = common_grid(*own_[0], *own_[1]);
  }

  const GridLines& grid() const override { return common_ ? *common_ : *own_[0]; }

  std::string describe() const override {
    if (!first_places(0).lattice.empty()) return first_places(0).lattice;
    const GridLines& lines = *own_[0];
    const std::size_t rows =
        lines.own_lats().size() + (lines.pole_rows[0] ? 1 : 0) + (lines.pole_rows[1] ? 1 : 0);
    return fmt::format("{} x {} {}grid", lines.own_lons().size(), rows,
                       common_ ? "staggered " : "");
  }

  Domain domain() override {
    const auto [west, east, south, north] = grid().box();
    const Loops& edges = first_places(0).edges;
    Domain domain = edges.empty() ? Domain::box(west, east, south, north) : domain_within(edges);
    if (!catalogue().sea) return domain;
    Land land;
    on_first_rank(comm_, [&] { land = read_land(); });
    Packet::share(comm_, land);
    has_land_ = !land.empty();
    return has_land_ ? domain & sea_around(std::move(land)) : domain;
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
      if (!stock.loaded && own != round.end() && stock.scalar != nullptr) {
        findings.attempt(
            [&] { load_scalar(*stock.scalar, stock.slices[*own], stock.rings[*own]); });
      } else if (!stock.loaded && own != round.end()) {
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
  const Places& first_places(int component) const {
    return catalogue().places[catalogue().components[component].slices[0].places];
  }

  /// The coasts are those of the first record.
  Land read_land() {
    std::array<Buffer<float>, 2> values;
    for (const int c : {0, 1}) {
      values[c].resize(own_[c]->size());
      read_rings(c, catalogue().components[c].slices[0], values[c], true);
    }
    if (std::ranges::all_of(values[0], [](float value) { return std::isnan(value); }))
      fail("{} is missing everywhere in its first record; give a current that is not",
           catalogue().label(0));
    return find_land({{{*own_[0], values[0]}, {*own_[1], values[1]}}}, staggered_sea_,
                     first_places(0).lattice.empty() ? 1 : 2);
  }

  /// Finds the eastward and northward parts of the lattice's x axis, on the common grid.
  void find_x_axis() {
    const Slice& slice = catalogue().components[0].slices[0];
    std::array<Buffer<float>, 2> parts;
    for (const int c : {0, 1}) {
      stored_.resize(first_places(0).size);
      file_of(0, slice).read_x_axis(catalogue().components[0].name, slice.key, c == 1, stored_);
      parts[c].resize(own_[0]->size());
      put_in_order(slice, parts[c]);
      if (!common_) continue;
      const Buffer<float> own = std::exchange(parts[c], Buffer<float>(grid().size()));
      move_component(*own_[0], own, grid(), parts[c], true);
    }
    x_axis_ = std::move(parts);
  }

  /// Marks the points of an overlay that are within its lattice. It is empty for any other grid.
  std::span<const char> points_in_lattice() const {
    if (first_places(0).edges.empty() || has_land_ || !in_lattice_.empty()) return in_lattice_;
    const Domain domain = domain_within(first_places(0).edges);
    for (const double lat : grid().lats) {
      for (const double lon : grid().lons)
        in_lattice_.push_back(domain.contains(from_lon_lat(lon, lat)) ? 1 : 0);
    }
    return in_lattice_;
  }

  void turn(std::span<float> first, std::span<float> second) const {
    for (std::size_t k = 0; k < x_axis_[0].size(); ++k) {
      const float along = first[k];
      first[k] = along * x_axis_[0][k] - second[k] * x_axis_[1][k];
      second[k] = along * x_axis_[1][k] + second[k] * x_axis_[0][k];
    }
  }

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
        if (catalogue().turned && c < 2 && x_axis_[0].empty()) find_x_axis();
        const bool polar = c < 2 && catalogue().form != Catalogue::Form::east_north;
        read_rings(c, slice, own, polar);
        scale(c, slice, own);
        // On a staggered grid nothing flows through a coast, and that is what is missing.
        if (staggered_sea_)
          std::ranges::replace_if(
              own, [](float value) { return std::isnan(value); }, 0.0F);
        if (!polar && !has_land_) extrapolate_ghosts(*own_[c], own);
        if (apart) move_component(*own_[c], own, grid(), values, c < 2);
        whole = true;
      });
      if (!whole) std::ranges::fill(values, 0.0F);
    }
  }

  void load_scalar(const Catalogue::Scalar& scalar, const Slice& slice, std::span<float> values) {
    const Places& places = catalogue().places[slice.places];
    const GridLines& lines =
        lines_.try_emplace(slice.places, places.lons, places.lats, scalar.name).first->second;
    const bool apart = !lines.matches(grid());
    staggered_.resize(apart ? lines.size() : 0);
    const std::span<float> own = apart ? std::span(staggered_) : values;
    stored_.resize(places.size);
    DataFile& file = file_of(3, slice);
    file.expect_nearest(false);
    file.read(scalar.name, slice.key, 0, std::span(stored_));
    put_in_order(slice, own);
    if (const std::size_t gaps = scale(scalar, slice, own); gaps == own.size()) {
      // All of a level may be under the ground.
      if (scalar.part != Weather::temperature) refuse_gaps(scalar, slice);
    } else if (gaps > 0) {
      fill_scalar(lines, own);
    }
    if (scalar.part == Weather::ground || scalar.part == Weather::surface_height)
      extrapolate_ghosts(lines, own);
    if (apart) move_component(lines, own, grid(), values, false);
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
    if (catalogue().is_plain()) {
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
    turn(parts[0], parts[1]);
    gaps = fill_gaps(grid(), parts[0], parts[1],
                     std::isnan(top_speed_of(parts[0], parts[1])) ? points_in_lattice()
                                                                  : std::span<const char>());
    for (int c = 0; gaps == 1 && c < 2; ++c) std::ranges::fill(parts[c], 0.0F);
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

  /// Takes the values that are stored as a slice's are to its rings.
  void put_in_order(const Slice& slice, std::span<float> values) const {
    const Places& places = catalogue().places[slice.places];
    const GridLines& lines = lines_.at(slice.places);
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
  }

  /// `nearest` is as DataFile::expect_nearest has it.
  void read_rings(int component, const Slice& slice, std::span<float> values, bool nearest) {
    const GridLines& lines = lines_.at(slice.places);
    stored_.resize(catalogue().places[slice.places].size);
    DataFile& file = file_of(component, slice);
    file.expect_nearest(nearest);
    file.read(catalogue().components[component].name, slice.key, 0, std::span(stored_));
    put_in_order(slice, values);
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
  bool has_land_ = false;
  bool staggered_sea_ = false;
  mutable std::vector<char> in_lattice_;
  /// Empty unless the components must be turned.
  std::array<Buffer<float>, 2> x_axis_;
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
