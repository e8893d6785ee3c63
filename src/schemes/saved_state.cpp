#include "schemes/saved_state.hpp"

#include "support/fail.hpp"

namespace spindrift {

const std::vector<double>& SavedState::numbers_of(const std::string& name, std::size_t width,
                                                  std::ptrdiff_t groups) const {
  const auto found = numbers.find(name);
  if (found == numbers.end() || found->second.size() % width != 0 ||
      (groups >= 0 && found->second.size() != width * groups)) {
    refuse_state(name);
  }
  return found->second;
}

std::vector<Field> SavedState::take_last(std::size_t count, const std::string& part) {
  if (fields.size() < count) refuse_state(part);
  const auto first = fields.end() - static_cast<std::ptrdiff_t>(count);
  std::vector<Field> taken(std::make_move_iterator(first), std::make_move_iterator(fields.end()));
  fields.erase(first, fields.end());
  return taken;
}

std::vector<double> SavedState::take_table(const std::string& name, std::size_t width) {
  auto found = tables.extract(name);
  if (found.empty() || found.mapped().width != width) refuse_state(name);
  return std::move(found.mapped().numbers);
}

void refuse_state(const std::string& part) {
  fail("the checkpoint is incomplete in its {}; restart from another", part);
}

}  // namespace spindrift
