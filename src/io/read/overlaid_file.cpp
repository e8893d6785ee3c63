#include "io/read/overlaid_file.hpp"

#include <deque>
#include <map>

#include "io/lattice/overlay.hpp"
#include "io/read/choice.hpp"
#include "io/read/components.hpp"
#include "support/fail.hpp"

namespace spindrift::input {
namespace {

/// A lattice of more points is moved onto a grid that is hardly finer, for the sake of memory and
/// time. A sea's never is, or a strip of land could open.
constexpr std::int64_t large_lattice = 250'000;

/// Laying an overlay takes far longer than reading a slice, and a wind's files all have the same
/// few lattices. So the last are remembered from file to file.
std::shared_ptr<Overlay> overlay_for(const DataVariable& variable,
                                     const std::function<Lattice()>& lattice) {
  struct Known {
    Places places;
    double fineness;
    std::shared_ptr<Overlay> overlay;
  };
  thread_local std::deque<Known> known;
  const double fineness = variable.places.size > large_lattice && !is_current(variable) ? 1.25 : 2;
  for (const Known& one : known) {
    if (one.places == variable.places && one.fineness == fineness) return one.overlay;
  }
  if (known.size() == 3) known.pop_front();
  known.push_back(
      {variable.places, fineness, std::make_shared<Overlay>(lattice(), fineness, variable.label)});
  return known.back().overlay;
}

class OverlaidFile : public DataFile {
 public:
  explicit OverlaidFile(std::unique_ptr<DataFile> file) : file_(std::move(file)) {}

  std::vector<VariableNames> variables() override { return file_->variables(); }
  std::string attribute(const std::string& name, const char* key) override {
    return file_->attribute(name, key);
  }
  DataVariable sketch(const std::string& name, std::optional<SliceKey> slice) override {
    return file_->sketch(name, slice);
  }
  Lattice lattice(const std::string& name, std::optional<SliceKey> slice) override {
    return file_->lattice(name, slice);
  }
  std::vector<Point> positions(MPI_Comm comm, const std::string& name, Range rows) override {
    return file_->positions(comm, name, rows);
  }

  DataVariable describe(const std::string& name) override {
    DataVariable variable = file_->describe(name);
    const Overlay* overlay = variable.places.columns > 0 ? overlay_of(name, {}) : nullptr;
    if (overlay == nullptr) return variable;
    std::vector<double> marks = std::move(variable.places.lons);
    std::ranges::copy(variable.places.lats, std::back_inserter(marks));
    variable.places = overlay->places();
    variable.places.marks = std::move(marks);
    variable.values_together = variable.places.size;
    return variable;
  }

  void expect_flux(bool per_cell) override {
    file_->expect_flux(per_cell);
    if (std::exchange(per_cell_, per_cell) != per_cell) held_.reset();
  }
  void expect_land() override { has_land_ = true; }
  void expect_nearest(bool nearest) override {
    if (std::exchange(nearest_, nearest) != nearest) held_.reset();
  }

  void read(const std::string& name, SliceKey slice, std::int64_t first,
            std::span<float> values) override {
    read_as(name, slice, first, values);
  }
  void read(const std::string& name, SliceKey slice, std::int64_t first,
            std::span<double> values) override {
    read_as(name, slice, first, values);
  }

  void read_x_axis(const std::string& name, SliceKey slice, bool northward,
                   std::span<float> values) override {
    Overlay* overlay = overlay_of(name, slice);
    overlay != nullptr ? overlay->find_x_axis(northward, values)
                       : DataFile::read_x_axis(name, slice, northward, values);
  }

 private:
  /// Null for a variable that stays as it is.
  Overlay* overlay_of(const std::string& name, std::optional<SliceKey> slice) {
    if (const auto found = overlays_.find(name); found != overlays_.end())
      return found->second.get();
    const DataVariable variable = file_->sketch(name, slice);
    std::shared_ptr<Overlay> overlay;
    if (variable.places.columns > 0)
      overlay = overlay_for(variable, [&] { return file_->lattice(name, slice); });
    if (overlay && overlay->covers_globe() && !has_land_) {
      const bool across =
          unit_factor(variable.units, "m/s") && (is_current(variable) || follows_grid(variable));
      if (!across && !(variable.has_turned_winds && unit_factor(variable.units, "Pa/s")))
        overlay.reset();
    }
    return (overlays_[name] = overlay).get();
  }

  template <class T>
  void read_as(const std::string& name, SliceKey slice, std::int64_t first, std::span<T> values) {
    Overlay* overlay = overlay_of(name, slice);
    if (overlay == nullptr) return file_->read(name, slice, first, values);
    if (held_ != std::pair(name, slice)) {
      held_.reset();
      Buffer<double> stored(overlay->lattice_size());
      file_->read(name, slice, 0, std::span(stored));
      values_.resize(overlay->places().size);
      if (per_cell_) {
        overlay->share_out(stored, *per_cell_, values_);
      } else {
        nearest_ ? overlay->take_nearest(stored, values_) : overlay->interpolate(stored, values_);
      }
      held_ = {name, slice};
    }
    if (first + values.size() > values_.size())
      fail("{} has changed since it was first opened; leave files alone during a run", name);
    std::copy_n(values_.begin() + first, values.size(), values.begin());
  }

  std::unique_ptr<DataFile> file_;
  std::map<std::string, std::shared_ptr<Overlay>> overlays_;
  /// Set if the values are a flux.
  std::optional<bool> per_cell_;
  bool nearest_ = false;
  bool has_land_ = false;
  /// The slice that `values_` holds.
  std::optional<std::pair<std::string, SliceKey>> held_;
  Buffer<double> values_;
};

}  // namespace

std::unique_ptr<DataFile> with_overlays(std::unique_ptr<DataFile> file) {
  return std::make_unique<OverlaidFile>(std::move(file));
}

}  // namespace spindrift::input
