#include "bindings/python/operators.h"

#include <numeric>
#include <string_view>
#include <vector>

#include "bindings/c/boundary.hpp"
#include "geometry/cloud_data.hpp"
#include "geometry/sphere.hpp"
#include "io/write/rows.hpp"
#include "spindrift/operators/operators.hpp"
#include "support/fail.hpp"

namespace spindrift {
namespace {

/// Hands over matrices in the caller's order of rows, where ours are in the order of nodes. A
/// repeated node has a row for each of its copies, and its first copy stands for it in columns.
class Exporter {
 public:
  Exporter(const Cloud& cloud, SpindriftMatrixSink sink) : data_(data_of(cloud)), sink_(sink) {
    Field numbers(cloud);
    std::iota(numbers.values().begin(), numbers.values().end(), 0.0);
    for (const double node : cloud.to_given_order(numbers))
      node_of_row_.push_back(static_cast<Index>(node));
    row_of_node_.resize(cloud.points().size());
    for (int64_t row = std::ssize(node_of_row_) - 1; row >= 0; --row)
      row_of_node_[node_of_row_[row]] = row;
  }

  void at_nodes(const char* name, Mat matrix) {
    for (const Index node : node_of_row_) {
      add(matrix, node, 1);
      end_row();
    }
    send(name);
  }

  /// The copies of a pole each have their own east and north, so the node's gradient is turned.
  void gradient(const char* name, const Operators& operators, Point Tangents::*direction) {
    for (std::size_t row = 0; row < node_of_row_.size(); ++row) {
      const Index node = node_of_row_[row];
      const Tangents ours = tangents(data_.points[node]);
      const Point wanted = tangents(data_.rows[row]).*direction;
      if (wanted == ours.*direction) {
        add(direction == &Tangents::east ? operators.east() : operators.north(), node, 1);
      } else {
        add(operators.east(), node, dot(wanted, ours.east));
        add(operators.north(), node, dot(wanted, ours.north));
      }
      end_row();
    }
    send(name);
  }

  void at_targets(const char* name, Mat matrix, Index targets) {
    for (Index row = 0; row < targets; ++row) {
      add(matrix, row, 1);
      end_row();
    }
    send(name);
  }

  void diagonal(const char* name, std::vector<double> values) {
    values_ = std::move(values);
    for (int64_t row = 0; row < std::ssize(values_); ++row) {
      columns_.push_back(row);
      end_row();
    }
    send(name);
  }

 private:
  void add(Mat matrix, Index row, double factor) {
    Index count = 0;
    const Index* columns = nullptr;
    const double* values = nullptr;
    check(MatGetRow(matrix, row, &count, &columns, &values));
    for (Index k = 0; k < count; ++k) {
      columns_.push_back(row_of_node_[columns[k]]);
      values_.push_back(factor * values[k]);
    }
    check(MatRestoreRow(matrix, row, &count, &columns, &values));
  }

  void end_row() { starts_.push_back(std::ssize(columns_)); }

  void send(const char* name) {
    sink_(name, std::ssize(starts_) - 1, starts_.data(), columns_.data(), values_.data());
    starts_.resize(1);
    columns_.clear();
    values_.clear();
  }

  const CloudData& data_;
  SpindriftMatrixSink sink_;
  std::vector<Index> node_of_row_;
  std::vector<int64_t> row_of_node_;
  std::vector<int64_t> starts_{0};
  std::vector<int64_t> columns_;
  std::vector<double> values_;
};

void export_operators(const RunState& state, std::string_view kind, std::span<const Point> targets,
                      SpindriftMatrixSink sink) {
  const Cloud& cloud = state.cloud();
  const std::optional<Method> method = state.plan().method_on(cloud);
  if (!method)
    fail("-scheme {} has no GMLS or MKLS operators; give bdf2 or ts", state.plan().name());
  Exporter out(cloud, sink);
  if (kind == "gradient") {
    const Operators operators = assemble(cloud, *method);
    out.at_nodes("value", operators.value());
    out.gradient("east", operators, &Tangents::east);
    out.gradient("north", operators, &Tangents::north);
  } else if (kind == "laplacian") {
    out.at_nodes("laplacian", laplacian(cloud, *method).get());
  } else if (kind == "area") {
    out.diagonal("area", row_areas(cloud));
  } else {
    out.at_targets("interpolation", interpolation(cloud, targets, *method).get(),
                   static_cast<Index>(targets.size()));
  }
}

}  // namespace
}  // namespace spindrift

int spindrift_python_operators(SpindriftRun* run, const char* kind, int64_t targets,
                               const double* lon, const double* lat, SpindriftMatrixSink sink) {
  using namespace spindrift;
  return with_session(run, Reach::local, [&](Session& session) {
    export_operators(session.state(), kind,
                     points_at(std::span(lon, targets), std::span(lat, targets)), sink);
  });
}
