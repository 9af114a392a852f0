#include "lib/presolve/trace_bound.hpp"
#include "lib/generate/generate.hpp"
#include "lib/linalg/noise.hpp"
#include "tests/presolve/form_checks.hpp"
#include "tests/support/planted.hpp"
#include "tests/support/problem_text.hpp"

namespace bala::test {
namespace {

/// The bound, once its multipliers are seen to prove it.
double proved_trace_bound(const Presolver& presolver) {
  REQUIRE(presolver.trace_bound().origin == TraceOrigin::Implied);
  const StandardForm& form = presolver.form();
  std::vector<double> u = presolver.trace_multipliers();
  CHECK(std::inner_product(u.begin(), u.end(), form.b.begin(), 0.0) ==
        doctest::Approx(presolver.trace_bound().value).epsilon(1e-13));
  for (double& value : u) value = -value;
  CHECK(lowest_in_cones(form, form_slack(form, u, 0)) > 1 - 1e-13);
  return presolver.trace_bound().value;
}

double proved_trace_bound(const std::string& text) {
  const Problem problem = parse_text(text).problem;
  return proved_trace_bound(Presolver(problem, {Layout::Dual}));
}

}  // namespace

TEST_CASE("the generated relaxations imply their exact trace") {
  for (const Family family : {Family::MaxCut, Family::Theta, Family::Bqp, Family::Sphere}) {
    for (const int size : {3, 8, 12}) {
      INFO(static_cast<int>(family), ", size ", size);
      const Generated generated = generate({family, size});
      const Presolver presolver(generated.problem, {});
      CHECK(presolver.layout() == Layout::Dual);
      CHECK(proved_trace_bound(presolver) == doctest::Approx(generated.trace.value_or(0)).epsilon(1e-9));
    }
  }
}

TEST_CASE("diagonal rows bound the trace, whatever their signs and overlaps") {
  CHECK(proved_trace_bound("2\n1\n2\n-6 1\n0 1 1 2 1\n1 1 1 1 -3\n2 1 2 2 0.5\n") == doctest::Approx(4));
  // y1 + y2 = 1 and y2 + y3 = 2, whose greatest trace is 3.
  CHECK(proved_trace_bound("2\n1\n-3\n1 2\n1 1 1 1 1\n1 1 2 2 1\n2 1 2 2 1\n2 1 3 3 1\n") ==
        doctest::Approx(3));
}

TEST_CASE("least squares finds a definite combination of rows that are not diagonal") {
  CHECK(proved_trace_bound("2\n1\n2\n3 1\n1 1 1 1 1\n1 1 1 2 5\n2 1 2 2 1\n2 1 1 2 -5\n") ==
        doctest::Approx(4));
  // One row, with eigenvalues 0.4, 0.4 and 2.2, that Gershgorin's discs cannot show to be definite.
  CHECK(proved_trace_bound(
            "1\n1\n3\n2\n1 1 1 1 1\n1 1 2 2 1\n1 1 3 3 1\n1 1 1 2 0.6\n1 1 1 3 0.6\n1 1 2 3 0.6\n") ==
        doctest::Approx(5));
}

TEST_CASE("bounds pass along chains of rows") {
  // Y_00 = 1 and Y_0v = Y_vv, for two values of v.
  CHECK(proved_trace_bound(
            "3\n1\n3\n1 0 0\n0 1 2 3 1\n1 1 1 1 1\n2 1 2 2 1\n2 1 1 2 -0.5\n3 1 3 3 1\n3 1 1 3 -0.5\n") <=
        3 + 1e-12);

  // Each row has one new diagonal entry, and random entries that join it, or each other, to the last layer.
  constexpr int kLayer = 3;
  Noise noise;
  for (int trial = 0; trial < 50; ++trial) {
    StandardForm form;
    form.b.assign(4 * kLayer, 1);
    form.blocks.push_back({4 * kLayer, {}});
    std::vector<BlockEntry>& entries = form.blocks[0].entries;
    for (int row = 0; row < form.rows(); ++row) {
      const int last = row / kLayer * kLayer - kLayer;
      if (last >= 0) {
        entries.insert(entries.end(), {{row, last, last, noise()},
                                       {row, last + 2, last + 1, noise()},
                                       {row, row, last, noise()},
                                       {row, row, last + 1, noise()}});
      }
      entries.push_back({row, row, row, (last < 0 || noise() > 0 ? 1 : -1) * (2 + noise())});
    }
    std::vector<double> u = presolve::find_trace_multipliers(form);
    REQUIRE(!u.empty());
    for (double& value : u) value = -value;
    CHECK(lowest_in_cones(form, form_slack(form, u, 0)) > 1 - 1e-9);
  }
}

TEST_CASE("a semidefinite row implies nothing, and the guess is positive") {
  for (const std::string right_side : {"1", "0"}) {
    const Problem problem =
        parse_text("1\n1\n2\n" + right_side + "\n1 1 1 1 1\n1 1 2 2 1\n1 1 1 2 1\n").problem;
    const Presolver presolver(problem, {});
    CHECK(presolver.trace_bound().origin == TraceOrigin::Guessed);
    CHECK(presolver.trace_bound().value > 0);
    CHECK(presolver.trace_multipliers().empty());
  }
}

TEST_CASE("a bound that cancels to rounding is neither implied nor a ray") {
  for (const std::string right_side : {"-0.30000000000000004", "-0.29999999999999993"}) {
    const Problem problem = parse_text("2\n1\n-2\n0.3 " + right_side + "\n1 1 1 1 1\n2 1 2 2 1\n").problem;
    const Presolver presolver(problem, {Layout::Dual});
    CHECK(presolver.trace_bound().origin == TraceOrigin::Guessed);
    CHECK_FALSE(presolver.presolve_ray().has_value());
  }
}

TEST_CASE("every implied bound of a random model is proved by its multipliers") {
  int implied = 0;
  for (std::uint64_t seed = 0; seed < 200; ++seed) {
    const Planted planted = planted_model(shape_for_seed(seed), seed);
    const Presolver presolver(planted.problem, {seed % 16 < 8 ? Layout::Primal : Layout::Dual});
    if (presolver.trace_bound().origin != TraceOrigin::Implied) continue;
    CAPTURE(seed);
    CHECK(proved_trace_bound(presolver) > 0);
    ++implied;
  }
  CHECK(implied > 10);
}

}  // namespace bala::test
