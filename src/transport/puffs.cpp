#include "transport/puffs.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "schemes/lagrangian/scheme.hpp"

namespace spindrift {
namespace {

/// The steps of a growing puff, in each step of the map.
constexpr int substeps = 4;

/// The advice in the warnings of a puff's own transport would be to use the map.
Controls quiet(Controls controls) {
  controls.warnings = Warnings([](const std::string& /*text*/) {});
  return controls;
}

}  // namespace

Puffs::Puffs(const Cloud& cloud, const Wind& wind, double dt, const Controls& controls,
             Outline outline, std::vector<std::size_t> numbers)
    : numbers_(std::move(numbers)),
      transport_(cloud, wind, dt / substeps, quiet(controls),
                 make_semi_lagrangian(cloud, wind, dt / substeps, quiet(controls), {})),
      length_((outline.steps + in_a_run - 1) / in_a_run) {
  while (fields_.size() < numbers_.size() * controls.levels.count()) fields_.emplace_back(cloud);
  for (const Physics& physics : outline.processes.value().physics) {
    for (const auto& emitter : physics.emitters) {
      if (emitter->releases().empty()) spells_.push_back({-HUGE_VAL, HUGE_VAL});
      for (const Release& release : emitter->releases()) {
        const double first = (release.start - controls.start_time) / dt;
        spells_.push_back({first, first + release.duration / dt});
      }
    }
  }
  transport_.begin(std::move(outline), tracers());
}

// The margin is for the rounding of times.
bool Puffs::may_fill() const {
  return std::ranges::any_of(spells_, [&](Interval spell) {
    return spell.high > static_cast<double>(start_) - 0.01 &&
           spell.low < static_cast<double>(start_ + length_) + 0.01;
  });
}

void Puffs::grow(Ledger& ledger) {
  transport_.values(fields_);  // so that what `clear` took is not counted below
  const std::vector<Budget> before = transport_.budgets(tracers());
  std::vector<double> gross;
  for (const Account& account : transport_.ledger().accounts) gross.push_back(account.gross);
  try {
    for (int k = 1; k <= substeps; ++k) transport_.advance(fields_, k == substeps);
  } catch (const WindError& error) {
    throw Error(error.what());  // too late to undo the step
  }
  for (std::size_t e = 0; e < numbers_.size(); ++e) {
    const Account& own = transport_.ledger().accounts[e];
    Account& account = ledger.accounts[numbers_[e]];
    for (const auto item : {&Budget::emitted, &Budget::decayed, &Budget::fixed, &Budget::outflow})
      account.budget.*item += own.budget.*item - before[e].*item;
    account.gross += own.gross - gross[e];
  }
}

void Puffs::clear(std::size_t puff) {
  const std::span<Field> levels = tracers()[puff];
  for (Field& level : levels) std::ranges::fill(level.values(), 0);
}

void Puffs::renew() {
  for (std::size_t e = 0; e < numbers_.size(); ++e) clear(e);
  transport_.start_afresh(tracers());
  start_ += length_;
  ++earlier_;
}

// The row's last two numbers serve the former layout, in which the map had set aside so many
// puffs, and kept a copy of each of its parts just before the growing ones.
void Puffs::save(SavedState& state) {
  transport_.values(fields_);
  for (const std::int64_t count :
       {length_, start_, earlier_, std::int64_t{0}, std::int64_t{std::ssize(state.fields)}})
    state.add("map puffs", {static_cast<double>(count)});
  SavedState own = transport_.save();
  for (auto& [name, numbers] : own.numbers) state.numbers["puff " + name] = std::move(numbers);
  std::ranges::move(own.fields, std::back_inserter(state.fields));
  for (const Field& field : fields_) append_field(transport_.cloud(), field.values(), state.fields);
}

std::int64_t Puffs::resume(std::int64_t steps, SavedState& state, bool former) {
  const std::vector<double>& counts = state.numbers_of("map puffs", 5, 1);
  if (!std::ranges::all_of(counts, [](double count) { return count >= 0 && count < 1e10; }))
    refuse_state("map puffs");
  start_ = std::llround(counts[1]);
  earlier_ = std::llround(counts[2]);
  // A run that is extended takes longer puffs.
  length_ = std::max<std::int64_t>(length_, std::llround(counts[0]));
  if (start_ > steps || steps >= start_ + length_) refuse_state("map puffs");
  copy_fields(state.take_last(fields_.size(), "map puffs"), fields_);
  if (former)
    (void)state.take_last(state.numbers["map weights"].size() * tracers().levels, "map puffs");

  SavedState own{.fields =
                     state.take_last(state.fields.size() - std::llround(counts[4]), "map puffs")};
  for (const auto& [name, numbers] : state.numbers) {
    if (name.starts_with("puff ")) own.numbers[name.substr(5)] = numbers;
  }
  if (former) own.numbers["budgets"].resize(3 * numbers_.size());
  transport_.resume(steps * substeps, std::move(own), tracers());
  return earlier_;
}

}  // namespace spindrift
