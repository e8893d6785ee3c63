#include "parallel/tally.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "parallel/collective.hpp"
#include "parallel/mpi.hpp"
#include "spindrift/support/error.hpp"

namespace spindrift {

void Tally::attempt(const std::function<void()>& work) {
  attempted_ = true;
  if (!failure_) failure_ = failure_of(comm_, work);
}

void Tally::greatest(std::span<const double> values, Then then) {
  for (const double value : values) terms_.push_back({{}, value});
  entries_.push_back({values.size(), false, std::move(then)});
}

void Tally::any(bool flag, bool& answer) {
  const double value = flag ? 1 : 0;
  greatest({&value, 1}, [&answer](std::span<const double> most) { answer = most[0] > 0; });
}

void Tally::total(std::span<const Sum> sums, Then then) {
  for (const Sum& sum : sums) terms_.push_back({sum, 0});
  entries_.push_back({sums.size(), true, std::move(then)});
}

void Tally::then(std::function<void()> work) {
  total({}, [call = std::move(work)](std::span<const double> /*nothing*/) { call(); });
}

void Tally::reduce(std::span<Term> terms) const {
  if (size_of(comm_) == 1) return;
  const auto combine = [](void* in, void* out, int* count, MPI_Datatype* /*type*/) {
    for (int i = 0; i < *count; ++i) {
      const Term& from = static_cast<Term*>(in)[i];
      Term& to = static_cast<Term*>(out)[i];
      to.sum.add(from.sum);
      to.most = std::max(to.most, from.most);
    }
  };
  reduce_records(comm_, terms.data(), terms.size(), sizeof(Term), combine);
}

void Tally::settle() {
  std::vector<Term> terms = std::exchange(terms_, {});
  const std::vector<Entry> entries = std::exchange(entries_, {});
  std::optional<std::string> failure = std::exchange(failure_, std::nullopt);
  if (std::exchange(attempted_, false) || !terms.empty()) {
    terms.push_back({{}, failure ? -rank_of(comm_) : -HUGE_VAL});
    reduce(terms);
    if (const double first = -terms.back().most; std::isfinite(first)) {
      std::string message = failure.value_or("");
      broadcast(comm_, message, static_cast<int>(first));
      throw Error(message);
    }
  }
  auto term = terms.begin();
  for (const Entry& entry : entries) {
    std::vector<double> results(entry.count);
    for (double& result : results) {
      result = entry.adds ? term->sum.value() : term->most;
      ++term;
    }
    entry.then(results);
  }
}

}  // namespace spindrift
