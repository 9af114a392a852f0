#include <doctest/doctest.h>

#include <cmath>

#include "lib/generate/random.hpp"
#include "lib/methods/interior_point/kkt/linear_system.hpp"

namespace bala::test {
namespace {

/// Each row has a scalar of its own, and shares others with its neighbours. The last scalar is in every row,
/// and so borders a sparse factor. The rows' sizes span more than single precision can hold.
StandardForm graded_form(int rows, const std::vector<double>& sizes, Random& random) {
  StandardForm form;
  form.b.resize(rows);
  form.linear = 2 * rows + 6;
  for (int row = 0; row < rows; ++row) {
    form.scalar_entries.push_back({row, row, 2 * sizes[row]});
    for (int k = 0; k < 5; ++k)
      form.scalar_entries.push_back({row, rows + row + k, random.normal() * sizes[row]});
    form.scalar_entries.push_back({row, form.linear - 1, 0.1 * random.normal() * sizes[row]});
  }
  return form;
}

}  // namespace

TEST_CASE("a factor in single precision solves to about its own, however the rows are scaled") {
  for (const int rows : {30, 90, 700}) {
    CAPTURE(rows);
    Random random(rows);
    std::vector<double> sizes(rows), wanted(rows);
    for (int row = 0; row < rows; ++row) {
      sizes[row] = std::pow(10.0, random.uniform(-30, 30));
      wanted[row] = random.normal() / sizes[row];
    }
    SchurAnalysis analysis(graded_form(rows, sizes, random));
    CHECK(analysis.plan.is_dense() == (rows < 100));
    const ScalarColumns& columns = analysis.columns;
    const auto system = make_linear_system<double>(analysis);
    for (const bool is_coarse : {true, false, true}) {
      system->clear();
      std::vector<double> side(rows);
      for (int k = 0; k < columns.count(); ++k) {
        const double weight = 1;
        system->add_outer_products(k, &weight, &columns.values[columns.starts[k]]);
        double image = 0;
        for (long e = columns.starts[k]; e < columns.starts[k + 1]; ++e)
          image += columns.values[e] * wanted[columns.rows[e]];
        for (long e = columns.starts[k]; e < columns.starts[k + 1]; ++e)
          side[columns.rows[e]] += columns.values[e] * image;
      }
      REQUIRE(system->factor({.is_coarse = is_coarse}));
      system->solve(side);
      double worst = 0;
      for (int row = 0; row < rows; ++row)
        worst = std::max(worst, std::abs(side[row] - wanted[row]) * sizes[row]);
      CHECK(worst < (is_coarse ? 1e-4 : 1e-12));
    }
  }
}

}  // namespace bala::test
