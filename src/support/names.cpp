#include "support/names.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <sstream>

#include "support/fail.hpp"

namespace spindrift {

int edit_distance(std::string_view a, std::string_view b) {
  std::vector<std::vector<int>> cost(a.size() + 1, std::vector<int>(b.size() + 1));
  for (std::size_t i = 0; i <= a.size(); ++i) {
    for (std::size_t j = 0; j <= b.size(); ++j) {
      if (i == 0 || j == 0) {
        cost[i][j] = static_cast<int>(i + j);
        continue;
      }
      cost[i][j] = std::min({cost[i - 1][j] + 1, cost[i][j - 1] + 1,
                             cost[i - 1][j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1)});
      if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1]) {
        cost[i][j] = std::min(cost[i][j], cost[i - 2][j - 2] + 1);
      }
    }
  }
  return cost[a.size()][b.size()];
}

std::string nearest_name(std::string_view word, std::span<const std::string> names) {
  return *std::ranges::min_element(names, {},
                                   [&](const auto& a) { return edit_distance(word, a); });
}

bool is_among(std::string_view word, std::span<const std::string> names) {
  return std::find(names.begin(), names.end(), word) != names.end();
}

std::vector<std::string> split(const std::string& text, char separator) {
  std::vector<std::string> parts;
  std::istringstream stream(text + separator);
  for (std::string part; std::getline(stream, part, separator);) parts.push_back(part);
  return parts;
}

std::size_t find_name(std::string_view what, std::string_view word,
                      std::span<const std::string> names) {
  const auto found = std::find(names.begin(), names.end(), word);
  if (found == names.end()) {
    fail("{} '{}' is not known. Did you mean '{}'? The choices are: {}", what, word,
         nearest_name(word, names), fmt::join(names, ", "));
  }
  return found - names.begin();
}

}  // namespace spindrift
