#include "schemes/followers.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include "geometry/cloud_data.hpp"
#include "parallel/profile.hpp"

namespace spindrift {
namespace {

constexpr int passes = 2;

}  // namespace

void Changes::remember(const FieldViews& tracers) {
  left_.resize(tracers.size());
  for (std::size_t f = 0; f < tracers.size(); ++f) {
    left_[f].assign(tracers[f].begin(), tracers[f].end());
  }
}

std::vector<Field> Changes::save(const Cloud& cloud) const {
  std::vector<Field> fields;
  for (const std::vector<double>& values : left_) append_field(cloud, values, fields);
  return fields;
}

void Changes::find(std::span<Field* const> fields, Tally& checks) {
  std::vector<double> differs(left_.size());
  for (std::size_t f = 0; f < left_.size(); ++f) {
    differs[f] = std::ranges::equal(left_[f], fields[f]->values()) ? 0 : 1;
  }
  checks.greatest(differs, [this](std::span<const double> anywhere) {
    changed_.clear();
    for (std::size_t f = 0; f < anywhere.size(); ++f) {
      if (anywhere[f] > 0) changed_.push_back(f);
    }
  });
}

Followers::Followers(Cloud cloud, bool limited) : cloud_(std::move(cloud)), limited_(limited) {
  const CloudData& data = data_of(cloud_);
  const std::size_t n = data.points.size();
  for (std::size_t i = 0; i < n; ++i) {
    if (data.is_stencil_node[i] != 0) continue;
    rows_.push_back(i);
    points_.push_back(data.points[i]);
  }
  follower_count_ = rows_.size();
  rings_.emplace(cloud_, rows_);

  // A stencil node stands for its own cell, and for its part of the followers' cells.
  const std::span<const double> areas = cloud_.areas();
  std::vector<double> parts = rings_->gather(std::vector<double>(n, 1));
  for (std::size_t row = 0; row < rows_.size(); ++row) parts[row] = areas[rows_[row]] / parts[row];
  std::vector<double> stands_for = rings_->scatter(parts);
  for (std::size_t i = 0; i < n; ++i) {
    if (stands_for[i] > 0) {
      rows_.push_back(i);
      points_.push_back(data.points[i]);
    }
    stands_for[i] += areas[i];
  }
  rings_.emplace(cloud_, rows_);
  shares_ = rings_->gather(std::move(stands_for));
  for (std::size_t row = 0; row < rows_.size(); ++row) {
    shares_[row] = areas[rows_[row]] / shares_[row];
  }
}

// The stencil nodes' values are corrected until their fit has the same local means as the change.
// The fit's weights are not quite those of the rings, so that takes more than one pass.
void Followers::gather(const Changes& changes, std::span<Field* const> fields,
                       const Fit& fit) const {
  const Event event("SpdFollowers");
  std::vector<std::size_t> changed(fields.size());
  std::iota(changed.begin(), changed.end(), 0);
  if (!changes.empty()) changed = changes.changed();
  if (changed.empty()) return;

  Values given;
  for (const std::size_t f : changed) {
    const std::span<const double> now = fields[f]->values();
    std::vector<double>& change = given.emplace_back(now.begin(), now.end());
    for (std::size_t i = 0; !changes.empty() && i < now.size(); ++i) {
      change[i] -= changes.before(f)[i];
    }
  }
  Values taken = given;
  const std::vector<std::span<const double>> views(taken.begin(), taken.end());
  for (int pass = 0; pass < passes; ++pass) {
    const Values fitted = fit(views);
    for (std::size_t k = 0; k < changed.size(); ++k) {
      std::vector<double> missed(rows_.size());
      for (std::size_t row = 0; row < rows_.size(); ++row) {
        const std::size_t i = rows_[row];
        missed[row] =
            shares_[row] * (given[k][i] - (row < fitted[k].size() ? fitted[k][row] : taken[k][i]));
      }
      const std::vector<double> gains = rings_->scatter(missed);
      for (std::size_t i = 0; i < gains.size(); ++i) taken[k][i] += gains[i];
    }
  }
  for (std::size_t k = 0; k < changed.size(); ++k) {
    for (std::size_t i = 0; i < taken[k].size(); ++i) taken[k][i] -= given[k][i];
    add(taken[k], fields[changed[k]]->values());
  }
}

void Followers::add(std::span<const double> gains, std::span<double> values) const {
  std::vector<double> highs;
  std::vector<double> lows;  // negated
  if (limited_) {
    for (const std::size_t i : rows_) {
      highs.push_back(values[i]);
      lows.push_back(-values[i]);
    }
    highs = rings_->scatter(highs, MPI_MAX);
    lows = rings_->scatter(lows, MPI_MAX);
  }
  for (std::size_t i = 0; i < values.size(); ++i) {
    const double old = values[i];
    values[i] += gains[i];
    if (limited_)
      values[i] = std::clamp(values[i], std::min(old, -lows[i]), std::max(old, highs[i]));
  }
}

}  // namespace spindrift
