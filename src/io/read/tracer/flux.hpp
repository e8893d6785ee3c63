#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "geometry/cell_means.hpp"
#include "io/data_file.hpp"
#include "operators/rings.hpp"
#include "spindrift/parallel/warnings.hpp"
#include "wind/gridded/timeline.hpp"

namespace spindrift::input {

/// A surface flux in a file, open and checked. It needs no nodes. The same on every rank.
struct FluxFile {
  /// `start` is the date at time 0, if the run has one. Without dates on both sides, time 0 is that
  /// of the first record. Collective.
  FluxFile(MPI_Comm comm, const std::string& path, const std::string& name,
           const std::string& start);

  struct Record {
    /// In seconds from time 0. For a mean over an interval, its middle and its length.
    double time;
    double span;
    SliceKey key;
  };

  /// Whether it has values for all the times between 0 and `end`, which may be negative.
  bool covers(double end) const;

  std::unique_ptr<DataFile> file;
  DataVariable variable;
  /// From its units to kg/(m² s).
  double factor = 1;
  /// Ascending in time.
  std::vector<Record> records;
};

/// That flux on a cloud's nodes, with the same total as in the file. It is smoothed to what they
/// can carry, since no scheme keeps the mass of a spike on one node.
class Flux {
 public:
  /// Collective.
  Flux(Cloud cloud, FluxFile source, Warnings warnings);

  Flux(const Flux&) = delete;
  Flux& operator=(const Flux&) = delete;

  /// The exact integral between two times, in kg/m². A mean holds over its interval, and other
  /// records are joined by straight lines. Before the first and after the last, that one holds.
  /// Collective.
  std::vector<double> integral(double from, double to);

 private:
  std::vector<double> read(SliceKey key);
  double mesh_total(SliceKey key);

  Cloud cloud_;
  FluxFile source_;
  Warnings warnings_;
  /// One of these, unless the values are on the cloud's own rows.
  std::optional<CellMeans> grid_;
  std::optional<Cloud> mesh_;
  Smoother smoother_;
  /// Each record has two knots, at the ends of its interval.
  RecordSeries<std::vector<double>> series_;
};

}  // namespace spindrift::input
