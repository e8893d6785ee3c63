#pragma once

#include <mpi.h>

#include <array>
#include <memory>
#include <optional>
#include <span>

#include "geometry/grid/grid.hpp"
#include "io/read/wind/catalogue.hpp"

namespace spindrift::input {

/// Brings a catalogue's slices onto one grid. There is a kind for each way in which data can lie.
class SliceReader {
 public:
  /// The catalogue must outlive it.
  explicit SliceReader(const Catalogue& catalogue) : catalogue_(catalogue) {}
  virtual ~SliceReader() = default;

  virtual const GridLines& grid() const = 0;
  /// Words for the log, such as "360 x 181 grid".
  virtual std::string describe() const = 0;

  /// As RecordSource::read, for a slice of each component. Gaps are filled, and their share of the
  /// sphere is returned. Collective.
  virtual double read(const std::array<Slice, 2>& slices, std::span<float> east,
                      std::span<float> north) = 0;
  /// The same for ω, in Pa/s. It is 0 in gaps, which are below the ground. Collective.
  virtual void read_omega(const Slice& slice, std::span<float> omega) = 0;

 protected:
  const Catalogue& catalogue() const { return catalogue_; }

  /// The file of a component's slice. Each component keeps one open.
  DataFile& file_of(int component, const Slice& slice);

  /// Throws, naming a fill value that the file does not declare, and its place.
  [[noreturn]] void refuse_fill(int component, const Slice& slice, float value, Point where) const;

  /// Turns stored values into eastward and northward winds in metres a second.
  void convert(const std::array<Slice, 2>& slices, std::span<float> first,
               std::span<float> second) const;
  /// The same for ω.
  static void convert(const Slice& slice, std::span<float> omega);

 private:
  struct Open {
    std::uint32_t index = 0;
    std::shared_ptr<DataFile> file;
  };

  const Catalogue& catalogue_;
  std::array<Open, 3> open_;
};

/// For components on latitude-longitude grids, which may be staggered. Collective.
std::unique_ptr<SliceReader> read_from_grids(MPI_Comm comm, const Catalogue& catalogue);

/// For components on scattered nodes. `mesh` is WindSettings::nodes. Collective.
std::unique_ptr<SliceReader> read_from_nodes(MPI_Comm comm, const Catalogue& catalogue,
                                             const std::function<Cloud()>& mesh);

/// A value in a slice of wind that is no wind, but a mark of missing data that the file does not
/// declare. Each rank gives its share of the slice, as stored, and the `factor` to metres a second.
/// Collective.
std::optional<float> find_undeclared_fill(MPI_Comm comm, std::span<const float> values,
                                          double factor);

}  // namespace spindrift::input
