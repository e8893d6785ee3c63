#pragma once

#include <mpi.h>

#include <array>
#include <memory>
#include <optional>
#include <span>

#include "geometry/grid/grid.hpp"
#include "io/read/wind/catalogue.hpp"
#include "spindrift/geometry/domain.hpp"
#include "support/buffer.hpp"
#include "wind/gridded/source.hpp"

namespace spindrift::input {

/// The slices of some levels, and what the ranks that read them have kept.
struct Stock {
  /// Level after level: the two horizontal components, and then ω if `parts` is 3.
  std::vector<Slice> slices;
  std::size_t parts = 2;

  /// Whether they have been read. The rest is set then.
  bool loaded = false;
  /// What this rank has of each slice, in metres a second or Pa/s, with its gaps filled. Those in
  /// ω are below the ground, and are 0.
  std::vector<Buffer<float>> values{};
  /// For a grid these stand in place of `values`, and lie in the `block`.
  std::vector<std::span<float>> rings{};
  Buffer<float> block{};
  /// The same on every rank: a bound on the speeds, and the share of the sphere that was missing
  /// on each level.
  double top_speed = 0;
  std::vector<double> gaps{};

  /// Set if they are not of the wind. There is then one part, and a gap in it is filled from
  /// around, or for rain with 0.
  const Catalogue::Scalar* scalar = nullptr;

  std::size_t levels() const { return slices.size() / parts; }
};

/// Brings a catalogue's slices onto one grid. There is a kind for each way in which data can lie.
class SliceReader {
 public:
  /// The catalogue must outlive it.
  explicit SliceReader(const Catalogue& catalogue) : catalogue_(catalogue) {}
  virtual ~SliceReader() = default;

  virtual const GridLines& grid() const = 0;
  /// Where the wind is known. Collective.
  virtual Domain domain() { return {}; }
  /// Words for the log, such as "360 x 181 grid".
  virtual std::string describe() const = 0;

  /// Loads the stock unless that is done, and delivers it unless `delivery` is null. Without
  /// `keep`, each level is freed once it has gone. Collective.
  virtual void read(Stock& stock, const Delivery* delivery, bool keep) = 0;

 protected:
  const Catalogue& catalogue() const { return catalogue_; }

  /// The file of a component's slice. Each component keeps one open, and the scalars count as a
  /// fourth.
  DataFile& file_of(int component, const Slice& slice);

  /// Throws, naming a fill value that the file does not declare, and its place.
  [[noreturn]] void refuse_fill(int component, const Slice& slice, float value, Point where) const;

  /// The same as `scale` for a scalar, whose absurd values become gaps. Returns how many gaps are
  /// left.
  static std::size_t scale(const Catalogue::Scalar& scalar, const Slice& slice,
                           std::span<float> values);
  [[noreturn]] void refuse_gaps(const Catalogue::Scalar& scalar, const Slice& slice) const;
  /// Multiplies stored values by their factor. Gaps in ω become 0.
  static void scale(int component, const Slice& slice, std::span<float> values);
  /// Turns the horizontal components into eastward and northward ones, if they are not.
  void resolve(std::span<float> first, std::span<float> second) const;

 private:
  struct Open {
    std::uint32_t index = 0;
    std::shared_ptr<DataFile> file;
  };

  const Catalogue& catalogue_;
  std::array<Open, 4> open_;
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
