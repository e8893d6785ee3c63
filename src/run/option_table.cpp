#include "run/option_table.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <sstream>

#include "parallel/collective.hpp"
#include "parallel/petsc.hpp"
#include "support/fail.hpp"
#include "support/names.hpp"

namespace spindrift {
namespace {

std::vector<std::string> split(const std::string& text, char separator) {
  std::vector<std::string> parts;
  std::istringstream stream(text + separator);
  for (std::string part; std::getline(stream, part, separator);) parts.push_back(part);
  return parts;
}

double parse_real(const std::string& option, const std::string& text) {
  const char* begin = text.data() + (text.starts_with('+') ? 1 : 0);
  double value = 0;
  const auto [end, error] = std::from_chars(begin, text.data() + text.size(), value);
  if (error != std::errc() || end != text.data() + text.size() || !std::isfinite(value)) {
    fail("{} needs a finite number, not '{}'", option, text);
  }
  return value;
}

/// The beginnings of the options that PETSc's solvers read as they are set up.
bool is_for_a_solver(const std::string& name) {
  const auto starts = split(
      "-ksp_ -pc_ -sub_ -mat_ -ts_ -snes_ -mg_ -redundant_ -telescope_ "
      "-wind_ksp_ -wind_pc_ -wind_sub_ -wind_mg_",
      ' ');
  return std::any_of(starts.begin(), starts.end(), [&](auto& s) { return name.starts_with(s); });
}

/// Options that PETSc reads only at the end, or only on some rank counts.
std::vector<std::string> late_options() {
  return split(
      "-log_view -log_view_memory -log_summary -log_exclude -options_left -options_view "
      "-options_file -malloc_dump -malloc_view -malloc_debug -malloc_test -memory_view "
      "-objects_dump -citations -get_total_flops -sf_type -build_twosided -vec_type -help",
      ' ');
}

/// For suggestions, and to let a script give the same options to every scheme.
std::vector<std::string> common_solver_options() {
  return split(
      "-ksp_type -ksp_rtol -ksp_atol -ksp_max_it -ksp_view -ksp_monitor -ksp_pc_side "
      "-ksp_converged_reason -ksp_monitor_true_residual -ksp_gmres_restart -ksp_norm_type "
      "-pc_type -pc_asm_overlap -sub_pc_type -sub_ksp_type -sub_pc_factor_levels -mat_type "
      "-mat_view -ts_type -ts_rk_type -ts_adapt_type -ts_rtol -ts_atol -ts_dt -ts_view "
      "-ts_monitor -ts_adapt_monitor -ts_bdf_order -ts_theta_theta",
      ' ');
}

bool holds(const std::vector<std::string>& names, const std::string& name) {
  return std::find(names.begin(), names.end(), name) != names.end();
}

std::vector<std::string> unread_options() {
  Index count = 0;
  char** names = nullptr;
  char** values = nullptr;
  check(PetscOptionsLeftGet(nullptr, &count, &names, &values));
  std::vector<std::string> unread(count, "-");
  for (Index i = 0; i < count; ++i) unread[i] += names[i];
  check(PetscOptionsLeftRestore(nullptr, &count, &names, &values));
  return unread;
}

}  // namespace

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
  if (holds(items, ""))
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

std::string OptionTable::help() const { return help_; }

void OptionTable::refuse_unknown() const {
  std::vector<std::string> known = late_options();
  for (const auto& more : {names_, common_solver_options()}) {
    known.insert(known.begin(), more.begin(), more.end());
  }
  for (const std::string& name : unread_options()) {
    if (holds(known, name) || is_for_a_solver(name)) continue;
    fail("the option {} is not known. Did you mean {}? -help lists them all", name,
         nearest_name(name, known));
  }
}

void refuse_unread_solver_options(MPI_Comm comm) {
  const std::vector<std::string> common = common_solver_options();
  // A rank with no nodes may have had no use for an option that the others read.
  std::istringstream all(options_as_given());
  const std::vector<std::string> unread = unread_options();
  for (std::string name; all >> name;) {
    if (!is_for_a_solver(name) || holds(common, name)) continue;
    if (global_any(comm, !holds(unread, name))) continue;
    fail(
        "PETSc did not read the option {}: it is misspelt, or does not apply to this solver. Did "
        "you mean {}?",
        name, nearest_name(name, common));
  }
}

}  // namespace spindrift
