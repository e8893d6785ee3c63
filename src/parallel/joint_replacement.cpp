#include "parallel/joint_replacement.hpp"

#include "parallel/collective.hpp"

namespace spindrift {

JointReplacement::JointReplacement(MPI_Comm comm, const std::string& path, const FileAccess& access)
    : comm_(comm) {
  JointFile::Opened opened;
  on_first_rank(comm, [&] {
    const AtomicFile& target = target_.emplace(path);
    opened = {target.temporary(), target.descriptor()};
  });
  file_.emplace(comm, opened, path, JointFile::Mode::write, access);
}

std::int64_t JointReplacement::append(std::int64_t size, const Producer& produce) {
  const std::int64_t own = size_ + sum_before(comm_, size);
  const Range all{size_, size_ + global_sum(comm_, size)};
  file_.value().reserve(all);
  file_.value().write(own, produce);
  size_ = all.end;
  return own + size;
}

std::int64_t JointReplacement::append(std::string_view bytes) {
  return append(std::ssize(bytes), [&](const ByteSink& emit) {
    for_each_piece(bytes.size(), 1,
                   [&](Range some) { emit(bytes.substr(some.begin, some.size())); });
  });
}

void JointReplacement::commit() {
  file_.value().finish();
  on_first_rank(comm_, [&] { target_.value().commit(); });
}

}  // namespace spindrift
