#include "lib/verify/pencil.hpp"

#include <doctest/doctest.h>

#include <algorithm>
#include <random>

#include "lib/platform/machine.hpp"

namespace bala {

TEST_CASE("a pencil matches its definition, however the threads divide its rows") {
  constexpr int kScalars = 50;
  std::mt19937 random(1);
  const auto below = [&](int count) { return static_cast<int>(random() % count); };
  // With small whole numbers, every sum is exact in any order.
  std::vector<SymmetricMatrix> partners;
  std::vector<std::vector<double>> sums;
  for (const int order : {40, 1, 130, 7, 90}) {
    for (double& value : partners.emplace_back(SymmetricMatrix::factor(order, order % 20)).values)
      value = below(5) - 2;
    sums.emplace_back(order * order);
  }
  ExtendedVector weights(kScalars + 1);
  for (Extended& weight : weights) weight = below(7) - 3;

  std::vector<MatrixEntry> entries;
  std::vector<double> products(kScalars + 1);
  double complementarity = 0;
  for (int k = 0; k < 40'000; ++k) {
    const int matrix = 2 * below(3);
    const int order = partners[matrix].order;
    const int i = below(order);
    const MatrixEntry entry{below(kScalars + 1) - 1, matrix, i, below(i + 1), below(9) - 4.0};
    entries.push_back(entry);
    const double product = (i == entry.j ? 1 : 2) * entry.value * partners[matrix].entry(i, entry.j);
    products[entry.scalar + 1] += product;
    complementarity += weights[entry.scalar + 1].high * product;
    sums[matrix][entry.j * order + i] = sums[matrix][i * order + entry.j] +=
        static_cast<double>(weights[entry.scalar + 1]) * entry.value;
  }

  for (const int threads : {1, 2, 3, 7}) {
    const ThreadScope scope(threads);
    const Pencil pencil = evaluate_pencil(entries, weights, partners, Products::Plain);
    CHECK(std::ranges::equal(pencil.products, products, {}, &Extended::high));
    CHECK(pencil.complementarity.high == complementarity);
    CHECK(std::ranges::equal(pencil.sums, sums, {}, to_dense));
  }
}

}  // namespace bala
