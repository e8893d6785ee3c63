#include "options/table.hpp"

#include <charconv>
#include <cmath>

#include "parallel/petsc.hpp"
#include "support/fail.hpp"
#include "support/names.hpp"

namespace spindrift {

double parse_real(const std::string& option, const std::string& text) {
  const char* begin = text.data() + (text.starts_with('+') ? 1 : 0);
  double value = 0;
  const auto [end, error] = std::from_chars(begin, text.data() + text.size(), value);
  if (error != std::errc() || end != text.data() + text.size() || !std::isfinite(value)) {
    fail("{} needs a finite number, not '{}'", option, text);
  }
  return value;
}

Option::Option(std::string name) : name_(std::move(name)) {
  const char* value = nullptr;
  PetscBool set = PETSC_FALSE;
  check(PetscOptionsFindPair(nullptr, nullptr, name_.c_str(), &value, &set));
  given_ = set != PETSC_FALSE;
  if (given_ && value != nullptr) value_ = value;
}

std::optional<std::string> Option::text() const {
  if (!given_) return std::nullopt;
  if (value_.empty()) {
    fail("{} needs a value{}", name_,
         name_.ends_with("_expr") ? "; in an options file, write -sin(lon) as (-sin(lon))" : "");
  }
  return value_;
}

bool Option::flag() const {
  if (value_.empty()) return given_;
  return find_name(name_, value_, split("false true no yes off on 0 1", ' ')) % 2 == 1;
}

std::optional<double> Option::real() const {
  const auto value = text();
  return value ? std::optional(parse_real(name_, *value)) : std::nullopt;
}

std::optional<double> Option::positive() const {
  const auto value = real();
  if (value && *value <= 0) fail("{} is {}; it must be positive", name_, value_);
  return value;
}

std::optional<std::int64_t> Option::integer(std::int64_t least, std::int64_t most) const {
  const auto value = real();
  if (!value) return std::nullopt;
  if (*value != std::floor(*value) || *value < static_cast<double>(least) ||
      *value > static_cast<double>(most)) {
    fail("{} is {}; it must be a whole number within the limits {} and {}", name_, value_, least,
         most);
  }
  return static_cast<std::int64_t>(*value);
}

std::optional<std::string> Option::choice(const std::vector<std::string>& names) const {
  const auto value = text();
  return value ? std::optional(names[find_name(name_, *value, names)]) : std::nullopt;
}

std::vector<std::string> Option::list() const {
  const auto value = text();
  auto items = value ? split(*value, ',') : std::vector<std::string>();
  if (is_among("", items))
    fail("{} '{}' has an empty item; put no spaces around its commas", name_, value_);
  return items;
}

std::vector<double> Option::reals(std::size_t count) const {
  std::vector<double> values;
  for (const std::string& item : list()) values.push_back(parse_real(name_, item));
  if (given_ && values.size() != count) fail("{} needs {} numbers, not '{}'", name_, count, value_);
  return values;
}

Option OptionTable::operator()(const std::string& name, const std::string& value,
                               const std::string& help) {
  names_.push_back(name);
  help_ += fmt::format("  {}{}{}: {}\n", name, value.empty() ? "" : " ", value, help);
  return Option(name);
}

void OptionTable::idle(const std::string& name, const std::string& why) const {
  if (Option(name).given()) review_.idle(comm_, name, why);
}

}  // namespace spindrift
