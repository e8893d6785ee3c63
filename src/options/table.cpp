#include "options/table.hpp"

#include <charconv>
#include <cmath>

#include "parallel/collective.hpp"
#include "parallel/database.hpp"
#include "parallel/petsc.hpp"
#include "run/solver_options.hpp"
#include "support/fail.hpp"
#include "support/names.hpp"

namespace spindrift {
namespace {

/// Options that PETSc reads only at the end, or only on some rank counts.
std::vector<std::string> late_options() {
  return split(
      "-log_view -log_view_memory -log_summary -log_exclude -options_left -options_view "
      "-options_file -malloc_dump -malloc_view -malloc_debug -malloc_test -memory_view "
      "-objects_dump -citations -get_total_flops -sf_type -build_twosided -vec_type -help",
      ' ');
}

/// Well-known solver options, against which a misspelt one is recognised.
std::vector<std::string> common_solver_options() {
  return split(
      "-ksp_type -ksp_rtol -ksp_atol -ksp_max_it -ksp_view -ksp_monitor -ksp_pc_side "
      "-ksp_converged_reason -ksp_monitor_true_residual -ksp_gmres_restart -ksp_norm_type "
      "-pc_type -pc_asm_overlap -pc_asm_type -sub_pc_type -sub_ksp_type -sub_pc_factor_levels "
      "-mat_type -mat_view -ts_type -ts_rk_type -ts_adapt_type -ts_rtol -ts_atol -ts_dt -ts_view "
      "-ts_monitor -ts_adapt_monitor -ts_bdf_order -ts_theta_theta -ts_max_steps -ts_max_time "
      "-ts_ssp_type -ksp_divtol -snes_type -snes_rtol -snes_atol -snes_view -snes_monitor",
      ' ');
}

bool is_a_slip_for(const std::string& name, const std::string& nearest) {
  return name != nearest && edit_distance(name, nearest) <= (name.size() > 6 ? 2 : 1);
}

std::string why_unused(const std::string& name) {
  if (name == "-ts_max_steps" || name == "-ts_run_steps") return "use -steps for the steps";
  if (name.starts_with("-ts_") && name.find("_time") != std::string::npos)
    return "use -final_time, and -steps or -dt, for the times";
  if (name.starts_with("-ts_")) return "it needs -scheme ts, and a -ts_type that takes it";
  if (name.starts_with("-diffusion_"))
    return "it needs so much -diffusion that its steps are implicit, and -scheme sl or ts";
  if (name.starts_with("-wind_")) return "it needs -wind_nondivergent, and a solver that takes it";
  if (name.starts_with("-mat_")) return "it needs -scheme bdf2, and a solver that takes it";
  return "it needs -scheme bdf2 or an implicit -ts_type, and a solver that takes it";
}

}  // namespace

bool OptionReview::is_standing(const std::string& name) const { return is_among(name, standing_); }

void OptionReview::idle(MPI_Comm comm, const std::string& name, const std::string& why) const {
  if (!is_standing(name))
    warnings_.add(comm, fmt::format("{} does nothing in this run: {}", name, why));
}

void OptionReview::refuse_unknown(MPI_Comm comm, std::span<const std::string> declared) const {
  std::vector<std::string> known = common_solver_options();
  known.insert(known.end(), declared.begin(), declared.end());
  for (const std::string& name : late_options()) known.push_back(name);
  for (const std::string& name : unread_options()) {
    if (is_among(name, known) || is_for_a_solver(name)) continue;
    const std::string nearest = nearest_name(name, known);
    if (!is_standing(name)) {
      fail("the option {} is not known. Did you mean {}? -help lists them all", name, nearest);
    }
    // Such options are mostly for other programs, as -tao_type is, so only a close miss is a slip.
    if (edit_distance(name, nearest) == 1) {
      warnings_.add(comm, fmt::format("{}, from PETSC_OPTIONS or .petscrc, is not known and does "
                                      "nothing. Did you mean {}?",
                                      name, nearest));
    }
  }
}

void OptionReview::judge_unused(MPI_Comm comm, std::span<const std::string> unused) const {
  const std::vector<std::string> common = common_solver_options();
  const std::vector<std::string> unread = unread_options();
  for (const std::string& name : unused) {
    const std::string nearest = nearest_name(name, common);
    // An option that PETSc has read is spelt rightly, though it may have had no effect.
    const bool read = global_any(comm, !is_among(name, unread));
    if (!read && is_a_slip_for(name, nearest) && !is_standing(name))
      fail("PETSc has no use for the option {}. Did you mean {}?", name, nearest);
    idle(comm, name, why_unused(name));
  }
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
         name_.ends_with("_expr") ? "; in PETSC_OPTIONS, write -sin(lon) as (-sin(lon))" : "");
  }
  return value_;
}

bool Option::is_flag() const {
  return value_.empty() || is_among(value_, split("false true no yes off on", ' '));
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
