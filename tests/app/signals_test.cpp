#include <doctest/doctest.h>
#include <unistd.h>

#include <csignal>
#include <random>

#include "parsers/problem_file.hpp"
#include "tests/support/planted.hpp"
#include "tests/support/process.hpp"
#include "tests/support/samples.hpp"

namespace bala {
namespace {

/// A solve that only a signal will end, and that spends most of its time saving its state.
struct EndlessSolve {
  EndlessSolve() { write_problem(problem, folder.path("p.dat-s")); }

  [[nodiscard]] Process start() const {
    return Process({"solve", "p.dat-s", "--bundle", "segment", "--tol", "1e-300", "--max-iterations",
                    "2000000000", "--save-state", "a.bala", "--save-every", "1e-9", "--solution", "a.json",
                    "--log", "a.csv", "--json", "--quiet"},
                   {.folder = folder.path("")});
  }
  [[nodiscard]] bool has_state() const { return std::filesystem::exists(folder.path("a.bala")); }

  ScratchFolder folder;
  Problem problem = test::planted_sdpa({.blocks = {20, -4}, .rows = 20}, 1).problem;
};

TEST_CASE("SIGINT and SIGTERM write every output, and the state resumes in place") {
  for (const int number : {SIGINT, SIGTERM}) {
    const EndlessSolve solve;
    Process process = solve.start();
    REQUIRE(eventually([&] { return solve.has_state(); }));
    process.signal(number);
    process.signal(number);  // As `timeout` does.
    const Finished run = process.wait();
    CHECK(run.exit_code == 128 + number);
    CHECK(run.field("status") == "interrupted");
    const LoadedSolution saved = read_solution(solve.folder.path("a.json"), solve.problem);
    CHECK((saved.claim == Status::Interrupted));
    CHECK(read_solution(solve.folder.path("a.bala"), solve.problem).start.solution == saved.start.solution);
    CHECK(solve.folder.read("a.csv").ends_with('\n'));
    CHECK(solve.folder.count() == 4);

    const Launch there{.folder = solve.folder.path("")};
    CHECK(
        run_bala({"solve", "p.dat-s", "--warm-start", "a.bala", "--save-state", "a.bala"}, there).exit_code ==
        0);
    CHECK(run_bala({"check", "p.dat-s", "a.bala"}, there).exit_code == 0);
  }
}

TEST_CASE("after SIGKILL at any moment the state is absent or whole") {
  const EndlessSolve solve;
  std::mt19937 random(1);
  for (int trial = 0; trial < 30; ++trial) {
    std::filesystem::remove(solve.folder.path("a.bala"));
    Process process = solve.start();
    // Some kills land before the first save, and the rest among saves that replace one another.
    if (trial % 3 != 0) REQUIRE(eventually([&] { return solve.has_state(); }));
    usleep(random() % 20'000);
    process.signal(SIGKILL);
    REQUIRE(process.wait().exit_code == -SIGKILL);
    if (solve.has_state()) CHECK_NOTHROW(read_solution(solve.folder.path("a.bala"), solve.problem));
  }
}

}  // namespace
}  // namespace bala
