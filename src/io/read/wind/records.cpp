#include "io/read/wind/records.hpp"

#include <algorithm>
#include <cmath>

#include "geometry/domain_data.hpp"
#include "io/read/spacing.hpp"
#include "parallel/profile.hpp"
#include "support/buffer.hpp"
#include "support/fail.hpp"

namespace spindrift::input {
namespace {

/// The memory on a reader for the records that it keeps for good.
constexpr std::size_t lasting_bytes = 64 << 20;

}  // namespace

/// It keeps the latest few, since the wind and each reader of the weather ask for them in turn.
class CatalogueRecords::ScalarRecords : public RecordSource {
 public:
  ScalarRecords(std::shared_ptr<CatalogueRecords> wind, std::size_t scalar)
      : wind_(std::move(wind)), scalar_(wind_->catalogue_.scalars[scalar]) {}

  const GridLines& grid() const override { return wind_->grid(); }
  bool has_omega() const override { return false; }

  double read(std::size_t record, const Delivery* delivery, Keep /*keep*/) override {
    const Event event("SpdWeather");
    Stock stock{.parts = 1, .scalar = &scalar_};
    if (const auto known = std::ranges::find(kept_, record, &std::pair<std::size_t, Stock>::first);
        known != kept_.end()) {
      stock = std::move(known->second);
      kept_.erase(known);
    } else {
      for (const std::vector<Slice>& level : scalar_.slices) stock.slices.push_back(level[record]);
      const std::size_t fitting =
          lasting_bytes / 16 / (stock.slices.size() * grid().size() * sizeof(float));
      if (kept_.size() >= std::max<std::size_t>(fitting, stock.slices.size() > 1 ? 2 : 4))
        kept_.pop_front();
    }
    wind_->reader_->read(stock, delivery, true);
    kept_.emplace_back(record, std::move(stock));
    return 0;
  }

