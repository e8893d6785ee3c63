#include "cli/solver.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <cmath>
#include <csignal>
#include <cstdlib>
#include <optional>

#include "cli/drive.hpp"
#include "io/inspect/inspect.hpp"
#include "options/arguments.hpp"
#include "options/termination.hpp"
#include "parallel/collective.hpp"
#include "parallel/files.hpp"
#include "parallel/profile.hpp"
#include "parallel/stream.hpp"
#include "run/run_state.hpp"
#include "spindrift/version.hpp"
#include "support/fail.hpp"

namespace spindrift {
namespace {

/// Open MPI gives each rank a pseudo-terminal even when its own output goes to a file. So under it,
/// ask where the launcher's output goes. On another machine than the launcher's, the answer is no.
bool on_terminal() {
  if (isatty(STDOUT_FILENO) == 0) return false;
  if (std::getenv("OMPI_COMM_WORLD_SIZE") == nullptr) return true;
  char target[64] = {};
  const std::string link = fmt::format("/proc/{}/fd/1", getppid());
  if (readlink(link.c_str(), target, sizeof(target) - 1) < 0) return false;
  const std::string path = target;
  return path.starts_with("/dev/pts/") || path.starts_with("/dev/tty");
}

std::string clock_text(double seconds) {
  const auto whole = std::lround(seconds);
  return fmt::format("{}:{:02}:{:02}", whole / 3600, whole / 60 % 60, whole % 60);
}

/// Shows how far a run has got: one changing line on a terminal, a few plain ones in a log.
class Progress {
 public:
  /// `first` and `last` are the steps at which the run starts and ends.
  Progress(MPI_Comm comm, std::int64_t first, std::int64_t last)
      : comm_(comm), terminal_(rank_of(comm) == 0 && on_terminal()), first_(first), last_(last) {}
  ~Progress() {
    if (terminal_ && shown_at_ > start_) say(comm_, "\r\033[K");
  }
  Progress(const Progress&) = delete;
  Progress& operator=(const Progress&) = delete;

  void reached(std::int64_t step) {
    if (rank_of(comm_) != 0) return;
    const double now = MPI_Wtime();
    const std::int64_t tenths = 10 * (step - first_) / (last_ - first_);
    if (terminal_ ? now - shown_at_ < 0.2 : now - shown_at_ < 2 || tenths == tenths_shown_) return;
    shown_at_ = now;
    tenths_shown_ = tenths;
    const double left =
        (now - start_) * static_cast<double>(last_ - step) / static_cast<double>(step - first_);
    const std::string line = fmt::format("step {} of {} ({}%), {} left", step, last_,
                                         100 * step / last_, clock_text(left));
    say(comm_, terminal_ ? "\r" + line + "\033[K" : line + "\n");
  }

 private:
  MPI_Comm comm_;
  bool terminal_;
  std::int64_t first_;
  std::int64_t last_;
  double start_ = MPI_Wtime();
  double shown_at_ = start_;
  std::int64_t tenths_shown_ = 0;
};

std::string describe_run(const RunState& state, const NodeSettings& nodes) {
  const int ranks = size_of(state.cloud().comm());
  const WindOrigin& wind = model_of(state.wind()).origin;
  const Schedule& schedule = state.schedule();
  const Levels& levels = state.tracers().levels;
  const char* unit = wind.radius ? " s" : "";
  return fmt::format(
      "Spindrift {} on {} rank{}\nnodes: {}\n{}wind: {}\n"
      "{}, {} steps of {:.6g}{} to {:.9g}{}\n",
      version, ranks, ranks > 1 ? "s" : "", describe_nodes(nodes, state.cloud()),
      levels.has_pressure() ? "levels: " + describe_levels(levels) +
                                  (wind.has_terrain() ? ", stretched to follow the ground\n" : "\n")
                            : "",
      wind.description,
      state.tracers().names.empty()
          ? "paths: with no tracer"
          : fmt::format("scheme: {} with {}", state.plan().name(), state.plan().approximation()),
      schedule.steps, schedule.dt(), unit, schedule.final_time, unit);
}

Report drive_with_progress(MPI_Comm comm, Run& run, const Job& job) {
  {
    // The scheme is set up first, so that the estimate of the time left counts steps alone.
    const Stage stage("Set-up");
    say(comm, state_of(run).describe_processes());
  }
  if (!job.files.checkpoint.empty()) Job::watch(run);
  Progress progress(comm, run.steps(), state_of(run).schedule().steps);
  return drive(run, job.review, [&] {
    job.save_if_due(run);
    progress.reached(run.steps());
  });
}

/// Sets up the run of some options on this rank alone, and takes a step. Throws if that fails.
void try_command(std::vector<std::string> words) {
  const OptionDatabase database(MPI_COMM_SELF, {});
  const OptionDatabase::Scope scope(database);
  words.insert(words.begin(), "spindrift");
  Arguments(words).insert(MPI_COMM_SELF);
  const Warnings unheard([](const std::string& /*text*/) {});
  OptionTable option(MPI_COMM_SELF, OptionReview({}, unheard));
  Job::read(option).make_run(MPI_COMM_SELF).advance();
}

}  // namespace

void SolverCommand::read_options(OptionTable& option) {
  job_ = Job::read(option);
  inspected_ =
      option("-inspect", "FILE...", "show what the files hold and how to run them, then stop")
          .list();
}

void SolverCommand::run(MPI_Comm comm) const {
  if (!inspected_.empty())
    return on_first_rank(comm, [&] { say(comm, input::inspect_files(inspected_, try_command)); });
  std::signal(SIGXFSZ, SIG_IGN);  // a limit on file size then fails a write, with a message
  // It is never freed, since a late signal must not kill a rank that is about to exit anyway.
  if (!job_.files.checkpoint.empty()) [[maybe_unused]]
    static const auto* const termination = new Termination();

  std::optional<Stage> stage(std::in_place, "Set-up");
  Run run = job_.make_run(comm);
  job_.attach_files(run);
  say(comm, describe_run(state_of(run), job_.problem.nodes));
  stage.reset();

  const Report report = drive_with_progress(comm, run, job_);
  if (!job_.files.summary.empty()) write_text(comm, job_.files.summary, to_json(report));
  say(comm, to_text(report));
}

}  // namespace spindrift
