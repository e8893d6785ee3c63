#include "io/checkpoint/checkpoint.hpp"

#include <array>
#include <cstring>

#include "geometry/cloud_data.hpp"
#include "geometry/sphere.hpp"
#include "geometry/tracers.hpp"
#include "io/checkpoint/format.hpp"
#include "parallel/joint_replacement.hpp"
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

FieldViews views_of_fields(std::span<const Field* const> fields) {
  FieldViews views;
  for (const Field* field : fields) views.push_back(field->values());
  return views;
}

/// Takes the rim's values out of the last list. Collective.
void restore_rim(const Cloud& cloud, const std::string& path, Checkpoint& checkpoint) {
  const CloudData& data = data_of(cloud);
  const std::size_t width = checkpoint.fields.size();
  std::vector<double> column(data.rim.points.size());
  if (global_any(cloud.comm(), checkpoint.lists.empty() ||
                                   checkpoint.lists.back().size() != width * column.size()))
    fail("the checkpoint '{}' is for another region; repeat the options of the run that wrote it",
         path);
  for (std::size_t f = 0; f < width; ++f) {
    for (std::size_t i = 0; i < column.size(); ++i)
      column[i] = checkpoint.lists.back()[i * width + f];
    data.rim_nodes.store(column, checkpoint.fields[f].values());
  }
  checkpoint.lists.pop_back();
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
                      std::span<const std::string_view> own_lists, const FileAccess& access) {
  const CloudData& data = data_of(cloud);
  CheckpointIndex index{header, data.row_count, std::ssize(fields)};
  // The rim has no rows, so its values go in one more list.
  std::vector<std::string_view> lists(own_lists.begin(), own_lists.end());
  const Buffer<double> rim =
      data.has_rim() ? data.rim_nodes.fetch_all(views_of_fields(fields)) : Buffer<double>();
  if (data.has_rim()) lists.push_back(bytes_of(rim));
  for (const auto& list : lists)
    index.lists.push_back(global_sum(cloud.comm(), std::ssize(list) / 8));
  std::vector<std::vector<double>> columns;
  for (const Field* field : fields) columns.push_back(cloud.to_given_order(*field));

  const MPI_Comm comm = cloud.comm();
  JointReplacement file(comm, path, access);
  Checksum sum;
  const auto append = [&](std::size_t size, const Producer& produce) {
    std::uint32_t own = 0;
    const std::int64_t end =
        file.append(static_cast<std::int64_t>(size), [&](const ByteSink& emit) {
          produce([&](std::string_view bytes) {
            own = extend_checksum(own, bytes);
            emit(bytes);
          });
        });
    sum.add(own, end);
  };
  const std::string start = rank_of(comm) == 0 ? encode_index(index) : "";
  append(start.size() + data.rows.size() * index.row_bytes(), [&](const ByteSink& emit) {
    emit(start);
    std::string bytes;
    for_each_piece(data.rows.size(), index.row_bytes(), [&](Range rows) {
      bytes.clear();
      for (std::int64_t i = rows.begin; i < rows.end; ++i) {
        const Point x = data.rows[i];
        bytes += bytes_of(
            Position{static_cast<float>(x.x), static_cast<float>(x.y), static_cast<float>(x.z)});
        for (const auto& column : columns) bytes += bytes_of(std::array{column[i]});
      }
      emit(bytes);
    });
  });
  for (const auto& list : lists) {
    append(list.size(), [&](const ByteSink& emit) {
      for_each_piece(list.size(), 1,
                     [&](Range some) { emit(list.substr(some.begin, some.size())); });
    });
  }
  const std::array total{sum.total(comm, file.size())};
  file.append(rank_of(comm) == 0 ? bytes_of(total) : "");
  file.commit();
}

Checkpoint read_checkpoint(const Cloud& cloud, const std::string& path, const Problem& problem,
                           std::span<const std::string> free, const FileAccess& access) {
  const CloudData& data = data_of(cloud);
  CheckpointFile file(cloud.comm(), path, access);
  const CheckpointIndex& index = file.index();
  const char* remedy =
      cloud.domain().is_globe()
          ? "Repeat the -nodes and -n of the run that wrote it"
          : "Repeat the -region, -nodes and -n or -spacing of the run that wrote it";
  if (index.rows != data.row_count) {
    fail("the checkpoint '{}' is for other nodes: it has {} and this run has {}. {}", path,
         index.rows, data.row_count, remedy);
  }

  std::vector<std::vector<double>> columns(index.fields, std::vector<double>(data.rows.size()));
  file.read(index.rows, data.row_range, index.row_bytes(), [&](Range rows, std::string_view bytes) {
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
  const auto stated = index.header.numbers.find("list widths");
  std::vector<double> widths =
      stated != index.header.numbers.end() ? stated->second : std::vector<double>();
  widths.resize(index.lists.size(), 1);
  if (data.has_rim() && !widths.empty()) widths.back() = static_cast<double>(index.fields);
  for (const std::int64_t length : index.lists) {
    const auto width = std::llround(std::clamp(widths[checkpoint.lists.size()], 1.0, 1e15));
    const Range whole_rows = even_share(cloud.comm(), length / width);
    const Range share{whole_rows.begin * width, whole_rows.end * width};
    auto& list = checkpoint.lists.emplace_back(share.size());
    file.read(length, share, sizeof(double), [&](Range rows, std::string_view bytes) {
      std::memcpy(list.data() + rows.begin, bytes.data(), bytes.size());
    });
  }
  if (data.has_rim()) restore_rim(cloud, path, checkpoint);
  return checkpoint;
}

}  // namespace spindrift
