#include <doctest/doctest.h>

#include <cmath>

#include "app/reports/csdp_verdict.hpp"
#include "app/reports/printable.hpp"
#include "tests/support/problem_text.hpp"

namespace bala {
namespace {

/// Of a stalled solve whose c has 100 entries of `cost`, and whose F0 has one of `constant`.
int csdp_code(const std::array<double, 6>& dimacs, const CsdpParameters& parameters = {},
              const std::string& cost = "1000", const std::string& constant = "1") {
  std::string text = "100\n1\n1\n";
  for (int k = 0; k < 100; ++k) text += cost + ' ';
  Result result;
  result.errors.dimacs = dimacs;
  const Problem problem = parse_text(text + "\n1 1 1 1 1\n0 1 1 1 " + constant + '\n').problem;
  return static_cast<int>(csdp_verdict(problem, result, parameters));
}

TEST_CASE("CSDP's codes follow CSDP's criteria") {
  // The 2-norm of c is ten times its largest entry.
  CHECK(csdp_code({9e-8, 0, 0, 0, 0, 0}) == 0);
  CHECK(csdp_code({2e-7, 0, 0, 0, 0, 0}) == 3);
  CHECK(csdp_code({2e-4, 0, 0, 0, 0, 0}) == 7);
  CHECK(csdp_code({0, 0, 0, 2e-8, 0, 0}) == 3);
  CHECK(csdp_code({0, 0, 0, 2e-5, 0, 0}) == 7);
  CHECK(csdp_code({0, 0, 0, 0, 1e-3, 0}) == 0);
  CHECK(csdp_code({0, 0, 0, 0, -1e-3, -1e-3}) == 0);
  CHECK(csdp_code({0, 0, 0, 0, 0, 1e-3}) == 7);
  CHECK(csdp_code({0, 0, 0, 0, 1e-3, 0}, {.usexzgap = false, .maxiter = {}}) == 7);
  CHECK(csdp_code({0, 0, 0, 0, 0, NAN}) == 7);
}

TEST_CASE("CSDP judges a problem of feasibility by one side") {
  CHECK(csdp_code({0, 0, 0, 1, 1, 1}, {}, "1", "0") == 0);
  CHECK(csdp_code({1, 0, 0, 0, 0, 0}, {}, "1", "0") == 7);
  CHECK(csdp_code({1, 0, 0, 0, 1, 1}, {}, "0", "1") == 0);
  CHECK(csdp_code({0, 0, 0, 1, 0, 0}, {}, "0", "1") == 7);
}

TEST_CASE("only bytes that do not print are escaped") {
  CHECK(printable("größe √2 \xf0\x9f\x98\x80") == "größe √2 \xf0\x9f\x98\x80");
  CHECK(printable("a\x1b[2J\x7f\n") == R"(a\x1b[2J\x7f\n)");
  CHECK(printable("a\n", "\n") == "a\n");
  CHECK(printable("caf\xe9 \xc2\x9b \xc0\xaf \xed\xa0\x80 \xe2\x82") ==
        R"(caf\xe9 \x9b \xc0\xaf \xed\xa0\x80 \xe2\x82)");
}

}  // namespace
}  // namespace bala
