#pragma once

#include <deque>
#include <map>

#include "io/read/wind/slices.hpp"

namespace spindrift::input {

/// The records that a catalogue lists.
class CatalogueRecords : public RecordSource {
 public:
  /// `mesh` is WindSettings::nodes. Collective.
  CatalogueRecords(MPI_Comm comm, Catalogue catalogue, const std::function<Cloud()>& mesh,
                   Warnings warnings);

  const GridLines& grid() const override { return reader_->grid(); }
  bool has_omega() const override { return catalogue_.parts == 3; }
  double read(std::size_t record, const Delivery* delivery, Keep keep) override;

  const Domain& domain() const { return domain_; }
  const Catalogue& catalogue() const { return catalogue_; }
  /// The records of one of the catalogue's scalars, on the same grid.
  static std::shared_ptr<RecordSource> scalar_records(std::shared_ptr<CatalogueRecords> wind,
                                                      std::size_t scalar);
  /// Words for the log: the grid or the nodes.
  std::string describe() const { return reader_->describe(); }
  /// Words for the log on the gaps that were filled so far. If there were none, and one is filled
  /// later, that brings a warning.
  std::string note_gaps();

 private:
  class ScalarRecords;

  void judge_gaps(double share, const Slice& slice);
  void compare_twins(std::size_t level, std::size_t record);
  /// Whether the two levels of a stock agree, but for their packing. Collective.
  bool are_alike(Stock pair);

  MPI_Comm comm_;
  Catalogue catalogue_;
  Warnings warnings_;
  std::unique_ptr<SliceReader> reader_;
  Domain domain_;
  /// Records that are kept for good, so that a small wind is read once however often it is needed.
  std::map<std::size_t, Stock> lasting_;
  std::size_t most_lasting_ = 0;
  /// Up to two more, which are to be asked for again soon.
  std::deque<std::pair<std::size_t, Stock>> waiting_;
  /// The largest share of the sphere that was filled.
  double filled_ = 0;
  /// The share above which a warning is due.
  double tolerated_ = 0.1;
};

}  // namespace spindrift::input
