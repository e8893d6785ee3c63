#pragma once

#include <cstdint>
#include <functional>
#include <span>

#include "geometry/grid/grid.hpp"
#include "wind/gridded/window.hpp"

namespace spindrift {

/// How a rank takes its part of a record. Levels count from the ground, and a wind on one level has
/// only level 0.
struct Delivery {
  const GridWindow& window;
  /// Memory for a level: the eastward wind at the window's rings, in metres a second; then the
  /// northward; and then ω in Pa/s, if the wind has it. Levels that are on their way together have
  /// different `turn`s, counted from 0 and fewer than the ranks. A scalar has one part in place of
  /// those.
  std::function<std::span<float>(std::size_t level, std::size_t turn)> place;
  /// Called once a level is there. Levels come in any order.
  std::function<void(std::size_t level, std::size_t turn)> arrived;
};

/// Whether a record will soon be asked for again; and if not all such can be kept, which matter.
enum class Keep : std::uint8_t { no, earliest, latest };

/// Supplies the records of a gridded wind, whatever the format of its files.
class RecordSource {
 public:
  virtual ~RecordSource() = default;

  virtual const GridLines& grid() const = 0;
  virtual bool has_omega() const = 0;
  /// Whether, for want of ω, the third part is a rate that adds to the divergence.
  virtual bool has_expansion() const { return false; }

  /// Checks a record, and gives each rank its part unless `delivery` is null. Returns a bound on
  /// its speeds, in metres a second. Collective.
  virtual double read(std::size_t record, const Delivery* delivery, Keep keep) = 0;
};

}  // namespace spindrift
