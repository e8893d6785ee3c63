#include "run/solver_options.hpp"

#include <algorithm>

#include "parallel/collective.hpp"
#include "parallel/database.hpp"
#include "parallel/petsc.hpp"
#include "support/fail.hpp"
#include "support/names.hpp"

namespace spindrift {
namespace {

constexpr const char* linear_solver = "-ksp_ -pc_ -sub_ -snes_ -mg_ -redundant_ -telescope_";
constexpr const char* other_solvers =
    "-mat_ -ts_ -diffusion_ksp_ -diffusion_pc_ -diffusion_sub_ -diffusion_mg_ -wind_ksp_ -wind_pc_ "
    "-wind_sub_ -wind_mg_";

/// TS reads these options, but they bound only the loop of TSSolve, which a run does not use.
constexpr const char* limits =
    "-ts_max_steps -ts_run_steps -ts_max_time -ts_final_time -ts_init_time -ts_exact_final_time "
    "-ts_time_span -ts_eval_times";

bool starts_with_one_of(const std::string& name, const char* beginnings) {
  const std::vector<std::string> all = split(beginnings, ' ');
  return std::ranges::any_of(all, [&](const auto& one) { return name.starts_with(one); });
}

}  // namespace

bool is_for_a_solver(const std::string& name) {
  return starts_with_one_of(name, linear_solver) || starts_with_one_of(name, other_solvers);
}

OptionDatabase::OptionDatabase(MPI_Comm comm, const SolverOptions& options) : comm_(comm) {
  collectively(comm, [&] {
    if (options.global && !options.text.empty())
      fail("the solver options have both `text` and `global`; give one of them");
    // PETSc would skip a word that comes before any option.
    const std::size_t first = options.text.find_first_not_of(" \t\n");
    if (first != std::string::npos && options.text[first] != '-')
      fail("the solver options '{}' must begin with a dash, as in -ksp_type gmres", options.text);
  });
  if (options.global) {
    text_ = options_as_given();
    names_ = split(text_, ' ');
    std::erase_if(names_, [](const std::string& word) { return !is_for_a_solver(word); });
    return;
  }
  // Ranks with different options would call different solvers, and hang.
  text_ = options.text;
  broadcast(comm, text_);
  collectively(comm, [&] {
    check(PetscOptionsCreate(own_.reset()));
    check(PetscOptionsInsertString(own_.get(), text_.c_str()));
    names_ = unread_options(own_.get());
  });
}

OptionDatabase::Scope::Scope(const OptionDatabase& database) : pushed_(!database.is_global()) {
  if (pushed_) check(PetscOptionsPush(database.own_.get()));
}

OptionDatabase::Scope::~Scope() {
  if (pushed_) (void)PetscOptionsPop();
}

std::vector<std::string> OptionDatabase::unused(bool solves_systems) const {
  const std::vector<std::string> unread = unread_options(own_.get());
  std::vector<std::string> unused;
  for (const std::string& name : names_) {
    // A rank with no nodes may have had no use for an option that the others read.
    const bool read = global_any(comm_, !is_among(name, unread));
    // TS reads the options of its linear solver even for an explicit method.
    const bool idle = !solves_systems && starts_with_one_of(name, linear_solver);
    if (!read || idle || starts_with_one_of(name, limits)) unused.push_back(name);
  }
  return unused;
}

}  // namespace spindrift
