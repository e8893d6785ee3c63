#include <unistd.h>

#include <cerrno>
#include <filesystem>

#include "io/netcdf/classic_header.hpp"
#include "io/write/netcdf_store.hpp"
#include "support/descriptor.hpp"
#include "support/fail.hpp"

namespace spindrift {
namespace {

/// A kill while HDF5 adds to a file can spoil all of it. So a frame goes into a second copy, which
/// then changes places with the first. That one catches up when the next frame comes, and so no
/// frame is written more than twice.
class DeflatedStore : public FrameStore {
 public:
  explicit DeflatedStore(Plan plan) : plan_(std::move(plan)) {}

  void begin(std::int64_t kept, double time, std::span<const Variable> variables) override {
    kept_ = kept;
    fields_.clear();
    next_ = 0;
    for (const Variable& variable : variables) {
      for (std::size_t k = 0; k < (variable.has_levels ? plan_.settings.levels.count() : 1); ++k)
        fields_.emplace_back(variable.name, variable.has_levels ? std::optional(k) : std::nullopt);
    }
    on_first_rank(plan_.comm, [&] { reopen(); });
    if (global_any(plan_.comm, rank_of(plan_.comm) == 0 && !file_)) create();
    on_first_rank(plan_.comm, [&] {
      catch_up();
      file_.value().put("time", {kept, kept + 1}, {&time, 1});
    });
  }

  void put(std::span<const double> values) override {
    const std::pair<std::string, std::optional<std::size_t>>& field = fields_.at(next_++);
    stream_to_first(plan_.comm, values, plan_.layout.width(), [&](Range rows, auto piece) {
      file_.value().put(field.first, rows, piece, leading(kept_, field.second));
    });
  }

  void commit() override {
    on_first_rank(plan_.comm, [&] {
      file_.value().close();
      file_.reset();
      // The old file is of use only if it has just the frames before this one.
      if (!copy_.value().commit(published_ == kept_ && kept_ > 0)) copy_.reset();
      copied_ = kept_;
      published_ = kept_ + 1;
    });
  }

  void abandon() override {
    file_.reset();
    copy_.reset();
  }

 private:
  static std::vector<std::size_t> leading(std::int64_t record, std::optional<std::size_t> level) {
    std::vector<std::size_t> indices{static_cast<std::size_t>(record)};
    if (level) indices.push_back(*level);
    return indices;
  }

  /// HDF5 cannot even close a file on a full disk, so the room for so many frames is tried first.
  void try_room(std::int64_t frames, std::int64_t more) const {
    const AtomicFile& copy = copy_.value();
    const auto size = static_cast<std::int64_t>(std::filesystem::file_size(copy.temporary()));
    const std::int64_t raw = frames * std::ssize(fields_) * plan_.layout.size() * 4;
    reserve_space(copy.descriptor(), size, raw + raw / 100 + more + (1 << 16), plan_.path);
    if (ftruncate(copy.descriptor(), size) != 0) fail_to_write(plan_.path, errno);
  }

  void reopen() {
    if (!copy_ || kept_ != copied_ + 1) return;
    try_room(2, 0);
    try {
      file_.emplace(copy_->temporary(), plan_.path, ClassicFile::Mode::write);
    } catch (const Error&) {
      // A program that opened it as the output still holds its lock, so a new copy is made.
      copy_.reset();
    }
  }

  void create() {
    const std::vector<Coordinate> coordinates = plan_.define(file_, [&](std::int64_t /*largest*/) {
      copy_.reset();
      const std::string& path = regular_temporary(copy_.emplace(plan_.path), plan_.path);
      std::error_code error;
      const std::uintmax_t old = kept_ > 0 ? std::filesystem::file_size(plan_.path, error) : 0;
      if (error) refuse_changed(plan_.path);
      try_room(2, static_cast<std::int64_t>(old));
      file_.emplace(path, plan_.path, ClassicFile::Mode::create_deflated);
      copied_ = 0;
    });
    for (const Coordinate& own : coordinates) {
      stream_to_first(plan_.comm, own.values, plan_.layout.width(),
                      [&](Range rows, auto piece) { file_.value().put(own.name, rows, piece); });
    }
  }

  /// Gives the copy the frames that it lacks, on the first rank.
  void catch_up() {
    if (copied_ == kept_) return;
    std::optional<ClassicFile> old;
    try {
      published_ = old.emplace(plan_.path, plan_.path, ClassicFile::Mode::read).length("time");
    } catch (const Error&) {
      published_ = 0;
    }
    if (!old || published_ < kept_) refuse_changed(plan_.path);
    const Range frames{copied_, kept_};
    file_.value().put("time", frames, old->get("time", frames));
    const std::size_t width = plan_.layout.width();
    for (std::int64_t record = copied_; record < kept_; ++record) {
      for (const auto& field : fields_) {
        const std::vector<std::size_t> at = leading(record, field.second);
        for_each_piece(plan_.layout.size() / width, width, [&](Range rows) {
          file_.value().put(field.first, rows, old->get(field.first, rows, at), at);
        });
      }
    }
  }

  Plan plan_;
  std::int64_t kept_ = 0;
  /// The variable and any level of each field in a frame, and which comes next.
  std::vector<std::pair<std::string, std::optional<std::size_t>>> fields_;
  std::size_t next_ = 0;
  // On the first rank alone: the second copy, and the frames in it and in the output.
  std::optional<AtomicFile> copy_;
  SharedFile file_;
  std::int64_t copied_ = 0;
  std::int64_t published_ = 0;
};

}  // namespace

std::unique_ptr<FrameStore> deflated_store(FrameStore::Plan plan) {
  return std::make_unique<DeflatedStore>(std::move(plan));
}

}  // namespace spindrift
