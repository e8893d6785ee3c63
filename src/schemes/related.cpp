#include <algorithm>
#include <utility>
#include <vector>

#include "geometry/cloud_data.hpp"
#include "parallel/sum.hpp"
#include "schemes/scheme.hpp"

namespace spindrift {
namespace {

using Tracer = std::span<Field* const>;

/// y += factor·x + shift.
void add(Tracer y, double factor, Tracer x, double shift = 0) {
  for (std::size_t k = 0; k < y.size(); ++k) {
    const std::span<double> to = y[k]->values();
    const std::span<const double> from = x[k]->values();
    for (std::size_t i = 0; i < to.size(); ++i) to[i] += factor * from[i] + shift;
  }
}

void copy(Tracer from, Tracer to) {
  for (std::size_t k = 0; k < to.size(); ++k)
    std::ranges::copy(from[k]->values(), to[k]->values().begin());
}

class RelatedScheme : public Scheme {
 public:
  RelatedScheme(std::unique_ptr<Scheme> scheme, Cloud cloud, const std::vector<bool>& amounts,
                std::size_t levels)
      : scheme_(std::move(scheme)),
        cloud_(std::move(cloud)),
        levels_(levels),
        amounts_(amounts),
        means_(amounts.size()),
        shares_(amounts.size()) {
    while (storage_.size() < amounts.size() * levels) storage_.emplace_back(cloud_);
    for (Field& field : storage_) residuals_.push_back(&field);
  }

  void advance(double from, double to, std::span<Field* const> fields, std::span<Bounds> bounds,
               Tally& checks) override {
    copy(fields, residuals_);
    orthogonalise();
    if (!left_.empty()) show_left(!bounds.empty());

    // The tracers themselves go along only if their bounds are wanted. The density always does.
    std::vector<Field*> moving = residuals_;
    moving.insert(moving.end(), fields.begin() + (bounds.empty() ? std::ssize(residuals_) : 0),
                  fields.end());
    bounds_.resize(bounds.empty() ? 0 : moving.size());
    scheme_->advance(from, to, moving, bounds_, checks);
    std::ranges::swap_ranges(bounds, std::span(bounds_).last(bounds.size()));

    for (std::size_t t = 0; t < means_.size(); ++t) {
      const Tracer tracer = fields.subspan(t * levels_, levels_);
      copy(residual(t), tracer);
      for (std::size_t s = 0; s < t; ++s) add(tracer, shares_[t][s], residual(s));
      add(tracer, 0, tracer, means_[t]);
    }
  }

  const std::vector<double>* compression() override { return scheme_->compression(); }
  const Buffer<Parcel>* departures() const override { return scheme_->departures(); }

  void finish(const FieldViews& tracers) override {
    if (!data_of(cloud_).has_followers()) return;  // only they need to know what has changed
    assign_fields(cloud_, tracers, left_);
  }
  std::vector<Field> history() const override {
    std::vector<Field> copies;
    for (const Field& field : left_) append_field(cloud_, field.values(), copies);
    return copies;
  }
  void resume(std::span<const Field> history) override { finish(views_of(history)); }

  std::int64_t iterations() const override { return scheme_->iterations(); }
  bool solves_systems() const override { return scheme_->solves_systems(); }
  std::size_t halo_size() const override { return scheme_->halo_size(); }

 private:
  Tracer residual(std::size_t t) const { return Tracer(residuals_).subspan(t * levels_, levels_); }

  /// Shows the scheme what the last step left, in the terms of this step's residuals.
  void show_left(bool with_tracers) {
    assign_fields(cloud_, views_of(left_), shown_);
    std::vector<Field*> old;
    for (Field& field : std::span(shown_).first(residuals_.size())) old.push_back(&field);
    const auto part = [&](std::size_t t) { return Tracer(old).subspan(t * levels_, levels_); };
    for (std::size_t t = 0; t < means_.size(); ++t) {
      add(part(t), 0, part(t), -means_[t]);
      for (std::size_t s = 0; s < t; ++s) add(part(t), -shares_[t][s], part(s));
    }
    for (Field& field : std::span(left_).subspan(with_tracers ? 0 : old.size()))
      old.push_back(&field);
    scheme_->finish(views_of(old));
  }

  /// The mean of a·b over all values, or of a alone if b is empty. Collective.
  double mean_of(Tracer a, Tracer b = {}) const {
    Sum sum;
    for (std::size_t k = 0; k < levels_; ++k) {
      const std::span<const double> first = a[k]->values();
      const std::span<const double> second = b.empty() ? std::span<double>() : b[k]->values();
      for (std::size_t i = 0; i < first.size(); ++i)
        sum.add(first[i] * (b.empty() ? 1 : second[i]));
    }
    return global_sum(cloud_.comm(), sum) / static_cast<double>(cloud_.size() * std::ssize(a));
  }

  /// Gram-Schmidt: takes from each tracer its mean, and its share of each earlier residual.
  void orthogonalise() {
    std::vector<double> variances;
    for (std::size_t t = 0; t < means_.size(); ++t) {
      const double size = mean_of(residual(t), residual(t));
      means_[t] = mean_of(residual(t));
      add(residual(t), 0, residual(t), -means_[t]);
      shares_[t].assign(t, 0);
      for (std::size_t s = 0; s < t; ++s) {
        // Amounts and ratios are moved differently, so neither can stand for the other.
        if (variances[s] == 0 || amounts_[s] != amounts_[t]) continue;
        shares_[t][s] = mean_of(residual(t), residual(s)) / variances[s];
        add(residual(t), -shares_[t][s], residual(s));
      }
      // A residual that is only rounding error has nothing to share.
      const double variance = mean_of(residual(t), residual(t));
      variances.push_back(variance > 1e-24 * size ? variance : 0);
    }
  }

  std::unique_ptr<Scheme> scheme_;
  Cloud cloud_;
  std::size_t levels_;
  std::vector<bool> amounts_;
  std::vector<double> means_;
  std::vector<std::vector<double>> shares_;
  std::vector<Field> storage_;
  std::vector<Field*> residuals_;
  std::vector<Bounds> bounds_;
  /// The tracers as the last step left them.
  std::vector<Field> left_;
  std::vector<Field> shown_;
};

}  // namespace

std::unique_ptr<Scheme> keeping_relations(std::unique_ptr<Scheme> scheme, Cloud cloud,
                                          const std::vector<bool>& amounts, std::size_t levels) {
  return std::make_unique<RelatedScheme>(std::move(scheme), std::move(cloud), amounts, levels);
}

}  // namespace spindrift
