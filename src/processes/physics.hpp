#pragma once

#include <map>
#include <memory>
#include <vector>

#include "parallel/tally.hpp"
#include "processes/column_process.hpp"
#include "processes/emitter.hpp"
#include "processes/ledger.hpp"
#include "processes/low_air.hpp"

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
  /// That of the mixing among `columns`, in m²/s.
  double diffusivity = 0;
  LowAir low{};

  /// Whether anything moves it within its columns, or takes it from only some of them.
  bool reshapes() const { return !columns.empty() || low.acts(); }
  bool empty() const {
    return emitters.empty() && decay_rate == 0 && beaching_rate == 0 && !reshapes();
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

  /// Passes on what the emitters give between two times, as values, and adds it to the sums of the
  /// mass emitted and of its size.
  void emit(const Air& air, Measure measure, double from, double to, std::span<Sum, 2> sums,
            const Emitter::Take& take) const;
  /// The ends of the parts of a half-step. An emission counts as even over its part, so a brief
  /// release is given its own.
  std::vector<double> cuts_between(double from, double to) const;
  /// These two do the work of `apply`, where all the columns are alike and where they are not. They
  /// add to each node's dry deposit, and the second to its wet one.
  void apply_alike(std::span<Field> tracer, const Air& air, Account& account, double from,
                   double to, bool reversed, std::span<Sum, 2> sums, std::span<double> dry);
  void apply_locally(std::span<Field> tracer, const Air& air, Account& account, double from,
                     double to, std::span<Sum, 2> sums, std::span<double> dry,
                     std::span<double> wet) const;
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

  /// How many deposits each tracer has: as Ledger::deposits has them.
  std::size_t deposits = 0;
  /// -inflow, for each tracer that has one.
  std::map<std::string, double> inflows{};
};

}  // namespace spindrift
