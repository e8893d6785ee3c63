#pragma once

#include "io/read/wind/slices.hpp"
#include "wind/gridded/grid_wind.hpp"

namespace spindrift::input {

/// The records that a catalogue lists.
class CatalogueRecords : public RecordSource {
 public:
  /// `mesh` is WindSettings::nodes. Collective.
  CatalogueRecords(MPI_Comm comm, Catalogue catalogue, const std::function<Cloud()>& mesh,
                   Warnings warnings);

  const GridLines& grid() const override { return reader_->grid(); }
  void read(std::size_t record, std::size_t level, std::span<float> east,
            std::span<float> north) override;
  bool has_omega() const override { return catalogue_.parts == 3; }
  void read_omega(std::size_t record, std::size_t level, std::span<float> omega) override {
    reader_->read_omega(catalogue_.at(level, 2).slices[record], omega);
  }

  /// Words for the log: the grid or the nodes.
  std::string describe() const { return reader_->describe(); }
  /// Words for the log on the gaps that were filled so far. If there were none, and one is filled
  /// later, that brings a warning.
  std::string note_gaps();

 private:
  void judge_gaps(double share, const Slice& slice);
  void compare_twins(std::size_t level, const std::array<Slice, 2>& slices,
                     std::array<std::span<const float>, 2> values);

  MPI_Comm comm_;
  Catalogue catalogue_;
  Warnings warnings_;
  std::unique_ptr<SliceReader> reader_;
  /// The largest share of the sphere that was filled.
  double filled_ = 0;
  /// The share above which a warning is due.
  double tolerated_ = 0.1;
};

}  // namespace spindrift::input
