#include "parsers/digits.hpp"

#include <doctest/doctest.h>
#include <fmt/core.h>

#include <array>
#include <cmath>
#include <limits>
#include <random>

#include "parsers/parallel_text.hpp"
#include "tests/support/scratch_folder.hpp"

namespace bala {
namespace {

void require_printf_digits(double value) {
  std::string text;
  append_scientific(text, value);
  std::array<char, kNumberRoom> room{};
  (text += ' ').append(room.data(), put_general(room.data(), value));
  REQUIRE(text == fmt::format("{:.16e} {:.17g}", value, value));
}

TEST_CASE("17 digits are printf's at and beside powers of ten and two") {
  for (int exponent = -60; exponent <= 60; ++exponent) {
    for (const double power : {std::pow(10.0, exponent), std::ldexp(1.0, exponent)}) {
      for (const double value :
           {power, std::nextafter(power, 0), std::nextafter(power, HUGE_VAL), -2.5 * power})
        require_printf_digits(value);
    }
  }
  using Limits = std::numeric_limits<double>;
  for (const double value : {0.0, -0.0, Limits::max(), Limits::denorm_min()}) require_printf_digits(value);
}

TEST_CASE("17 digits are printf's for random numbers") {
  for (const unsigned seed : {1U, 2U}) {
    std::mt19937_64 random(seed);
    std::uniform_real_distribution<double> unit(-1, 1);
    for (int k = 0; k < 20000; ++k) require_printf_digits(unit(random) * std::pow(10.0, 19 * unit(random)));
  }
}

TEST_CASE("a tie in the 18th digit goes to the even neighbour") {
  for (int odd = 1; odd < 400; odd += 2) {
    for (int exponent = -30; exponent <= -15; ++exponent) {
      require_printf_digits(std::ldexp(odd, exponent));
      require_printf_digits(1 + std::ldexp(odd, exponent));
    }
  }
}

TEST_CASE("rows that threads format are written in order, and a failure in one is reported") {
  const ScratchFolder folder;
  for (const int rows : {0, 3, 50001}) {
    const RowFormatter number = [](int row, std::string& text) { text += fmt::format("{}\n", row); };
    std::string expected;
    for (int row = 0; row < rows; ++row) number(row, expected);
    OutputFile file(folder.path("rows"));
    write_rows(file, rows, 7, number);
    file.commit();
    CHECK(folder.read("rows") == expected);
  }
  OutputFile full("/dev/full");
  CHECK_THROWS_AS(write_rows(full, 50001, 7, [](int /*row*/, std::string& text) { text += "some text\n"; }),
                  std::system_error);
}

}  // namespace
}  // namespace bala
