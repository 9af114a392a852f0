#include "parsers/decimal.hpp"

#include <doctest/doctest.h>

#include <random>

#include "parsers/line_scanner.hpp"
#include "tests/support/samples.hpp"

namespace bala {
namespace {

Extended read_in_full(const std::string& text) {
  const double high = parse_number(text).value_or(0);
  return {high, decimal_remainder(text, high)};
}

TEST_CASE("a decimal's remainder is the same in every spelling, and zero for a double") {
  for (const char* tenth : {"0.1", "+.1", "1e-1", "1.0D-01", "0.00001E+4", "100000e-6"})
    CHECK(read_in_full(tenth).low == -5.551115123125783e-18);
  CHECK(read_in_full("-0.1").low == 5.551115123125783e-18);
  CHECK(read_in_full("9007199254740993").low == 1);
  for (const char* exact : {"0", "-0.0", "3", "0.25", "1e22", "1e-400",
                            "0.1000000000000000055511151231257827021181583404541015625"})
    CHECK(read_in_full(exact).low == 0);
}

TEST_CASE("long decimals are rounded and laid out as printf's are") {
  CHECK(decimal_text(Extended(1) / 3.0, 25) == "0.3333333333333333333333333");
  CHECK(decimal_text(Extended(-2000) / 3.0, 20) == "-666.66666666666666667");
  CHECK(decimal_text({1, -1e-25}, 20) == "1.0000000000000000000");
  CHECK(decimal_text({1, -1e-25}, 26) == "0.99999999999999999999999990");
  CHECK(decimal_text(read_in_full("1.5e-7"), 18) == "1.50000000000000000e-07");
  CHECK(decimal_text(read_in_full("1e40"), 18) == "1.00000000000000000e+40");
  CHECK(decimal_text(-0.0) == "0.0");
}

TEST_CASE("a number in double-double reads back, and is told from a double") {
  std::mt19937_64 random(1);
  std::uniform_real_distribution<double> uniform(-1, 1);
  for (int trial = 0; trial < 2000; ++trial) {
    const Extended value = Extended(uniform(random)) / 7.0 * std::pow(10.0, 40 * uniform(random));
    const std::string text = decimal_text(value);
    REQUIRE(has_long_decimal(text));
    REQUIRE(std::abs((read_in_full(text) - value).high) <= 2e-32 * std::abs(value.high));
  }
  CHECK(!has_long_decimal("[0.00012345678901234567, -1.234567890123456789e+00]"));
}

TEST_CASE("a short decimal in a solution has a low part only on request, and keys and strings have none") {
  const Problem problem = blocks_sample().problem;
  const std::string text = R"({"version": 1, "note": "a \" 0.1", "x": [0.1, 2, -3e-1],
      "Y": [{"factor": [[2], [0.1]]}, {"diagonal": [0.1, 0]}, {"matrix": [[0.1]]}]})";
  CHECK(!is_extended(parse_solution("start", text, problem).start.solution));
  const auto [primal, dual] = parse_solution("start", text, problem, true).start.solution;
  const double low = read_in_full("0.1").low;
  CHECK(primal.lows == std::vector{low, 0.0, read_in_full("-0.3").low});
  CHECK(dual.lows == std::vector{low, 0.0});
  CHECK(dual.matrices[0].lows == std::vector{0.0, low});
  CHECK(dual.matrices[1].lows == std::vector{low});
}

}  // namespace
}  // namespace bala
