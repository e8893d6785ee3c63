#include <cmath>
#include <map>
#include <utility>

#include "schemes/flow_map/chain.hpp"

// A window is saved as one list for each component of its shifts and each level, in the order of
// the spiral. One that repeats the last is not saved again.

namespace spindrift {
namespace {

/// The numbers that describe a window. A repeat has 0 nodes.
enum Column {
  begin_column,
  end_column,
  strain_column,
  full_column,
  error_column,
  nodes_column,
  columns
};

}  // namespace

void WindowChain::save(SavedState& state) {
  state.numbers["map"] = {static_cast<double>(nodes_->size()), window_strain_, mapped_,
                          rest_strain_, now_};
  std::vector<double>& table = state.numbers["map windows"];
  const Window* last = nullptr;
  for (const Link& link : links_) {
    const Cloud& cloud = link.window->nodes().cloud();
    const bool repeat = std::exchange(last, link.window.get()) == link.window.get();
    table.insert(table.end(),
                 {link.begin, link.end, link.strain, link.full ? 1.0 : 0.0, link.window->error(),
                  repeat ? 0 : static_cast<double>(link.window->nodes().size())});
    if (repeat) continue;
    const Levels& levels = link.window->nodes().levels();
    Field field(cloud);
    for (int c = 0; c < shift_components(levels); ++c) {
      auto shift = link.window->shifts().begin();
      for (std::size_t k = 0; k < levels.count(); ++k) {
        for (double& value : field.values()) value = component(*shift++, c);
        state.lists.push_back(cloud.to_given_order(field));
      }
    }
  }
}

void WindowChain::restore(const SavedState& state) {
  std::map<std::int64_t, std::shared_ptr<MapCloud>> clouds{{nodes(), nodes_}};
  const auto cloud_of = [&](double size) {
    const std::int64_t count = std::llround(size);
    if (!clouds.contains(count)) clouds[count] = policy_.make_cloud(comm_, count);
    return clouds[count];
  };
  const std::vector<double>& own = state.numbers_of("map", 5, 1);
  nodes_ = cloud_of(own[0]);
  window_strain_ = own[1];
  mapped_ = own[2];
  rest_strain_ = own[3];
  now_ = own[4];

  const std::vector<double>& table = state.numbers_of("map windows", columns);
  auto list = state.lists.begin();
  std::shared_ptr<Window> window;
  for (std::size_t first = 0; first < table.size(); first += columns) {
    const double* row = &table[first];
    if (row[nodes_column] > 0) {
      const std::shared_ptr<MapCloud> nodes = cloud_of(row[nodes_column]);
      const Levels& levels = nodes->levels();
      Buffer<Shift> shifts(nodes->cloud().points().size() * levels.count());
      for (int c = 0; c < shift_components(levels); ++c) {
        auto shift = shifts.begin();
        for (std::size_t k = 0; k < levels.count(); ++k) {
          if (list == state.lists.end()) refuse_state("map windows");
          const Field field = nodes->cloud().from_given_order(*list++);
          for (const double value : field.values()) component(*shift++, c) = value;
        }
      }
      window = std::make_shared<Window>(nodes, std::move(shifts), row[error_column]);
    }
    if (!window) refuse_state("map windows");
    links_.push_back(
        {window, row[begin_column], row[end_column], row[strain_column], row[full_column] != 0});
  }
  if (list != state.lists.end()) refuse_state("map windows");
}

}  // namespace spindrift
