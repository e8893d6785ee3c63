#include "geometry/locator.hpp"

#include "geometry/sphere.hpp"

namespace spindrift {

Locator::Locator(std::span<const Point> sites) : sites_(sites), tree_(sites), rings_(sites.size()) {
  constexpr double margin = 0.25 * (1 - 1e-9);  // half the distance, squared
  std::vector<double> squared;
  std::vector<Index> found;
  for (std::size_t s = 0; s < sites.size(); ++s) {
    squared.clear();
    tree_.nearest_distances(sites[s], listed + 2, squared);
    const double reach = squared.size() > listed + 1 ? squared.back() * (1 - 1e-9) : 100;
    found.clear();
    tree_.within(sites[s], std::sqrt(reach), found);
    // The site would tie with itself, which is slow to settle.
    std::erase(found, static_cast<Index>(s));
    found.resize(listed, static_cast<Index>(s));
    std::copy(found.begin(), found.end(), rings_[s].others.begin());
    rings_[s].alone = margin * (squared.size() > 1 ? squared[1] : reach);
    rings_[s].sure = margin * reach;
  }
}

Index Locator::best_of(Point x, Index site, std::span<const Index> others) const {
  double least = squared_distance(x, sites_[site]);
  for (const Index other : others) {
    const double squared = squared_distance(x, sites_[other]);
    if (squared == least && precedes(sites_[other], sites_[site])) site = other;
    site = squared < least ? other : site;
    least = std::min(least, squared);
  }
  return site;
}

Index Locator::nearest(Point x, Index guess) const {
  for (int hop = 0; hop < 3; ++hop) {
    const Ring& ring = rings_[guess];
    const double squared = squared_distance(x, sites_[guess]);
    if (squared < ring.alone) return guess;
    guess = best_of(x, guess, ring.others);
    if (squared < ring.sure) return guess;
  }
  guess = tree_.nearest(x);
  std::vector<Index> ties;
  tree_.within(x, norm(x - sites_[guess]) * (1 + 1e-9), ties);
  return best_of(x, guess, ties);
}

}  // namespace spindrift
