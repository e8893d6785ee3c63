#include "parallel/memory.hpp"

#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

#include <climits>
#include <cmath>
#include <filesystem>
#include <fstream>
#include <optional>
#include <sstream>

#include "parallel/collective.hpp"
#include "parallel/mpi.hpp"

namespace spindrift {
namespace {

namespace fs = std::filesystem;

bool lists_memory(const std::string& list) {
  return (',' + list + ',').find(",memory,") != std::string::npos;
}

/// This process's group, from lines such as "4:memory:/job" (version 1) and "0::/job" (version 2).
std::optional<fs::path> own_group(const std::string& root, bool version_2) {
  std::ifstream file(root + "/proc/self/cgroup");
  std::string id;
  std::string controllers;
  std::string path;
  while (std::getline(file, id, ':') && std::getline(file, controllers, ':') &&
         std::getline(file, path)) {
    if (version_2 ? controllers.empty() : lists_memory(controllers)) return path;
  }
  return {};
}

struct Group {
  double bytes = HUGE_VAL;
  /// From the inode of its folder, which is the same in every container that sees it.
  int id = 0;

  /// Becomes the group in `folder`, if that has a lower limit. "max" is no limit.
  void tighten(const fs::path& folder, bool version_2) {
    double limit = 0;
    struct stat status = {};
    std::ifstream(folder / (version_2 ? "memory.max" : "memory.limit_in_bytes")) >> limit;
    if (limit > 0 && limit < bytes && stat(folder.c_str(), &status) == 0) {
      *this = {limit, static_cast<int>(status.st_ino % INT_MAX)};
    }
  }
};

/// The group with the lowest limit, among this process's and those above it. Slurm limits the job
/// and the step, and runs each rank further down. Of equal limits the outermost is shared the most.
Group tightest_group(const std::string& root) {
  Group group;
  std::ifstream mounts(root + "/proc/self/mountinfo");
  for (std::string line; std::getline(mounts, line);) {
    std::istringstream words(line);
    std::string word;
    std::string top;  // the group at the mount point: in a container, often its own
    std::string mount_point;
    std::string type;
    std::string options;
    words >> word >> word >> word >> top >> mount_point;
    while (words && word != "-") words >> word;
    words >> type >> word >> options;
    const bool version_2 = type == "cgroup2";
    if (!version_2 && !(type == "cgroup" && lists_memory(options))) continue;

    const fs::path below = own_group(root, version_2).value_or("").lexically_relative(top);
    if (below.empty() || *below.begin() == "..") continue;
    fs::path folder = root + mount_point;
    group.tighten(folder, version_2);
    for (const fs::path& name : below) group.tighten(folder /= name, version_2);
  }
  return group;
}

}  // namespace

MemoryLimit memory_limit(MPI_Comm comm, const std::string& root) {
  const Group group = tightest_group(root);
  const Subgroup same_id(comm, group.id);
  MemoryLimit job{group.bytes, ranks_on_host(same_id.get()), true};
  for (const auto resource : {RLIMIT_AS, RLIMIT_DATA}) {
    rlimit limit{};
    if (getrlimit(resource, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY) continue;
    const auto bytes = static_cast<double>(limit.rlim_cur);
    if (bytes < job.bytes / job.ranks) job = {bytes, 1, true};
  }

  const auto pages = static_cast<double>(sysconf(_SC_PHYS_PAGES));
  const MemoryLimit machine{
      pages > 0 ? pages * static_cast<double>(sysconf(_SC_PAGESIZE)) : HUGE_VAL,
      ranks_on_host(comm)};
  return job.bytes / job.ranks < machine.bytes / machine.ranks ? job : machine;
}

}  // namespace spindrift
