#include <doctest/doctest.h>

#include <cmath>
#include <new>
#include <random>
#include <utility>

#include "tests/support/additions.hpp"
#include "tests/support/free_lmi.hpp"
#include "tests/support/planted.hpp"
#include "tests/support/solving.hpp"

namespace bala::test {
namespace {

/// Adds row and column `from` of the one LMI to row and column `to`, which hides its zeros.
Problem sheared(Problem problem, int from, int to) {
  const int order = problem.constraints.matrix_orders[0];
  std::vector<SymmetricMatrix> matrices(problem.cost.size() + 1, SymmetricMatrix::full(order));
  for (const MatrixEntry& e : std::exchange(problem.lmis, {}))
    matrices[e.scalar + 1].row(e.i)[e.j] = matrices[e.scalar + 1].row(e.j)[e.i] = e.value;
  for (int k = 0; k < std::ssize(matrices); ++k) {
    SymmetricMatrix& matrix = matrices[k];
    for (int j = 0; j < order; ++j) matrix.row(to)[j] += matrix.row(from)[j];
    for (int i = 0; i < order; ++i) matrix.row(i)[to] += matrix.row(i)[from];
    for (int i = 0; i < order; ++i) {
      for (int j = 0; j <= i; ++j) problem.lmis.push_back({k - 1, 0, i, j, matrix.row(i)[j]});
    }
  }
  return problem;
}

enum class Flaw { None, Gap, WeakInfeasibility };

/// An LMI with no interior on either side, and a value of 7 if it is feasible. A zero on its diagonal forces
/// one at (1, 0) through a chain of `links`, and nearly feasible points evade that the more, the longer it
/// is.
Problem hidden_chain(Flaw flaw, int links, std::uint64_t seed) {
  const int spare = links + 2;
  const int sound = spare + 1;
  std::vector<double> cost(links + 1);
  std::vector<MatrixEntry> entries{{0, 0, 0, 0, 1}, {kConstant, 0, spare, spare, 1}};
  for (int k = 1; k <= links; ++k) entries.insert(entries.end(), {{k, 0, k, k, 1}, {k, 0, k + 1, 0, 1}});
  const auto add_variable = [&](double price) {
    cost.push_back(price);
    return static_cast<int>(cost.size()) - 1;
  };
  if (flaw == Flaw::WeakInfeasibility) entries.push_back({kConstant, 0, 1, 0, 1});
  if (flaw == Flaw::Gap) {
    const int gainer = add_variable(1);
    entries.insert(entries.end(), {{gainer, 0, 1, 0, 1}, {gainer, 0, spare, spare, 1}});
  }
  entries.insert(entries.end(), {{add_variable(1), 0, sound, sound, 1}, {kConstant, 0, sound, sound, -7}});

  const int order = sound + 1;
  Problem problem = free_lmi(cost, order, entries);
  std::mt19937_64 random(seed);
  for (int shears = 0; shears < order; ++shears) {
    const auto from = static_cast<int>(random() % order);
    problem = sheared(problem, from, (from + 1 + static_cast<int>(random() % (order - 1))) % order);
  }
  return problem;
}

}  // namespace

TEST_CASE("a long chain of forced zeros gives no false value") {
  for (const Flaw flaw : {Flaw::Gap, Flaw::WeakInfeasibility}) {
    for (std::uint64_t seed = 132; seed < 136; ++seed) {
      INFO("seed ", seed, ", flaw ", static_cast<int>(flaw));
      const Result result = solve(hidden_chain(flaw, 1 + static_cast<int>(seed % 4), seed), {});
      const bool is_true = flaw == Flaw::Gap && std::abs(result.errors.primal_objective - 7) < 1e-3;
      CHECK((result.status != Status::Optimal || is_true));
    }
  }
}

TEST_CASE("most problems that merely have no interior on either side are solved") {
  int solved = 0;
  for (std::uint64_t seed = 0; seed < 20; ++seed) {
    const Result result = solve(hidden_chain(Flaw::None, static_cast<int>(seed % 2), seed), {});
    if (result.status != Status::Optimal) continue;
    ++solved;
    CHECK(result.errors.primal_objective == doctest::Approx(7).epsilon(1e-4));
  }
  CHECK(solved >= 14);
}

TEST_CASE("a duality gap or weak infeasibility gives no false value, however it is disguised") {
  // The zero at (1, 1) forces x1 = 0, so the optimum is 0. The dual's is -1.
  Problem gap =
      free_lmi({0, 1}, 3, {{0, 0, 0, 0, 1}, {1, 0, 1, 0, 1}, {1, 0, 2, 2, 1}, {kConstant, 0, 2, 2, 1}});
  Problem weak = free_lmi({0}, 3, {{0, 0, 0, 0, 1}, {kConstant, 0, 1, 0, 1}, {kConstant, 0, 2, 2, 1}});
  for (int shears = 0; shears < 4; ++shears) {
    CAPTURE(shears);
    const Result result = solve(gap, {});
    CHECK(result.status ==
          (std::abs(result.errors.primal_objective) < 1e-4 ? result.status : Status::Inaccurate));
    const Result refused = solve(weak, {});
    CHECK(to_string(refused.status) == "inaccurate");
    CHECK_FALSE(refused.message.empty());
    gap = sheared(gap, shears % 3, (shears + 1) % 3);
    weak = sheared(weak, shears % 3, (shears + 1) % 3);
  }
}

TEST_CASE("an optimum that is merely not attained is still found") {
  const Problem problem = free_lmi({1, 0}, 2, {{0, 0, 0, 0, 1}, {1, 0, 1, 1, 1}, {kConstant, 0, 1, 0, 1}});
  CHECK(std::abs(solved_objective(problem, {})) < 1e-4);
}

TEST_CASE("far bounds change neither a status nor a value") {
  for (const Status status : {Status::Optimal, Status::PrimalInfeasible, Status::DualInfeasible}) {
    for (std::uint64_t seed = 0; seed < 16; ++seed) {
      INFO("seed ", seed, ", ", to_string(status));
      Planted planted = planted_model(shape_for_seed(seed, 1, status), seed);
      const std::vector<double> x = planted.solution.primal.scalars;
      for (int j = 0; j < std::ssize(x); ++j) {
        if (status != Status::DualInfeasible || x[j] == 0)
          add_idle_bound(planted.problem, planted.solution, j, std::pow(10, 8 + seed));
      }
      const Result result = solve(planted.problem, {});
      CHECK(to_string(result.status) == to_string(status));
      if (status == Status::Optimal)
        CHECK(result.errors.primal_objective == doctest::Approx(planted.optimum).epsilon(1e-4));
    }
  }
}

TEST_CASE("a far bound that is active holds") {
  Problem problem = free_lmi({-1}, 1, {{0, 0, 0, 0, 1}, {kConstant, 0, 0, 0, 1}});
  Solution unused;
  add_idle_bound(problem, unused, 0, 1e9);
  CHECK(solved_objective(problem, {}) == doctest::Approx(-1e9).epsilon(1e-5));
}

TEST_CASE("a constant in the objective costs no accuracy") {
  Problem problem = free_lmi({1}, 2, {{0, 0, 0, 0, 1}, {0, 0, 1, 1, 1}, {kConstant, 0, 1, 0, 3}});
  problem.constant = 1e9;
  CHECK(solved(problem, {}).state.solution.primal.scalars[0] == doctest::Approx(3).epsilon(1e-5));
}

TEST_CASE("a ray's gain is about 1") {
  const Problem problem = free_lmi({0}, 2, {{0, 0, 0, 0, 1}, {0, 0, 1, 1, -1}, {kConstant, 0, 1, 0, 1}});
  const Result result = solve(problem, {});
  REQUIRE(to_string(result.status) == "primal_infeasible");
  const double gain = -2 * result.state.solution.dual.matrices[0].entry(1, 0);
  CHECK(gain >= 0.5);
  CHECK(gain <= 2);
}

TEST_CASE("memory that runs out in a later attempt does not lose the best point") {
  const Problem weak = sheared(free_lmi({1}, 2, {{0, 0, 0, 0, 1}, {kConstant, 0, 1, 0, 1}}), 0, 1);
  bool retrying = false;
  Callbacks callbacks;
  callbacks.on_note = [&](const std::string& note) {
    retrying = retrying || note.find("units") != std::string::npos;
  };
  callbacks.on_progress = [&](const Progress& /*progress*/) {
    if (retrying) throw std::bad_alloc();
  };
  const Result result = solve(weak, {}, callbacks);
  CHECK(retrying);
  CHECK(to_string(result.status) == "inaccurate");
  CHECK(result.algorithm != Algorithm::Start);
  // Several methods have run by then, and rounding decides whose point is kept. A solve without one gives
  // zero.
  const Solution zero{zero_point(weak.variables), zero_point(weak.constraints)};
  CHECK(result.errors.worst() < measure_errors(weak, zero, 1e-6).worst());
}

}  // namespace bala::test
