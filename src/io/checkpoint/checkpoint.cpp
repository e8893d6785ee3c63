#include "io/checkpoint/checkpoint.hpp"

#include <array>
#include <cstring>
#include <optional>

#include "geometry/cloud_data.hpp"
#include "geometry/sphere.hpp"
#include "io/checkpoint/format.hpp"
#include "parallel/stream.hpp"
#include "support/atomic_file.hpp"
#include "support/fail.hpp"

namespace spindrift {
namespace {

using Problem = std::map<std::string, std::string>;
using Position = std::array<float, 3>;

/// Above the rounding of a Position, and so far above differences between maths libraries.
constexpr double same_position = 2e-7;

std::string setting(const Problem& problem, const std::string& name) {
  const std::string option = name.starts_with('-') ? name : '-' + name;
  const auto found = problem.find(name);
  if (found == problem.end() || found->second.empty()) return "no " + option;
  return option + ' ' + found->second;
}

void check_same_problem(const std::string& path, const Problem& saved, const Problem& wanted,
                        std::span<const std::string> free) {
  Problem both = saved;
  both.insert(wanted.begin(), wanted.end());
  for (const std::string& name : free) both.erase(name);
  std::string differences;
  for (const auto& entry : both) {
    const std::string then = setting(saved, entry.first);
    const std::string now = setting(wanted, entry.first);
    if (then != now) differences += fmt::format("it has {} where this run has {}; ", then, now);
  }
  if (differences.empty()) return;
  fail("the checkpoint '{}' is from another problem: {}repeat the options of the run that wrote it",
       path, differences);
}

}  // namespace

void write_checkpoint(const Cloud& cloud, const std::string& path, const CheckpointHeader& header,
                      std::span<const Field* const> fields,
                      std::span<const std::vector<double>> lists) {
  const CloudData& data = data_of(cloud);
  CheckpointIndex index{header, data.row_count, std::ssize(fields)};
  for (const auto& list : lists) index.lists.push_back(global_sum(cloud.comm(), std::ssize(list)));
  std::vector<std::vector<double>> columns;
  for (const Field* field : fields) columns.push_back(cloud.to_given_order(*field));

  std::optional<AtomicFile> file;
  std::uint32_t sum = 0;
  const auto put = [&](std::string_view bytes) {
    sum = extend_checksum(sum, bytes);
    file->write(bytes);
  };
  on_first_rank(cloud.comm(), [&] {
    file.emplace(path);
    put(encode_index(index));
  });
  stream_to_first(
      cloud.comm(), data.rows.size(), index.row_bytes(),
      [&](Range rows, std::string& bytes) {
        for (std::int64_t i = rows.begin; i < rows.end; ++i) {
          const Point x = data.rows[i];
          bytes += bytes_of(
              Position{static_cast<float>(x.x), static_cast<float>(x.y), static_cast<float>(x.z)});
          for (const auto& column : columns) bytes += bytes_of(std::array{column[i]});
        }
      },
      put);
  for (const auto& list : lists) {
    stream_to_first(cloud.comm(), list, 1,
                    [&](Range /*rows*/, std::span<const double> values) { put(bytes_of(values)); });
  }
  on_first_rank(cloud.comm(), [&] {
    file->write(bytes_of(std::array{sum}));
    file->commit();
  });
}

Checkpoint read_checkpoint(const Cloud& cloud, const std::string& path, const Problem& problem,
                           std::span<const std::string> free) {
  const CloudData& data = data_of(cloud);
  std::optional<CheckpointFile> file;
  std::string index_bytes;
  on_first_rank(cloud.comm(), [&] { index_bytes = file.emplace(path).index_bytes(); });
  broadcast(cloud.comm(), index_bytes);
  const CheckpointIndex index = decode_index(index_bytes, path);
  constexpr const char* remedy = "Repeat the -nodes and -n of the run that wrote it";
  if (index.rows != data.row_count) {
    fail("the checkpoint '{}' is for other nodes: it has {} and this run has {}. {}", path,
         index.rows, data.row_count, remedy);
  }

  std::vector<std::vector<double>> columns(index.fields, std::vector<double>(data.rows.size()));
  stream_from_first(
      cloud.comm(), data.rows.size(), index.row_bytes(),
      [&](std::span<char> bytes) { file->read(bytes); },
      [&](Range rows, std::string_view bytes) {
        const auto get = [&](auto& value) {
          std::memcpy(&value, bytes.data(), sizeof value);
          bytes.remove_prefix(sizeof value);
        };
        for (std::int64_t i = rows.begin; i < rows.end; ++i) {
          Position position{};
          get(position);
          const Point saved{position[0], position[1], position[2]};
          if (!(norm(saved - data.rows[i]) < same_position)) {
            fail(
                "the checkpoint '{}' is for other nodes: its node {} is at {}, and this run's is "
                "at {}. {}",
                path, data.row_range.begin + i, describe(saved), describe(data.rows[i]), remedy);
          }
          for (auto& column : columns) get(column[i]);
        }
      });
  // After the nodes, since some defaults follow from them.
  collectively(cloud.comm(),
               [&] { check_same_problem(path, index.header.problem, problem, free); });
  Checkpoint checkpoint{index.header, {}};
  for (auto& column : columns) {
    checkpoint.fields.push_back(cloud.from_given_order(std::exchange(column, {})));
  }
  for (const std::int64_t length : index.lists) {
    auto& list = checkpoint.lists.emplace_back(even_share(cloud.comm(), length).size());
    stream_from_first(
        cloud.comm(), list.size(), sizeof(double),
        [&](std::span<char> bytes) { file->read(bytes); },
        [&](Range rows, std::string_view bytes) {
          std::memcpy(list.data() + rows.begin, bytes.data(), bytes.size());
        });
  }
  return checkpoint;
}

}  // namespace spindrift
