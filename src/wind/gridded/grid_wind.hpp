#pragma once

#include <map>
#include <memory>
#include <optional>
#include <span>

#include "geometry/grid/grid.hpp"
#include "wind/gridded/projection.hpp"
#include "wind/gridded/record.hpp"
#include "wind/gridded/source.hpp"
#include "wind/gridded/timeline.hpp"

namespace spindrift {

/// The pressures at which a wind's records are held: its levels, and the ground if none is there.
/// The last is the top.
std::vector<double> stored_pressures(const Levels& levels);

/// A wind from files, linear in time between records. A rank gets only the window of each record
/// that its air can meet.
class GridWind : public WindModel {
 public:
  /// The source has the stored_pressures of the levels. `radius` is the planet's,
  /// in metres. With `nondivergent`, each record loses its divergent part. Collective.
  GridWind(MPI_Comm comm, std::shared_ptr<RecordSource> source, const Timeline& timeline,
           const Levels& own_levels, double radius, bool nondivergent);

  std::vector<double> breaks(double t0, double t1) const override {
    return series_.timeline.breaks(t0, t1);
  }
  std::array<double, 2> linear_span(double t) const override {
    return series_.timeline.bracket(t, t).times;
  }
  void focus(const Cloud& cloud, double duration) override;
  void glance(const Cloud& cloud) override;
  void follow(const void* asker, std::span<const Cap> caps, double duration) override;
  void unfollow(const void* asker) override { followed_.erase(asker); }
  void expect(double t0, double t1) override { series_.expect(t0, t1); }
  void prepare(double t0, double t1) override;
  void evaluate(double t, std::size_t n, Parcels<const double> at, Parcels<double> rates) override;

  /// Reads the Timeline::records_to_check between two times. A `backward` run starts at the later.
  /// Collective.
  void check_records(double begin, double end, bool backward);

  /// The share of the grid that is in this rank's window.
  double share_held() const {
    return static_cast<double>(window_.size()) / static_cast<double>(grid_.size());
  }

 private:
  /// Makes a record of the window. `amend` may change the components as the source gave them.
  /// Collective.
  void read(std::size_t index, const GridWindow& window, double scale, Keep keep,
            WindRecord& record, const std::function<void(std::span<float>)>& amend = {});
  void read(std::size_t index, WindRecord& record);
  /// The part of the sphere that holds this rank's nodes.
  Region region_of(const Cloud& cloud);
  /// Whether a cloud covers so little of the grid that a lone rank too gains by a window.
  bool is_small_part(const Cloud& cloud) const;
  /// Makes the window hold all that is in reach. If it grows, the records are dropped and this
  /// returns true. Collective.
  bool fit_window();
  /// Whether any air that this rank follows could leave the caps that the window was made for.
  bool is_outrun() const;
  /// How far the air can go in a time, in radians.
  double journey(double speed, double duration) const;

  /// What one asker has named.
  struct Followed {
    std::vector<Cap> caps;
    double duration = 0;
    /// The wider caps that the window holds.
    std::vector<Cap> held;
  };

  MPI_Comm comm_;
  std::shared_ptr<RecordSource> source_;
  std::vector<double> stored_;
  double radius_;
  PaddedGrid grid_;
  std::optional<HelmholtzProjection> projection_;
  RecordSeries<WindRecord> series_;

  /// This rank's region of each cloud that has been named, by the cloud's identity.
  std::map<std::uint64_t, Region> regions_;
  std::map<std::uint64_t, Region> glanced_;
  std::map<const void*, Followed> followed_;
  /// Radians to spare, for another cloud with nearly the same regions.
  double room_ = 0.002;
  /// How far nodes lie beyond an open grid, whose edge they then read.
  double beyond_ = 0;
  double duration_ = 0;
  /// In metres a second: the most in any record so far, and the most that the window is known to
  /// allow for.
  double top_speed_ = 0;
  double allowed_speed_ = 0;
  GridWindow window_;
  bool fitted_ = false;
};

}  // namespace spindrift
