#include "lib/linalg/sparse/gauss_seidel.hpp"

#include <numeric>
#include <utility>

#include "lib/linalg/counting_sort.hpp"
#include "lib/linalg/sparse/colouring.hpp"
#include "lib/linalg/sparse/elimination.hpp"
#include "lib/linalg/sparse/repeated_product.hpp"
#include "lib/platform/threads.hpp"

namespace bala {
namespace {

/// Each colour costs two barriers, and may magnify the solves' rounding.
constexpr int kMostColours = 16;

}  // namespace

std::optional<GaussSeidelCongruence> GaussSeidelCongruence::of(const SparseSymmetric& matrix) {
  const std::vector<int> colours = greedy_colours(matrix, [](int turn) { return turn; });
  const int count = std::ranges::max(colours) + 1;
  if (count > kMostColours) return std::nullopt;
  return GaussSeidelCongruence(matrix, colours, count);
}

GaussSeidelCongruence::GaussSeidelCongruence(const SparseSymmetric& matrix, const std::vector<int>& colours,
                                             int count)
    : entries_(matrix.values.size() - matrix.order), back_(matrix.order), forth_(matrix.order) {
  std::vector<int> rows(matrix.order);
  std::iota(rows.begin(), rows.end(), 0);
  counting_sort(rows, count, [&](int row) { return colours[row]; });
  const std::vector<int> places = inverse_permutation(rows);

  const int threads = omp_get_max_threads();
  std::vector<int> band_of;
  for (int colour = 0, first = 0; colour < count; ++colour) {
    const long size = std::ranges::count(colours, colour);
    const long parts = (size / RepeatedProduct::kBandRows / threads + 1) * threads;
    for (long part = 0; part < parts; ++part) {
      const int end = first + static_cast<int>(size * (part + 1) / parts - size * part / parts);
      band_of.resize(end, static_cast<int>(bands_.size()));
      bands_.push_back({std::exchange(first, end), end});
    }
    colour_starts_.push_back(static_cast<int>(bands_.size()));
  }

  // By symmetry, each stored row is also a column. A band meets its lower triangle's columns first.
  const auto each_entry = [&](const auto& visit) {
    for (int column = 0; column < matrix.order; ++column) {
      for (long k = matrix.starts[rows[column]]; k < matrix.starts[rows[column] + 1]; ++k) {
        const int row = places[matrix.columns[k]];
        if (row != column) visit(bands_[band_of[row]], Triplet{row, column, matrix.values[k]});
      }
    }
  };
  each_entry([](Band& band, const Triplet& entry) {
    band.upper += entry.column < entry.row ? 1 : 0;
    ++band.last;
  });
  long next = 0;
  for (Band& band : bands_) {
    band.lower = next;
    band.upper += next;
    next += std::exchange(band.last, next);
  }
  each_entry([&](Band& band, const Triplet& entry) { entries_[band.last++] = entry; });
}

void GaussSeidelCongruence::subtract(long begin, long end, double* unknowns) const {
  for (const Triplet& entry : std::span(entries_).subspan(begin, end - begin))
    unknowns[entry.row] -= entry.value * unknowns[entry.column];
}

/// With t = (I + L')^-1 x, the product is t + (I + L)^-1 (x - t).
void GaussSeidelCongruence::operator()(const double* vector, double* product) const {
  const int colours = static_cast<int>(colour_starts_.size()) - 1;
#pragma omp parallel if (std::ssize(entries_) > colours * kThreadedNumbers)
  {
    for (int colour = colours - 1; colour >= 0; --colour) {
#pragma omp for schedule(static)
      for (int k = colour_starts_[colour]; k < colour_starts_[colour + 1]; ++k) {
        const Band& band = bands_[k];
        std::copy(vector + band.first, vector + band.end, back_.data() + band.first);
        subtract(band.upper, band.last, back_.data());
      }
    }
    for (int colour = 0; colour < colours; ++colour) {
#pragma omp for schedule(static)
      for (int k = colour_starts_[colour]; k < colour_starts_[colour + 1]; ++k) {
        const Band& band = bands_[k];
        for (int i = band.first; i < band.end; ++i) forth_[i] = vector[i] - back_[i];
        subtract(band.lower, band.upper, forth_.data());
        for (int i = band.first; i < band.end; ++i) product[i] = back_[i] + forth_[i];
      }
    }
  }
}

}  // namespace bala
