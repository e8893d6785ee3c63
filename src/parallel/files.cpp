#include "parallel/files.hpp"

#include <filesystem>

#include "parallel/stream.hpp"
#include "support/atomic_file.hpp"
#include "support/fail.hpp"

namespace spindrift {
namespace {

namespace fs = std::filesystem;

/// Whether two paths lead to one file, or will once it is made. A device is never overwritten.
bool same_file(const std::string& a, const std::string& b) {
  std::error_code error;
  if (fs::exists(a, error)) return fs::is_regular_file(a, error) && fs::equivalent(a, b, error);
  return !b.empty() && fs::weakly_canonical(fs::absolute(a), error) ==
                           fs::weakly_canonical(fs::absolute(b), error);
}

}  // namespace

void check_writable(MPI_Comm comm, const std::string& path, std::span<const std::string> inputs) {
  on_first_rank(comm, [&] {
    AtomicFile::probe(path);
    for (const std::string& input : inputs) {
      if (same_file(path, input)) {
        fail(
            "writing '{}' would overwrite '{}', an input or another output of this run. "
            "Choose another name",
            path, input);
      }
    }
  });
}

std::string full_path(const std::string& path) {
  std::error_code error;
  const fs::path full = fs::absolute(path, error);
  return error || path.empty() ? path : full.string();
}

void write_text(MPI_Comm comm, const std::string& path, const std::string& text) {
  on_first_rank(comm, [&] { replace_file(path, text); });
}

}  // namespace spindrift
