#include <numeric>

#include "parallel/discovery.hpp"
#include "parallel/gathering.hpp"
#include "parallel/halo.hpp"
#include "parallel/route.hpp"
#include "parallel/tally.hpp"
#include "support/checks.hpp"
#include "support/fail.hpp"

namespace spindrift {
namespace {

using testing::ElementsAre;

class Exchange : public testing::Test {
 protected:
  const MPI_Comm comm = MPI_COMM_WORLD;
  const int rank = rank_of(comm);
  const int ranks = size_of(comm);
};

TEST_F(Exchange, ATallyGivesMaximaAndExactSumsInOneReduction) {
  Tally tally(comm);
  std::vector<double> found;
  const auto keep = [&](std::span<const double> results) {
    found.insert(found.end(), results.begin(), results.end());
  };
  Sum cancelling(rank == 0 ? 1e20 : 0);
  cancelling.add(1);
  cancelling.add(rank + 1 == ranks ? -1e20 : 0);
  bool any = false;
  tally.greatest(std::vector<double>{1.0 * rank, -1.0 - rank}, keep);
  tally.then([&] { found.push_back(7); });
  tally.total({&cancelling, 1}, keep);
  tally.any(rank + 1 == ranks, any);
  tally.attempt([] {});
  const double before = petsc_allreduce_ct;
  tally.settle();
  tally.settle();
  EXPECT_THAT(found, ElementsAre(ranks - 1, -1, 7, ranks));
  EXPECT_TRUE(any);
  EXPECT_EQ(petsc_allreduce_ct - before, ranks > 1 ? 1 : 0);
}

TEST_F(Exchange, ATallyThrowsTheFirstFailureEverywhereAndHandsOutNothing) {
  Tally tally(comm);
  bool called = false;
  tally.then([&] { called = true; });
  for (const char* turn : {"first", "second"}) {
    tally.attempt([&] {
      if (rank >= ranks / 2) fail("{} on {}", turn, rank);
    });
  }
  EXPECT_EQ(test::refusal([&] { tally.settle(); }), fmt::format("first on {}", ranks / 2));
  tally.settle();
  EXPECT_FALSE(called);
}

TEST_F(Exchange, ItemsAnnounceTheirRouteWithOrWithoutKnownPartners) {
  // Each rank has `rank` items for the next, so the first has none.
  const int next = (rank + 1) % ranks;
  const int last = (rank + ranks - 1) % ranks;
  const Partners ring{{next}, {last}};
  Buffer<int> items(rank);
  std::iota(items.begin(), items.end(), 100 * rank);
  for (const Partners* partners : {static_cast<const Partners*>(nullptr), &ring}) {
    Buffer<int> arrivals{-1};
    const Route route(comm, std::vector<int>(rank, next), items, arrivals, partners);
    ASSERT_EQ(arrivals.size(), 1U + last);
    for (int k = 0; k < last; ++k) EXPECT_EQ(arrivals[1 + k], 100 * last + k);
    EXPECT_EQ(route.backward<int>(std::span(arrivals).subspan(1)), items);
  }
}

TEST_F(Exchange, AHaloSendsAllItsFieldsInOneMessage) {
  const Index theirs = 4 * ((rank + 1) % ranks);
  const Halo halo(comm, 4, std::vector<Index>{theirs + 3, theirs, theirs + 3});
  const auto values = [&](std::size_t entry, double* row) {
    for (int f = 0; f < 2; ++f) row[f] = 4.0 * rank + static_cast<double>(entry) + 100 * f;
  };
  (void)halo.fetch_all(2, values);
  const double before = petsc_isend_ct;
  EXPECT_THAT(halo.fetch_all(2, values), ElementsAre(theirs + 3, theirs + 103, theirs, theirs + 100,
                                                     theirs + 3, theirs + 103));
  EXPECT_EQ(petsc_isend_ct - before, ranks > 1 ? 1 : 0);
}

TEST_F(Exchange, AGatheringKeepsTheOrderOfTheRanks) {
  const std::vector<int> own(2 * static_cast<std::size_t>(rank), rank);
  const Buffer<int> all = Gathering(comm, rank).of<int>(own, 2);
  EXPECT_EQ(std::ssize(all), ranks * (ranks - 1));
  EXPECT_TRUE(std::ranges::is_sorted(all));
}

PetscBuildTwoSidedType discovery_in_force() {
  PetscBuildTwoSidedType type = PETSC_BUILDTWOSIDED_NOTSET;
  check(PetscCommBuildTwoSidedGetType(PETSC_COMM_SELF, &type));
  return type;
}

TEST_F(Exchange, AHostKeepsItsWayOfDiscoveryOrItsLackOfOne) {
  const PetscBuildTwoSidedType own = discovery_in_force();
  {
    const SameDiscovery discovery(comm);
    EXPECT_EQ(discovery_in_force(), PETSC_BUILDTWOSIDED_ALLREDUCE);
  }
  EXPECT_EQ(discovery_in_force(), own);

  check(PetscCommBuildTwoSidedSetType(PETSC_COMM_SELF, PETSC_BUILDTWOSIDED_NOTSET));
  const Halo halo(comm, 1, std::vector<Index>{0});
  // Only a process that has yet to choose reads the option.
  check(PetscOptionsSetValue(nullptr, "-build_twosided", "redscatter"));
  EXPECT_EQ(discovery_in_force(), PETSC_BUILDTWOSIDED_REDSCATTER);
  check(PetscOptionsClearValue(nullptr, "-build_twosided"));
  check(PetscCommBuildTwoSidedSetType(PETSC_COMM_SELF, own));
}

}  // namespace
}  // namespace spindrift
