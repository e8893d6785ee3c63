#include "operators/stencil_set.hpp"

#include "approx/basis.hpp"
#include "geometry/cloud_data.hpp"
#include "parallel/agreement.hpp"
#include "parallel/profile.hpp"
#include "support/fail.hpp"

namespace spindrift {
namespace {

int degree_of(const Method& method) {
  return std::visit([](const auto& settings) { return settings.degree; }, method);
}

double support_of(const Method& method) {
  return std::visit([](const auto& settings) { return settings.support; }, method);
}

void check_same_method(MPI_Comm comm, const Method& method) {
  const Mkls kriging = std::holds_alternative<Mkls>(method) ? std::get<Mkls>(method) : Mkls{};
  check_agreement(comm, {{"the choice of Mkls over Gmls", method.index()},
                         {"the degree", degree_of(method)},
                         {"the support", support_of(method)},
                         {"the MKLS constant c", kriging.c},
                         {"the MKLS power", kriging.power}});
}

Fit fit_of(const Method& method, double h) {
  const auto* kriging = std::get_if<Mkls>(&method);
  if (kriging == nullptr) return {Fit::Kind::least_squares, degree_of(method)};
  if (kriging->power != 0) return {Fit::Kind::polyharmonic, kriging->degree, 0, kriging->power};
  const double radius = std::min(kriging->support * h, pi);
  return {Fit::Kind::gaussian, kriging->degree, kriging->c / h * radius * radius};
}

/// Around a pole, the nodes of a latitude-longitude grid lie on a few circles. Degree m needs more
/// than m of them, so the stencils that hold a pole are widened, by up to a third.
void widen_at_poles(std::span<const Point> centres, std::span<double> radii) {
  for (std::size_t i = 0; i < centres.size(); ++i) {
    const double to_pole = norm(centres[i] - Point{0, 0, std::copysign(1.0, centres[i].z)});
    radii[i] += std::max(radii[i] - 2 * to_pole, 0.0) / 3;
  }
}

/// The pattern with a place on the diagonal for each follower.
Pattern with_diagonal(Pattern pattern, std::span<const char> is_stencil_node) {
  SparseRows own;
  for (std::size_t i = 0; i < pattern.rows(); ++i) {
    own.columns.insert(own.columns.end(), pattern.own[i].begin(), pattern.own[i].end());
    if (is_stencil_node[i] == 0) {
      const auto self = static_cast<Index>(i);
      own.columns.insert(
          std::lower_bound(own.columns.begin() + own.starts.back(), own.columns.end(), self), self);
    }
    own.starts.push_back(static_cast<Index>(own.columns.size()));
  }
  pattern.own = std::move(own);
  return pattern;
}

}  // namespace

void check_method(const Method& method, std::int64_t nodes) {
  const int degree = degree_of(method);
  const double support = support_of(method);
  if (degree < 1 || degree > highest_degree) {
    fail("degree {} is out of range: the limits are 1 and {}", degree, highest_degree);
  }
  const int needed = basis_size(degree);
  if (nodes < needed) {
    fail("degree {} needs at least {} nodes, and there are {}; lower -degree or use more nodes",
         degree, needed, nodes);
  }
  if (!(support > 0) || nodes_in_support(support) < needed) {
    fail(
        "support {} puts about {:.0f} nodes in a stencil, and degree {} needs at least {}; raise "
        "-support to about {}",
        support, nodes_in_support(support), degree, needed, 4 * (degree + 1));
  }
  if (!std::isfinite(support) ||
      std::min(nodes_in_support(support), static_cast<double>(nodes)) > largest_stencil) {
    fail("support {} puts too many nodes in a stencil: the limit is {}, at -support {:.0f}",
         support, largest_stencil, std::floor(2 * std::sqrt(largest_stencil)));
  }
  if (const auto* kriging = std::get_if<Mkls>(&method)) {
    if (!(kriging->c > 0) || !std::isfinite(kriging->c)) {
      fail("the MKLS constant c is {}; it must be positive and finite", kriging->c);
    }
    const int power = kriging->power;
    if (power != 0 && (power % 2 == 0 || power < 3 || power > 2 * degree + 1)) {
      fail(
          "the MKLS power is {}; at degree {} it must be odd and from 3 to {}, or 0 for the "
          "Gaussian",
          power, degree, 2 * degree + 1);
    }
  }
}

StencilSet::StencilSet(const Cloud& cloud, const Method& method)
    : StencilSet(cloud, method, cloud.points()) {
  if (data_of(cloud).has_followers())
    pattern_ = std::make_shared<Pattern>(with_diagonal(*fitted_, data_of(cloud).is_stencil_node));
}

StencilSet::StencilSet(const Cloud& cloud, const Method& method, std::span<const Point> centres)
    : cloud_(cloud), centres_(centres), method_(method) {
  check_same_method(cloud.comm(), method);
  check_method(method, cloud.size());
  const CloudData& data = data_of(cloud);
  const Event event("SpdSearch", &data.seconds.search);
  const double h = 1 / std::sqrt(static_cast<double>(data.nominal));
  const double support = support_of(method);
  const double wanted =
      std::min(nodes_in_support(support), static_cast<double>(data.stencil_nodes().size()));
  spacing_per_radius_ = std::sqrt(pi / wanted);
  fit_ = fit_of(method, h);
  radii_ = data.uniform ? std::vector<double>(centres.size(), chord_of(support * h))
                        : data.stencil_nodes().radii_holding(centres, static_cast<int>(wanted));
  if (data.uniform && data.domain().is_open()) {
    // The outermost nodes have few neighbours within the usual radius.
    const auto least = data.nodes().radii_holding(centres, static_cast<int>(0.7 * wanted));
    std::ranges::transform(radii_, least, radii_.begin(),
                           [](double a, double b) { return std::max(a, b); });
  }
  if (!data.uniform && fit_.degree >= 4) widen_at_poles(centres, radii_);
  pattern_ = fitted_ = std::make_shared<Pattern>(data.stencil_nodes().within(centres, radii_));
}

void StencilSet::allow_nuggets() {
  fit_.smooth = !data_of(cloud_).uniform && fit_.power >= least_smoothed_power;
}

std::vector<Entries> StencilSet::weights(std::initializer_list<Functional> functionals) const {
  const Event event("SpdWeights", &data_of(cloud_).seconds.weights);
  std::vector<Entries> entries;
  collectively(cloud_.comm(), [&] {
    entries.reserve(functionals.size());
    std::vector<WeightRequest> requests;
    Entries values;
    for (const Functional functional : functionals) {
      requests.push_back({functional, &entries.emplace_back(*fitted_)});
    }
    if (pattern_ != fitted_) requests.push_back({Functional::value, &(values = Entries(*fitted_))});
    if (const auto row =
            compute_weights({*fitted_, cloud_.points(), centres_, radii_}, fit_, requests)) {
      fail(
          "the stencil at {} is singular: its {} nodes cannot determine the {} harmonics of degree "
          "{}; raise -support or lower -degree",
          describe(centres_[*row]), fitted_->row_size(*row), basis_size(fit_.degree), fit_.degree);
    }
    for (std::size_t f = 0; f < entries.size() && pattern_ != fitted_; ++f) {
      add_diagonal(requests[f].functional, values, entries[f]);
    }
  });
  return entries;
}

// A node left out of the stencils keeps its value but takes its gradient from the stencil nodes, so
// it cannot feed an instability. Its Laplacian pulls it toward their fit, which keeps that matrix
// nonsingular but for the constants.
void StencilSet::add_diagonal(Functional functional, const Entries& values,
                              Entries& entries) const {
  Buffer<double> own(pattern_->own.columns.size());
  for (std::size_t i = 0; i < pattern_->rows(); ++i) {
    const bool follows = data_of(cloud_).is_stencil_node[i] == 0;
    double pull = 0;  // the weight of the node's own value less the fit's
    if (follows && functional == Functional::value) pull = 1;
    if (follows && functional == Functional::laplacian) pull = -4 / (spacing(i) * spacing(i));
    Index from = fitted_->own.starts[i];
    for (Index k = pattern_->own.starts[i]; k < pattern_->own.starts[i + 1]; ++k) {
      if (follows && pattern_->own.columns[k] == static_cast<Index>(i)) {
        own[k] = functional == Functional::roughness ? 1 : pull;
      } else {
        own[k] = entries.own[from] - pull * values.own[from];
        ++from;
      }
    }
    for (Index k = fitted_->ghost.starts[i]; k < fitted_->ghost.starts[i + 1]; ++k) {
      entries.ghost[k] -= pull * values.ghost[k];
    }
  }
  entries.own = std::move(own);
}

}  // namespace spindrift
