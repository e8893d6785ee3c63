#pragma once

#include <map>
#include <memory>
#include <vector>

#include "parallel/tally.hpp"
#include "processes/column_process.hpp"
#include "processes/emitter.hpp"
#include "processes/ledger.hpp"

namespace spindrift {

/// One tracer's emission, decay, mixing and settling, which all act within a column. They are
/// solved together: what is emitted during a step has decayed, mixed and fallen for its own age by
/// the end of it. So a step may be far longer than any of them takes.
class Physics {
 public:
  std::vector<std::shared_ptr<Emitter>> emitters;
  double decay_rate = 0;
  std::vector<std::shared_ptr<ColumnProcess>> columns;
  /// The speed of the settling among those, in m/s.
  double fall_speed = 0;
  /// That at which it is deposited near a sea's coast.
  double beaching_rate = 0;

  bool empty() const {
    return emitters.empty() && decay_rate == 0 && beaching_rate == 0 && columns.empty();
  }

  /// Takes a tracer from one time to a later one. That is booked in the account of its `number`
  /// once `checks` is settled. With `reversed` the processes go in the reverse order, as in the
  /// second half of a step. Collective.
  void apply(std::span<Field> tracer, std::size_t number, Ledger& ledger, double from, double to,
             bool reversed, Tally& checks);

 private:
  /// The fate of what is emitted evenly over one span of ages. Column j of these tables is for a
  /// unit put into level j.
  struct Fate {
    /// The value that is left on each level.
    std::vector<std::vector<double>> left;
    /// The deposit, in kg/m².
    std::vector<double> fallen;
  };

  /// Decays, mixes and settles what is there, and adds the deposit to `fallen`.
  void age(std::span<Field> tracer, double duration, bool reversed, std::span<double> fallen) const;
  /// Takes out what beaches in a time, and adds it to `stranded`.
  void strand(std::span<Field> tracer, const CloudData& cloud, double duration,
              std::span<double> stranded);
  void find_fates(std::size_t levels, double duration);

  /// For equal spans of age that add up to `duration_`, youngest first. There are more spans
  /// the more happens in that time.
  std::vector<Fate> fates_;
  double duration_ = 0;
  /// The share of each node's water in which a tracer beaches.
  std::vector<double> coastal_;
};

/// All the processes of a run.
struct ProcessSet {
  /// The caller's own.
  std::vector<std::shared_ptr<Process>> reactions{};
  /// One for each tracer.
  std::vector<Physics> physics{};
  /// Of the horizontal diffusion, on the unit sphere.
  double diffusivity = 0;
  /// Of the vertical diffusion among each tracer's physics, in m²/s.
  double vertical_diffusivity = 0;
  /// Whether a tracer settles or beaches.
  bool deposits = false;
  /// -inflow, for each tracer that has one.
  std::map<std::string, double> inflows{};
};

}  // namespace spindrift
