#include <doctest/doctest.h>

#include <cmath>

#include "lib/model/error.hpp"
#include "lib/model/problem.hpp"
#include "lib/model/settings.hpp"
#include "lib/model/solution.hpp"
#include "lib/model/units.hpp"

namespace bala {

TEST_CASE("a constant in the objective never loosens the gap") {
  const Units plain;
  const Units shifted{.residual_weights = {}, .objective_offset = 1e9, .file_constant = 1e9};
  CHECK(shifted.gap_weight(2, 2) == plain.gap_weight(2, 2));
  CHECK(shifted.gap_weight(-1e9, -1e9) == 1);
}

TEST_CASE("packed_order inverts the triangular numbers and refuses the rest") {
  for (long order = 2; order < 60000; order += 997) {
    CHECK(packed_order(order * (order + 1) / 2) == order);
    CHECK(packed_order(order * (order + 1) / 2 + 1) == -1);
  }
}

TEST_CASE("an error that is not a number is the worst") {
  Errors errors;
  errors.dimacs = {1e-9, 0, 0, 0, -1e-3, 0};
  CHECK(errors.worst() == 1e-3);
  errors.dimacs[1] = std::nan("");
  CHECK(std::isinf(errors.worst()));
}

TEST_CASE("settings out of range are refused") {
  CHECK_NOTHROW(validate({}));
  Settings settings;
  SUBCASE("tolerance") {
    settings.tolerance = std::nan("");
  }
  SUBCASE("beta") {
    settings.beta = 1;
  }
  SUBCASE("rho") {
    settings.rho = 0;
  }
  SUBCASE("average without a bundle of the paper") {
    settings.average = true;
  }
  CHECK_THROWS_AS(validate(settings), InputError);
}

}  // namespace bala
