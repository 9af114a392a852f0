#include <doctest/doctest.h>

#include <array>
#include <cmath>
#include <random>

#include "lib/methods/bala/loop.hpp"
#include "lib/presolve/presolver.hpp"
#include "parsers/problem_file.hpp"
#include "tests/methods/engine_rig.hpp"
#include "tests/paper/recorded_run.hpp"
#include "tests/support/planted.hpp"
#include "tests/support/solving.hpp"

namespace bala::test {
namespace {

void check_routes_agree(const Problem& problem) {
  CHECK(solved_objective(problem, on_route(RouteKind::LowRank)) ==
        doctest::Approx(solved_objective(problem, on_route(RouteKind::InteriorPoint))).epsilon(1e-5));
}

int add_variable(Problem& problem, double cost) {
  problem.cost.push_back(cost);
  return problem.variables.cones[0].size++;
}

/// Adds a diagonal block, with one entry for each of `variables`: a slack in that constraint on Y.
void add_slacks(Problem& problem, const std::vector<int>& variables, double coefficient) {
  const auto count = static_cast<int>(variables.size());
  for (int k = 0; k < count; ++k) problem.linear.push_back({k, variables[k], coefficient});
  problem.offset.resize(count);
  problem.constraints.cones.push_back({ConeKind::Nonnegative, count});
  problem.sdpa_blocks.push_back(-count);
}

/// A max-cut relaxation whose sides must be equal: e'Ye = 0, which leaves it no interior.
Problem bisection_problem(int size, std::uint64_t seed) {
  Problem problem = graph_problem(Family::MaxCut, size, seed);
  for (MatrixEntry& entry : problem.lmis) entry.value *= entry.scalar == kConstant ? -1 : 1;
  const int balance = add_variable(problem, 0);
  for (int i = 0; i < size; ++i) {
    for (int j = 0; j <= i; ++j) problem.lmis.push_back({balance, 0, i, j, 1});
  }
  return problem;
}

/// Spreads out a rolled grid without stretching its edges. Centring it, by e'Ye = 0, leaves no interior.
Problem unfolding_problem(int side) {
  const auto place = [side](int i) {
    const int column = i % side;
    const int row = i / side;
    const double radius = 3 + 0.5 * column;
    return std::array{radius * std::cos(0.4 * column), row + 0.3 * std::sin(7 * i),
                      radius * std::sin(0.4 * column)};
  };
  Problem problem;
  problem.variables.cones = {{ConeKind::Free, 0}};
  problem.constraints.matrix_orders = problem.sdpa_blocks = {side * side};
  const int centre = add_variable(problem, 0);
  std::vector<int> edges;
  for (int i = 0; i < side * side; ++i) {
    problem.lmis.push_back({kConstant, 0, i, i, -1});
    for (int j = 0; j <= i; ++j) {
      problem.lmis.push_back({centre, 0, i, j, 1});
      if (j == i || i / side - j / side > 1 || std::abs(i % side - j % side) > 1) continue;
      const auto a = place(i);
      const auto b = place(j);
      const int edge = add_variable(problem, std::pow(std::hypot(a[0] - b[0], a[1] - b[1], a[2] - b[2]), 2));
      problem.lmis.insert(problem.lmis.end(), {{edge, 0, i, i, 1}, {edge, 0, j, j, 1}, {edge, 0, i, j, -1}});
      edges.push_back(edge);
    }
  }
  add_slacks(problem, edges, 1);
  return problem;
}

}  // namespace

TEST_CASE("both routes recover planted optima") {
  for (std::uint64_t seed = 1; seed <= 6; ++seed) {
    const std::vector<int> blocks = seed % 2 == 0 ? std::vector{40} : std::vector{24, -6, 12};
    const Planted planted = planted_sdpa({blocks, 60, 1 + static_cast<int>(seed % 3), 6}, seed);
    for (const RouteKind route : {RouteKind::InteriorPoint, RouteKind::LowRank}) {
      CAPTURE(seed);
      CAPTURE(route);
      CHECK(solved_objective(planted.problem, on_route(route, 1e-7)) ==
            doctest::Approx(planted.optimum).epsilon(1e-5));
    }
  }
}

TEST_CASE(
    "on the low-rank route the model lies below g, and the descent test decides each step that g resolves") {
  Settings settings = on_route(RouteKind::LowRank);
  settings.beta = 0.3;
  int decided = 0;
  for (std::uint64_t seed = 1; seed <= 3; ++seed) {
    for (const Family family : {Family::MaxCut, Family::Theta}) {
      const RecordedRun run = record_run(graph_problem(family, 60, seed), settings);
      CHECK(run.result.descent_steps > 0);
      double center_error = HUGE_VAL;
      for (const Progress& step : run.log) {
        const double rounding = 1e-12 * (1 + std::abs(step.center_value));
        const double predicted = step.center_value - step.model_value;
        CHECK(step.model_value <= step.candidate_value + rounding);
        const bool passes = step.center_value - step.candidate_value >= settings.beta * predicted;
        if (predicted > std::max(rounding, step.value_error)) {
          CHECK(step.descent == passes);
          ++decided;
        } else if (step.descent == true && !passes) {
          CHECK(step.dual_residual < center_error);  // X is the file's dual.
        }
        center_error = step.descent == true ? std::max({step.primal_residual, step.dual_residual, step.gap})
                                            : 1.1 * center_error;
      }
    }
  }
  CHECK(decided > 20);
}

TEST_CASE("a centre whose value the oracle understated does not hold the loop in null steps") {
  /// Each candidate halves the infeasibility, and has a violation that is within the oracle's resolution.
  struct Blurred final : Bundle {
    [[nodiscard]] std::string_view name() const override { return "blurred"; }
    void minimize(const Subproblem& subproblem, Candidate& candidate) override {
      candidate.dual = subproblem.center;
      candidate.residual.assign(candidate.dual.size(), infeasibility /= 2);
      candidate.cost = 1e-9;
      candidate.resolution = 1e-6;
    }
    double evaluate(const std::vector<double>& /*dual*/) override { return infeasibility < 1 ? 1e-7 : 0; }
    void update(const Step& step) override { steps += step.descent ? 'd' : 'n'; }
    void keep() override {}
    [[nodiscard]] Point kept() const override { return {}; }
    double infeasibility = 1;
    std::string steps;
  } bundle;
  struct Constant final : PenaltyPolicy {
    [[nodiscard]] double first() const override { return 1; }
    double next(double penalty, const Step& /*step*/, const Candidate& /*candidate*/) override {
      return penalty;
    }
  } policy;
  struct Unconvinced final : Verification {
    double submit(Iterate /*iterate*/, const Provenance& /*from*/, bool /*hurried*/) override { return 1; }
    bool submit_ray(const Iterate& /*ray*/, bool /*ray_is_y*/) override { return false; }
    void checkpoint(Iterate /*iterate*/, const Provenance& /*from*/) override {}
  } verification;

  const Problem problem = graph_problem(Family::MaxCut, 20, 1);
  const Presolver builder(problem, {});
  Settings settings;
  settings.max_iterations = 3;
  const Callbacks callbacks;
  Monitor monitor(builder.form(), settings, callbacks, verification, Monitor::Clock::now());
  monitor.trace_bound = builder.trace_bound();
  run_bala({builder.form(), settings, monitor, {}}, bundle, policy, {});
  CHECK(bundle.steps == "ddd");
}

TEST_CASE("after a null step, the Burer-Monteiro bundle holds w and gains from v") {
  // With y and rho unchanged, L_rho(w, y) = -g_k(z) - |z - y|^2 / (2 rho) can only fall if w is in the next
  // bundle, and does fall if v is there too.
  Settings settings = on_route(RouteKind::LowRank);
  settings.fixed_rho = true;
  settings.max_iterations = 40;
  const auto lagrangian = [](const Progress& step) {
    return -step.model_value - step.step_length * step.step_length / (2 * step.rho);
  };
  int null_steps = 0;
  for (std::uint64_t seed = 1; seed <= 4; ++seed) {
    const std::vector<Progress> log = record_run(graph_problem(Family::Theta, 80, seed), settings).log;
    for (std::size_t k = 0; k + 1 < log.size(); ++k) {
      if (log[k].descent == true || log[k].dual_residual < 1e-5) continue;
      ++null_steps;
      CHECK(lagrangian(log[k + 1]) < lagrangian(log[k]));
    }
  }
  CHECK(null_steps > 0);
}

TEST_CASE("the routes agree on the structures that the low-rank one treats specially") {
  for (std::uint64_t seed = 1; seed <= 3; ++seed) {
    CAPTURE(seed);
    std::mt19937_64 random(seed);
    Problem cut = graph_problem(Family::MaxCut, 70, seed);
    std::vector<int> variables;
    SUBCASE("a weighted diagonal") {
      for (double& cost : cut.cost) cost *= std::exp(std::normal_distribution<>()(random));
      check_routes_agree(cut);
    }
    SUBCASE("a bounded diagonal, some of it inside its bounds") {
      for (MatrixEntry& entry : cut.lmis) {
        if (entry.scalar == kConstant && entry.i == entry.j)
          entry.value = std::uniform_real_distribution<>(0, 2)(random);
      }
      for (int k = 0; k < 70; ++k) variables.push_back(k);
      add_slacks(cut, variables, 2);
      check_routes_agree(cut);
    }
    SUBCASE("inequalities of either sense") {
      const double sign = seed % 2 == 0 ? 1 : -1;
      for (int k = 1; k < 70; ++k) {
        variables.push_back(add_variable(cut, sign * 0.1));
        cut.lmis.push_back({variables.back(), 0, k, k - 1, 0.5});
      }
      add_slacks(cut, variables, sign);
      check_routes_agree(cut);
    }
    SUBCASE("a face") {
      check_routes_agree(bisection_problem(50, seed));
    }
    SUBCASE("a dense cost of rank one") {
      check_routes_agree(graph_problem(Family::Theta, 50, seed));
    }
    SUBCASE("a full pattern") {
      check_routes_agree(graph_problem(Family::Sphere, 5, seed));
    }
  }
}

TEST_CASE("the factor widens until it holds the optimal rank") {
  const Planted planted = planted_sdpa({{60}, 500, 20, 3}, 1);
  const Result result = solve(planted.problem, on_route(RouteKind::LowRank));
  CHECK(result.status == Status::Optimal);
  CHECK(result.ranks.front() >= 20);
}

TEST_CASE("both routes reach 1e-12, from cold and from a rough solution") {
  for (const Family family : {Family::MaxCut, Family::Theta}) {
    const Problem problem = graph_problem(family, 60, 2);
    Start rough = solve(problem, on_route(RouteKind::InteriorPoint, 1e-5)).state;
    rough.resume.route = RouteKind::Auto;
    const double optimum = solved_objective(problem, on_route(RouteKind::InteriorPoint, 1e-12));
    CHECK(solved_objective(problem, on_route(RouteKind::InteriorPoint, 1e-12), &rough) ==
          doctest::Approx(optimum).epsilon(1e-11));
    CHECK(solved_objective(problem, on_route(RouteKind::LowRank, 1e-12), &rough) ==
          doctest::Approx(optimum).epsilon(1e-11));
    CHECK(solved_objective(problem, on_route(RouteKind::LowRank, 1e-12)) ==
          doctest::Approx(optimum).epsilon(1e-11));
  }
}

TEST_CASE("a problem with no interior reaches the default tolerance with modest multipliers") {
  for (const int side : {6, 8, 10}) {
    const Result result = solve(unfolding_problem(side), on_route(RouteKind::InteriorPoint));
    CHECK(result.status == Status::Optimal);
    // Removing the residual outright takes it past 1e6.
    CHECK(std::abs(result.state.solution.primal.scalars.front()) < 1e4);
  }
}

TEST_CASE("the residual stays held back after its price has grown") {
  const Problem problem = read_problem(BALA_SOURCE_DIR "/tests/scaled/motzkin_d9.dat-s");
  const Result result = solve(problem, on_route(RouteKind::Auto));
  CHECK(result.status == Status::Inaccurate);
  // Letting it go for its effect on the objectives takes them to 8e4.
  for (const double moment : result.state.solution.primal.scalars) CHECK(std::abs(moment) < 1e4);
}

TEST_CASE("a problem with no interior is finished in double-double") {
  const Result result = solve(bisection_problem(30, 1), on_route(RouteKind::InteriorPoint, 1e-9));
  CHECK(result.status == Status::Optimal);
  CHECK(result.route == "interior-point-extended");
}

TEST_CASE("on a route that has only doubles, a finer tolerance ends as inaccurate, with the best point") {
  const Result result = solve(graph_problem(Family::MaxCut, 60, 1), on_route(RouteKind::LowRank, 1e-19));
  CHECK(result.status == Status::Inaccurate);
  CHECK(result.errors.worst() < 1e-12);
}

TEST_CASE("a poor or partial start is repaired, and the result is never worse than a good one") {
  const Problem problem = graph_problem(Family::Theta, 50, 3);
  const Result good = solve(problem, on_route(RouteKind::InteriorPoint, 1e-8));
  for (const RouteKind route : {RouteKind::InteriorPoint, RouteKind::LowRank}) {
    Start start = good.state;
    start.resume.route = RouteKind::Auto;
    Settings brief = on_route(route, 1e-13);
    brief.max_iterations = 1;
    CHECK(solve(problem, brief, {}, &start).errors.worst() <=
          measure_errors(problem, start.solution, brief.tolerance).worst());

    for (double& value : start.solution.primal.scalars) value *= -30;
    start.solution.dual.matrices[0] = SymmetricMatrix::factor(50, 1);
    start.solution.dual.matrices[0].row(7)[0] = 100;
    CHECK(solved_objective(problem, on_route(route), &start) ==
          doctest::Approx(good.errors.primal_objective).epsilon(1e-5));
    start.solution.dual = {};
    CHECK(solved_objective(problem, on_route(route), &start) ==
          doctest::Approx(good.errors.primal_objective).epsilon(1e-5));
  }
}

TEST_CASE("after a small change of the data, the interior-point method's state saves steps") {
  const Settings settings = on_route(RouteKind::InteriorPoint);
  for (std::uint64_t seed = 1; seed <= 6; ++seed) {
    INFO(seed);
    Problem problem = graph_problem(Family::MaxCut, 100, seed);
    const Result first = solved(problem, settings);
    std::mt19937_64 generator(seed);
    for (double& cost : problem.cost) cost *= 1 + 0.02 * std::generate_canonical<double, 53>(generator);
    CHECK(3 * solved(problem, settings, &first.state).iterations <= 2 * solved(problem, settings).iterations);
  }
}

TEST_CASE("a limit returns the point reached, with its true errors") {
  const Problem problem = graph_problem(Family::Theta, 60, 1);
  for (const RouteKind route : {RouteKind::InteriorPoint, RouteKind::LowRank}) {
    Settings settings = on_route(route);
    settings.max_iterations = 2;
    const Result result = solve(problem, settings);
    CHECK(result.status == Status::IterationLimit);
    CHECK(result.iterations == 2);
    CHECK(result.errors.worst() ==
          doctest::Approx(measure_errors(problem, result.state.solution, 1e-6).worst()));
  }
}

TEST_CASE("many small cones give the planted optimum however the threads share them") {
  for (std::uint64_t seed = 1; seed <= 3; ++seed) {
    std::vector<int> blocks(40, 12);
    blocks.push_back(-30);
    const Planted planted = planted_sdpa({blocks, 50, 2, 3}, seed);
    for (const int threads : {1, 2, 3}) {
      Settings settings = on_route(RouteKind::InteriorPoint, 1e-8);
      settings.threads = threads;
      CHECK(solved_objective(planted.problem, settings) == doctest::Approx(planted.optimum).epsilon(1e-6));
    }
  }
}

TEST_CASE("separate problems in one file keep their optima, with the Schur matrix built by several threads") {
  constexpr int kParts = 24;
  Problem joined;
  double optimum = 0;
  for (int part = 0; part < kParts; ++part) {
    const Planted planted = planted_sdpa({{14}, 20, 2, 6}, part);
    const auto first = static_cast<int>(joined.cost.size());
    for (MatrixEntry entry : planted.problem.lmis) {
      entry.matrix = part;
      if (entry.scalar != kConstant) entry.scalar += first;
      joined.lmis.push_back(entry);
    }
    joined.cost.insert(joined.cost.end(), planted.problem.cost.begin(), planted.problem.cost.end());
    optimum += planted.optimum;
  }
  joined.variables.cones = {{ConeKind::Free, static_cast<int>(joined.cost.size())}};
  joined.constraints.matrix_orders = joined.sdpa_blocks = std::vector(kParts, 14);
  for (const int threads : {1, 3}) {
    Settings settings = on_route(RouteKind::InteriorPoint, 1e-8);
    settings.threads = threads;
    CHECK(solved_objective(joined, settings) == doctest::Approx(optimum).epsilon(1e-6));
  }
}

TEST_CASE("a trace bound that is too small does not change the answer") {
  const Planted planted = planted_sdpa({{30}, 40, 2, 5, false}, 4);
  for (const RouteKind route : {RouteKind::InteriorPoint, RouteKind::LowRank}) {
    Settings settings = on_route(route);
    settings.trace_bound = 1e-3;
    const Result result = solve(planted.problem, settings);
    CHECK(result.status == Status::Optimal);
    CHECK(result.errors.primal_objective == doctest::Approx(planted.optimum).epsilon(1e-4));
    CHECK(result.trace_bound.value > 1e-3);
  }
}

TEST_CASE("a huge optimum is not taken for infeasibility") {
  // With Y_11 = 1 and Y_12 = size, the least Y_22 is size^2.
  for (const double size : {1e3, 1e5, 1e7}) {
    Problem problem;
    problem.variables.cones = {{ConeKind::Free, 2}};
    problem.constraints.matrix_orders = {2};
    problem.sdpa_blocks = {2};
    problem.cost = {1, 2 * size};
    problem.lmis = {{kConstant, 0, 1, 1, 1}, {0, 0, 0, 0, 1}, {1, 0, 1, 0, 1}};
    const Result result = solve(problem, {});
    CHECK(result.status == Status::Optimal);
    CHECK(result.errors.primal_objective == doctest::Approx(-size * size).epsilon(1e-4));
  }
}

TEST_CASE("the certified bound is a bound, however early the solve stops") {
  const Problem problem = graph_problem(Family::MaxCut, 200, 5);
  const double optimum = solved_objective(problem, on_route(RouteKind::LowRank, 1e-10));
  for (const double tolerance : {1e-2, 1e-4, 1e-6}) {
    const double bound = solve(problem, on_route(RouteKind::LowRank, tolerance)).certified_bound.value_or(0);
    CHECK(bound >= optimum * (1 - 1e-9));
    CHECK(bound <= optimum * (1 + 10 * tolerance));
  }
}

TEST_CASE("the same input and thread count give the same bits") {
  for (const auto& [family, size, route] : {std::tuple{Family::MaxCut, 3000, RouteKind::LowRank},
                                            {Family::Theta, 300, RouteKind::LowRank},
                                            {Family::Theta, 80, RouteKind::InteriorPoint}}) {
    const Problem problem = graph_problem(family, size, 1);
    Settings settings = on_route(route, 1e-4);
    settings.threads = 2;
    CHECK((solve(problem, settings).state.solution == solve(problem, settings).state.solution));
  }
}

}  // namespace bala::test
