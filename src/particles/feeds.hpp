#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "particles/cell_seeder.hpp"
#include "processes/emitter.hpp"

namespace spindrift {

/// Makes the particles of all that feeds the tracers. The tracers have equal counts, and within one
/// each particle has about the same mass. What a step emits is exactly the mass of its new
/// particles.
class Feeds {
 public:
  struct Tracer {
    /// As messages call it.
    std::string label;
    std::vector<std::shared_ptr<Emitter>> emitters;
    /// Its mass at the start.
    double first_mass = 0;
    /// That which a region would hold if it were full of the air from outside.
    double outside_mass = 0;
  };

  /// `count` particles are to serve until `final_time`. The air must outlive it.
  Feeds(const Air& air, std::vector<Tracer> tracers, std::int64_t count, std::uint64_t seed,
        double final_time);

  // These append to `particles`, and are collective. They throw if a mass is below zero.

  /// Makes particles of a tracer's values, which is done once for each `turn`: 0 at the start, and
  /// more each time that a caller changes them.
  void place(std::size_t tracer, std::span<const Field> values, Measure measure,
             const CellSeeder::Shape& shape, double time, std::int64_t turn, Particles& particles);

  /// Makes what is emitted in a step. Records of a flux are told apart if they are `finest` apart.
  void emit(std::int64_t step, double from, double to, double finest, Particles& particles);

  /// Makes particles of some masses of the air from outside, at the end of a step.
  void let_in(std::size_t tracer, CellSeeder::Masses masses, std::int64_t step, double time,
              Particles& particles);

  /// For each tracer, its particles for each unit of mass, and the mass of the fields that has
  /// become particles.
  std::vector<double> save() const;
  void restore(std::span<const double> numbers);

 private:
  struct Account {
    double per_mass = 0;
    double seeded = 0;
  };

  /// Finds how many particles each unit of mass gets, where that is not yet known. Collective.
  void plan();
  /// What an emitter will give in the whole run. Collective.
  double foresee(Emitter& emitter) const;
  void release(std::size_t tracer, std::span<const Release> releases, std::uint64_t key,
               double from, double to, Particles& particles) const;
  /// `order` lacks its counts. Collective.
  void seed(CellSeeder::Masses masses, CellSeeder::Order order, const char* what,
            Particles& particles);

  const Air& air_;
  std::vector<Tracer> tracers_;
  /// The particles of each tracer.
  double allowance_;
  std::uint64_t seed_;
  double final_time_;
  std::vector<Account> accounts_;
  bool planned_ = false;
  std::optional<CellSeeder> seeder_;
};

}  // namespace spindrift
