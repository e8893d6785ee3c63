#include <fcntl.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <filesystem>

#include "io/netcdf/classic_header.hpp"
#include "io/write/netcdf_store.hpp"
#include "parallel/mpi.hpp"
#include "support/descriptor.hpp"
#include "support/fail.hpp"

namespace spindrift {
namespace {

/// The 64-bit offset format, which more programs read, holds 2³² - 4 bytes in a variable or record.
bool is_large(std::int64_t values) { return values >= (std::int64_t{1} << 29); }

/// netCDF-C defines the file, but the values are written here. That library may flush the count of
/// records before a record, and cannot lower it. Here it is raised only once the record is on the
/// disk.
class ClassicStore : public FrameStore {
 public:
  explicit ClassicStore(Plan plan)
      : plan_(std::move(plan)), single_(plan_.settings.output.compact) {}

  void begin(std::int64_t kept, double time, std::span<const Variable> variables) override {
    kept_ = kept;
    const std::vector<Coordinate> coordinates = kept == 0 ? create() : std::vector<Coordinate>();
    const std::int64_t record_bytes =
        8 + field_bytes() * count_fields(variables, plan_.settings.levels);
    // Where each coordinate begins, and then the record.
    std::vector<std::int64_t> places(coordinates.size() + 1);
    const std::string file = target_ ? target_->temporary() : plan_.path;
    on_first_rank(plan_.comm, [&] {
      const ClassicHeader header = read_classic_header(file, plan_.path);
      for (std::size_t k = 0; k < coordinates.size(); ++k)
        places[k] = header.begins.at(coordinates[k].name);
      places.back() = header.first_record + kept * header.record_bytes;
      trim(file, header, record_bytes);
    });
    check_mpi(
        MPI_Bcast(places.data(), static_cast<int>(places.size()), MPI_INT64_T, 0, plan_.comm));
    offset_ = places.back();
    JointFile& joint = joint_.emplace(plan_.comm, JointFile::Opened{file, own_ ? own_->get() : -1},
                                      plan_.path, JointFile::Mode::write, plan_.settings.access);
    // netCDF leaves a hole where the coordinates go, so their space is taken too.
    joint.reserve({kept == 0 ? 0 : offset_, offset_ + record_bytes});
    for (std::size_t k = 0; k < coordinates.size(); ++k) {
      const Coordinate& own = coordinates[k];
      write(places[k] + own.first * (own.single ? 4 : 8), own.values, own.single);
    }
    write(offset_, {&time, rank_of(plan_.comm) == 0 ? 1U : 0U}, false);
    offset_ += 8;
  }

  void put(std::span<const double> values) override {
    write(offset_ + plan_.layout.first() * (single_ ? 4 : 8), values, single_);
    offset_ += field_bytes();
  }

  void commit() override {
    joint_.value().finish();
    on_first_rank(plan_.comm, [&] {
      sync_to_disk(own_.value().get(), plan_.path);
      set_count(kept_ + 1);
      if (target_) target_->commit();
    });
    abandon();
  }

  void abandon() override {
    joint_.reset();
    own_.reset();
    target_.reset();
  }

 private:
  std::int64_t field_bytes() const { return plan_.layout.size() * (single_ ? 4 : 8); }

  std::vector<Coordinate> create() {
    SharedFile file;
    std::vector<Coordinate> coordinates = plan_.define(file, [&](std::int64_t largest) {
      file.emplace(regular_temporary(target_.emplace(plan_.path), plan_.path), plan_.path,
                   is_large(largest) ? ClassicFile::Mode::create_large : ClassicFile::Mode::create);
    });
    on_first_rank(plan_.comm, [&] { file.value().close(); });
    return coordinates;
  }

  /// Opens the file on the first rank, and drops all after the records that are kept.
  void trim(const std::string& file, const ClassicHeader& header, std::int64_t record_bytes) {
    const std::int64_t end = header.first_record + kept_ * header.record_bytes;
    std::error_code error;
    const auto size = static_cast<std::int64_t>(std::filesystem::file_size(file, error));
    if (header.record_bytes != record_bytes || header.records < kept_ || (kept_ > 0 && size < end))
      refuse_changed(plan_.path);
    const int descriptor = own_.emplace(file, O_WRONLY).get();
    if (descriptor < 0) fail_to_write(plan_.path, errno);
    count_bytes_ = header.count_bytes;
    if (header.records > kept_) set_count(kept_);
    if (size > end && ftruncate(descriptor, end) != 0) fail_to_write(plan_.path, errno);
  }

  void set_count(std::int64_t count) const {
    const std::array big_endian{__builtin_bswap64(count)};
    write_at(own_.value().get(), 4, bytes_of(big_endian).substr(8 - count_bytes_), plan_.path);
    sync_to_disk(own_.value().get(), plan_.path);
  }

  void write(std::int64_t offset, std::span<const double> values, bool single) {
    joint_.value().write(offset, [&](const ByteSink& emit) {
      for_each_piece(values.size(), sizeof(double), [&](Range some) {
        emit(classic_bytes(values.subspan(some.begin, some.size()), single));
      });
    });
  }

  Plan plan_;
  bool single_;
  std::int64_t kept_ = 0;
  /// Where the next field begins.
  std::int64_t offset_ = 0;
  // The first three are on the first rank alone. There is a target only while the file is new.
  int count_bytes_ = 0;
  std::optional<AtomicFile> target_;
  std::optional<Descriptor> own_;
  std::optional<JointFile> joint_;
};

}  // namespace

const std::string& regular_temporary(const AtomicFile& target, const std::string& path) {
  if (target.temporary().empty()) fail("cannot write '{}': NetCDF needs a regular file", path);
  return target.temporary();
}

std::unique_ptr<FrameStore> classic_store(FrameStore::Plan plan) {
  return std::make_unique<ClassicStore>(std::move(plan));
}

}  // namespace spindrift
