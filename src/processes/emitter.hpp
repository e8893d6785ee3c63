#pragma once

#include <functional>
#include <memory>
#include <span>

#include "geometry/air.hpp"
#include "spindrift/parallel/warnings.hpp"
#include "spindrift/processes/settings.hpp"

namespace spindrift {

/// One source of a tracer.
class Emitter {
 public:
  /// Receives a level, and what the tracer gains at each of its nodes. But for a formula's, that is
  /// in a column that is not stretched.
  using Take = std::function<void(std::size_t, std::span<const double>)>;

  virtual ~Emitter() = default;

  /// Passes on all that it emits between two times, for each level that gets any. Collective.
  virtual void emit(double from, double to, const Take& take) = 0;
  /// The same for a look that is no part of the run. Collective.
  virtual void peek(double from, double to, const Take& take) { emit(from, to, take); }
  /// Whether it is the same everywhere, as in a tracer of the air's age.
  virtual bool is_uniform() const { return false; }

  /// What it is between the nodes, where that is known: some releases, or a formula.
  virtual std::span<const Release> releases() const { return {}; }
  /// Gives those the nominal pressures that their heights have at a time. Collective.
  virtual void aim(double /*time*/) {}
  virtual const Emission* formula() const { return nullptr; }
};

/// The integral of a flux at the nodes between two times, for each m². Collective.
using FluxIntegral = std::function<std::vector<double>(double, double)>;

// Each of these is collective, and the air must outlive it.

/// At `final_time` it warns if the steps or the nodes have missed much of the formula.
std::shared_ptr<Emitter> make_emitter(const Air& air, Emission emission, double final_time,
                                      Warnings warnings);
/// `factor` turns the flux's amounts into the tracer's.
std::shared_ptr<Emitter> make_emitter(const Air& air, FluxIntegral flux, double factor = 1);
/// Spreads each release over at least the volume that the nodes resolve. With `grounded`, one in
/// the lowest layer stays within that.
std::shared_ptr<Emitter> make_emitter(const Air& air, std::vector<Release> releases,
                                      bool grounded = false);

/// The heights of a release's bottom and top.
std::array<Height, 2> heights_of(const Release& release);
/// Whether its top is below its bottom, as far as can be told without the ground.
bool is_upside_down(const Release& release);
std::vector<Point> places_of(std::span<const Release> releases);
/// The radius, in radians, that the nodes give each release.
std::vector<double> release_radii(const Air& air, std::span<const Release> releases);

}  // namespace spindrift
