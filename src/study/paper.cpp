#include <fmt/format.h>

#include <array>
#include <cmath>
#include <filesystem>

#include "cli/drive.hpp"
#include "parallel/collective.hpp"
#include "study/studies.hpp"
#include "study/table.hpp"

namespace spindrift {
namespace {

constexpr std::array methods{"gmls", "mkls"};
constexpr std::array<std::int64_t, 4> sizes{400, 1600, 6400, 16641};

struct Published {
  const char* test;
  /// By method, then PTS and ME, then size.
  double errors[2][2][4];
  std::array<std::int64_t, 3> timed_sizes;
  /// By method, then size.
  double seconds[2][3];
};

// clang-format off
constexpr std::array<Published, 3> published{{
    {"solid_body",
     {{{2.59e-1, 1.72e-1, 4.66e-2, 2.05e-2}, {2.53e-1, 1.71e-1, 4.64e-2, 2.06e-2}},
      {{2.68e-1, 2.47e-1, 9.53e-2, 2.36e-2}, {2.55e-1, 2.43e-1, 8.73e-2, 1.97e-2}}},
     {1600, 6400, 19600}, {{3.21, 10.66, 28.73}, {3.26, 10.96, 26.50}}},
    {"vortex",
     {{{2.25e-2, 3.51e-3, 5.22e-4, 1.97e-4}, {2.09e-2, 3.46e-3, 7.78e-4, 1.92e-4}},
      {{4.05e-2, 1.41e-2, 3.59e-3, 7.48e-4}, {4.17e-2, 1.31e-2, 1.75e-3, 2.10e-4}}},
     {1600, 6400, 19600}, {{28.50, 108.86, 256.68}, {20.94, 68.64, 178.37}}},
    {"deformational",
     {{{3.34e-3, 1.11e-3, 2.76e-4, 8.36e-5}, {3.43e-3, 1.15e-3, 3.96e-4, 1.11e-4}},
      {{1.45e-3, 8.75e-4, 2.53e-4, 2.00e-4}, {1.46e-3, 8.81e-4, 2.55e-4, 1.51e-4}}},
     {1600, 6400, 10000}, {{5.98, 19.28, 28.11}, {5.58, 19.25, 26.67}}},
}};
// clang-format on

Problem paper_run(const std::string& test, bool mkls, std::int64_t n) {
  Problem problem = standard_problem(test, n);
  problem.scheme = Bdf2Settings{{.mkls = mkls}};
  problem.time.steps = 1000;
  if (test == "deformational")
    problem.time.steps = n == 16641 ? 4000 : std::llround(25 * std::sqrt(n));
  return problem;
}

/// The published set of this size if `data` has it, and otherwise a generated one.
NodeSettings minimum_energy_nodes(MPI_Comm comm, const std::string& data, std::int64_t n) {
  const std::string path = fmt::format("{}/me{:05}.txt", data, n);
  if (global_any(comm, data.empty() || !std::filesystem::exists(path)))
    return GeneratedNodes{Generator::minimum_energy, n};
  return NodeFile{path};
}

}  // namespace

void regenerate_paper(MPI_Comm comm, const std::string& data, std::int64_t largest) {
  for (const Published& paper : published) {
    Table errors({"method", "N", "steps", "PTS", "paper", "ME", "paper", "ME nodes"});
    Table times({"method", "N", "steps", "set-up (s)", "steps (s)", "paper (s)"});
    for (std::size_t m = 0; m < methods.size(); ++m) {
      for (std::size_t k = 0; k < sizes.size() && sizes[k] <= largest; ++k) {
        Problem problem = paper_run(paper.test, m == 1, sizes[k]);
        Table::Row row{methods[m], std::to_string(sizes[k]), std::to_string(*problem.time.steps)};
        for (int set = 0; set < 2; ++set) {
          if (set == 1) problem.nodes = minimum_energy_nodes(comm, data, sizes[k]);
          row.push_back(fmt::format("{:.3e}", simulate(comm, problem).tracers[0].errors->l2_abs));
          row.push_back(fmt::format("{:.2e}", paper.errors[m][set][k]));
        }
        row.emplace_back(std::holds_alternative<NodeFile>(problem.nodes) ? "published"
                                                                         : "generated");
        errors.add(row);
      }
      for (std::size_t k = 0; k < paper.timed_sizes.size() && paper.timed_sizes[k] <= largest;
           ++k) {
        const Report report = simulate(comm, paper_run(paper.test, m == 1, paper.timed_sizes[k]));
        times.add({methods[m], std::to_string(report.nodes), std::to_string(report.steps),
                   fmt::format("{:.3f}", report.seconds.setup),
                   fmt::format("{:.3f}", report.seconds.stepping),
                   fmt::format("{:.2f}", paper.seconds[m][k])});
      }
    }
    say(comm,
        fmt::format("{0}: l2_abs\n\n{1}\n{0}: time (the paper's is from another machine)\n\n{2}\n",
                    paper.test, errors.markdown(), times.markdown()));
  }
}

}  // namespace spindrift