 private:
  std::shared_ptr<CatalogueRecords> wind_;
  const Catalogue::Scalar& scalar_;
  std::deque<std::pair<std::size_t, Stock>> kept_;
};

std::shared_ptr<RecordSource> CatalogueRecords::scalar_records(
    std::shared_ptr<CatalogueRecords> wind, std::size_t scalar) {
  return std::make_shared<ScalarRecords>(std::move(wind), scalar);
}

CatalogueRecords::CatalogueRecords(MPI_Comm comm, Catalogue catalogue,
                                   const std::function<Cloud()>& mesh, Warnings warnings)
    : comm_(comm), catalogue_(std::move(catalogue)), warnings_(std::move(warnings)) {
  const Places& places = catalogue_.places[catalogue_.components[0].slices[0].places];
  reader_ = places.kind == Places::Kind::grid ? read_from_grids(comm, catalogue_)
                                              : read_from_nodes(comm, catalogue_, mesh);
  domain_ = reader_->domain();
  most_lasting_ = lasting_bytes / (catalogue_.components.size() * grid().size() * sizeof(float));
}

double CatalogueRecords::read(std::size_t record, const Delivery* delivery, Keep wish) {
  const bool keep = wish != Keep::no;
  if (const auto known = lasting_.find(record); known != lasting_.end()) {
    const Event event("SpdWindSend");
    reader_->read(known->second, delivery, true);
    return known->second.top_speed;
  }
  Stock stock{.parts = catalogue_.parts};
  const auto waiting = std::ranges::find(waiting_, record, &std::pair<std::size_t, Stock>::first);
  const bool fresh = waiting == waiting_.end();
  const Event event(fresh ? "SpdWindRead" : "SpdWindSend");
  if (fresh) {
    for (const Catalogue::Component& part : catalogue_.components)
      stock.slices.push_back(part.slices[record]);
    // Records are checked from the first on, and a run needs that first.
    if (!keep) waiting_.clear();
    if (waiting_.size() == 2) waiting_.erase(waiting_.begin() + (wish == Keep::latest ? 0 : 1));
  } else {
    stock = std::move(waiting->second);
    waiting_.erase(waiting);
  }
  const bool lasts = keep && lasting_.size() < most_lasting_;
  reader_->read(stock, delivery, keep);
  for (std::size_t level = 0; fresh && level < stock.levels(); ++level) {
    judge_gaps(stock.gaps[level], stock.slices[level * stock.parts]);
    compare_twins(level, record);
  }
  const double speed = stock.top_speed;
  if (lasts) {
    lasting_.emplace(record, std::move(stock));
  } else if (keep) {
    waiting_.emplace_back(record, std::move(stock));
  }
  return speed;
}

void CatalogueRecords::judge_gaps(double share, const Slice& slice) {
  // Land is 29% of the Earth, and at 1000 hPa some sea is below the ground too.
  constexpr double most = 0.6;
  if (data_of(domain_).land() != nullptr && share < 1) return;
  filled_ = std::max(filled_, share);
  // In a region, all of a level may be below the ground.
  if (!domain_.is_globe() && !catalogue_.pressures.empty()) return;
  // A wind with levels is expected to have some below the ground.
  if ((share <= tolerated_ || !catalogue_.pressures.empty()) && share <= most) return;
  const std::string fault = fmt::format(
      "the wind has fill values or NaN on {:.3g}% of the {} in record {} of {}", 100 * share,
      domain_.is_globe() ? "sphere" : "region", slice.record, catalogue_.files[slice.file].label());
  if (share > most)
    fail("{}, over the limit of {:g}%; give a wind that covers {}", fault, 100 * most,
         domain_.is_globe() ? "the globe" : "it");
  warnings_.add(comm_,
                fault + ", where it is made up from the wind around; use a level above the ground");
  tolerated_ = most;
}

std::string CatalogueRecords::note_gaps() {
  if (filled_ > 0)
    return fmt::format(", gaps on {:.2g}% of the {} filled from the wind around them",
                       100 * filled_, domain_.is_globe() ? "sphere" : "region");
  tolerated_ = 0;
  return {};
}

// Each rank compares a band of the sphere.
bool CatalogueRecords::are_alike(Stock pair) {
  const auto ranks = static_cast<double>(size_of(comm_));
  const double bottom = 2 * rank_of(comm_) / ranks - 1;
  const std::vector<Region> band{{{{0, 0, -1}, -bottom}, {{0, 0, 1}, bottom + 2 / ranks}}};
  const GridWindow window(grid(), band, 0);
  std::array<Buffer<float>, 2> copies;
  for (Buffer<float>& copy : copies) copy.resize(2 * window.rings_size());
  const Delivery delivery{window,
                          [&](std::size_t k, std::size_t /*turn*/) { return std::span(copies[k]); },
                          [](std::size_t /*level*/, std::size_t /*turn*/) {}};
  reader_->read(pair, &delivery, false);
  // For each component, its size and the difference.
  std::array<double, 4> most{};
  for (std::size_t i = 0; i < copies[0].size(); ++i) {
    double* own = &most[i < window.rings_size() ? 0 : 2];
    own[0] = std::max<double>(own[0], std::abs(copies[0][i]));
    own[1] = std::max<double>(own[1], std::abs(copies[0][i] - copies[1][i]));
  }
  reduce_in_place(comm_, most, MPI_MAX);
  return most[1] <= 2e-3 * most[0] && most[3] <= 2e-3 * most[2];
}

void CatalogueRecords::compare_twins(std::size_t level, std::size_t record) {
  const std::array slices = {catalogue_.at(level, 0).slices[record],
                             catalogue_.at(level, 1).slices[record]};
  for (int c = 0; c < 2; ++c) {
    std::vector<Slice>& twins = catalogue_.at(level, c).twins;
    const auto seconds = [](const Slice& slice) { return slice.time.seconds; };
    const auto first = std::ranges::lower_bound(twins, seconds(slices[c]), {}, seconds);
    const auto last = std::ranges::upper_bound(twins, seconds(slices[c]), {}, seconds);
    for (const Slice& twin : std::span(first, last)) {
      Stock pair{{slices[0], slices[1], slices[0], slices[1]}};
      pair.slices[2 + c] = twin;
      if (are_alike(std::move(pair))) continue;
      fail("{} and {} both have a record at {}, and they differ; give each time once",
           catalogue_.label(c, slices[c]), catalogue_.label(c, twin),
           show_time(twin.time.seconds, catalogue_.calendar));
    }
    twins.erase(first, last);
  }
}

}  // namespace spindrift::input
