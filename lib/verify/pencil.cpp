#include "lib/verify/pencil.hpp"

#include <algorithm>
#include <numeric>
#include <span>

#include "lib/linalg/dense/extended_matrix.hpp"
#include "lib/platform/threads.hpp"

namespace bala {
namespace {

/// Threads share the rows in a few parts of at least this many entries. Each part holds a row of every kind
/// in full, so more would cost too much memory.
constexpr long kEntriesInPart = 8000;
constexpr long kMostParts = 4;

/// A sum with factored terms is formed in full up to this order, or if it has a term for so many of its rows.
constexpr int kLargestFilledOrder = 2000;
constexpr long kFilledShare = 4;

/// sum += a b, leaving the parts of the sum to overlap so that the next addition need not wait (Ogita, Rump
/// and Oishi, 2005).
void accumulate(Extended& sum, const Extended& a, double b) {
  const double product = a.high * b;
  const double high = sum.high + product;
  const double from_product = high - sum.high;
  sum.low += ((sum.high - (high - from_product)) + (product - from_product)) +
             (product_error(a.high, b, product) + a.low * b);
  sum.high = high;
}

/// The same sum, with parts that no longer overlap.
Extended settled(const Extended& sum) {
  return Extended(sum.high) + sum.low;
}

Extended represented_entry(const SymmetricMatrix& matrix, int i, int j, Products products) {
  if (products == Products::Exact && !matrix.lows.empty()) return extended_entry(matrix, i, j);
  if (!matrix.factored) return matrix.row(i)[j];
  const double* left = matrix.row(i);
  const double* right = matrix.row(j);
  if (products == Products::Plain) {
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (int k = 0; k < matrix.columns; ++k) sum += left[k] * right[k];
    return sum;
  }
  Extended sum;
  for (int k = 0; k < matrix.columns; ++k) accumulate(sum, left[k], right[k]);
  return sum;
}

/// The entries by rows, with the rows of all the matrices one after another. Those with neither a weight nor
/// a partner are left out.
struct EntryRows {
  EntryRows(const std::vector<MatrixEntry>& entries, const ExtendedVector& weights,
            const std::vector<SymmetricMatrix>& partners) {
    for (const SymmetricMatrix& partner : partners) {
      first_rows.push_back(first_rows.back() + partner.order);
      largest_order = std::max(largest_order, partner.order);
    }
    starts.resize(first_rows.back() + 2);
    const auto each_entry = [&](const auto& visit) {
      for (const MatrixEntry& entry : entries) {
        if (partners[entry.matrix].columns > 0 || weights[entry.scalar + 1].high != 0)
          visit(first_rows[entry.matrix] + entry.i, entry);
      }
    };
    each_entry([&](long row, const MatrixEntry& /*entry*/) { ++starts[row + 2]; });
    std::partial_sum(starts.begin(), starts.end(), starts.begin());
    sorted.resize(starts.back());
    each_entry([&](long row, const MatrixEntry& entry) { sorted[starts[row + 1]++] = &entry; });
    starts.pop_back();
  }

  std::vector<long> first_rows{0};  ///< Of each matrix.
  int largest_order = 0;
  std::vector<long> starts;  ///< Of each row.
  std::vector<const MatrixEntry*> sorted;
};

/// Some consecutive rows of the sums, up to their diagonals, and those rows' part of each product.
struct PencilRows {
  std::vector<int> lengths;
  std::vector<int> columns;
  std::vector<double> values;
  std::vector<double> lows;
  ExtendedVector products;
  ExtendedVector constant_products;
  Extended complementarity;

  void append(PencilRows& next) {
    if (products.empty()) return std::swap(*this, next);
    lengths.insert(lengths.end(), next.lengths.begin(), next.lengths.end());
    columns.insert(columns.end(), next.columns.begin(), next.columns.end());
    values.insert(values.end(), next.values.begin(), next.values.end());
    lows.insert(lows.end(), next.lows.begin(), next.lows.end());
    for (std::size_t k = 0; k < products.size(); ++k) products[k] += next.products[k];
    for (std::size_t k = 0; k < constant_products.size(); ++k)
      constant_products[k] += next.constant_products[k];
    complementarity += next.complementarity;
  }
};

PencilRows evaluate_rows(const EntryRows& rows, long first, long end, const ExtendedVector& weights,
                         const std::vector<SymmetricMatrix>& partners, Products products) {
  PencilRows part;
  part.products.resize(weights.size());
  part.constant_products.resize(partners.size());
  ExtendedVector sums(rows.largest_order);
  ExtendedVector partner_row(rows.largest_order);  // Doubled off the diagonal, for the mirror entry.
  std::vector<long> seen_in(rows.largest_order, -1);
  std::size_t matrix = 0;
  for (long row = first; row < end; ++row) {
    while (row >= rows.first_rows[matrix + 1]) ++matrix;
    const auto i = static_cast<int>(row - rows.first_rows[matrix]);
    const auto open = [&](int j) {
      if (seen_in[j] == row) return;
      seen_in[j] = row;
      sums[j] = 0;
      const Extended entry = represented_entry(partners[matrix], i, j, products);
      partner_row[j] = i == j ? entry : Extended(2 * entry.high, 2 * entry.low);
      part.columns.push_back(j);
    };
    open(i);
    for (long k = rows.starts[row]; k < rows.starts[row + 1]; ++k) {
      const MatrixEntry& entry = *rows.sorted[k];
      open(entry.j);
      accumulate(sums[entry.j], weights[entry.scalar + 1], entry.value);
      accumulate(entry.scalar == kConstant ? part.constant_products[matrix] : part.products[entry.scalar + 1],
                 partner_row[entry.j], entry.value);
    }
    const std::span<int> opened = std::span(part.columns).subspan(part.values.size());
    if (!std::ranges::is_sorted(opened.subspan(1))) std::ranges::sort(opened.subspan(1));
    std::rotate(opened.begin(), opened.begin() + 1, opened.end());  // The diagonal was opened first.
    for (const int j : opened) {
      const Extended sum = settled(sums[j]);
      part.values.push_back(sum.high);
      if (products == Products::Exact) part.lows.push_back(sum.low);
      accumulate(part.complementarity, partner_row[j], sum.high);
      part.complementarity.low += partner_row[j].high * sum.low;
    }
    part.lengths.push_back(static_cast<int>(opened.size()));
  }
  for (ExtendedVector* totals : {&part.products, &part.constant_products})
    std::ranges::transform(*totals, totals->begin(), settled);
  part.complementarity = settled(part.complementarity);
  return part;
}

/// Both triangles, from rows of these lengths that end at the diagonal.
SparseSymmetric mirror_triangle(std::span<const int> lengths, const int* columns, const double* values) {
  const auto order = static_cast<int>(lengths.size());
  const auto each_entry = [&](const auto& visit) {
    long k = 0;
    for (int i = 0; i < order; ++i) {
      for (const long end = k + lengths[i]; k < end; ++k) {
        visit(i, columns[k], values[k]);
        if (columns[k] != i) visit(columns[k], i, values[k]);
      }
    }
  };
  SparseSymmetric full{order, std::vector<long>(order + 2), {}, {}};
  each_entry([&](int row, int /*column*/, double /*value*/) { ++full.starts[row + 2]; });
  std::partial_sum(full.starts.begin(), full.starts.end(), full.starts.begin());
  full.columns.resize(full.starts.back());
  full.values.resize(full.starts.back());
  each_entry([&](int row, int column, double value) {
    full.columns[full.starts[row + 1]] = column;
    full.values[full.starts[row + 1]++] = value;
  });
  full.starts.pop_back();
  return full;
}

/// v'P v
Extended quadratic_form(const SymmetricMatrix& partner, std::span<const double> v, bool with_lows) {
  return run_in_precision<Extended>([&] {
    ExtendedVector image(partner.columns);
    for (int i = 0; i < partner.order; ++i) {
      for (int k = 0; k < partner.columns; ++k)
        accumulate(image[k], with_lows ? stored_number(partner, i, k) : partner.row(i)[k], v[i]);
    }
    Extended sum;
    for (int k = 0; k < partner.columns; ++k)
      sum += settled(image[k]) * (partner.factored ? settled(image[k]) : v[k]);
    return sum;
  });
}

SparseSymmetric full_matrix(int order, std::vector<double> values) {
  SparseSymmetric full{order, {0}, {}, std::move(values)};
  for (int i = 0; i < order; ++i) {
    for (int j = 0; j < order; ++j) full.columns.push_back(j);
    full.starts.push_back(std::ssize(full.columns));
  }
  return full;
}

}  // namespace

Pencil evaluate_pencil(const std::vector<MatrixEntry>& entries, const ExtendedVector& weights,
                       const std::vector<SymmetricMatrix>& partners, Products products) {
  const EntryRows rows(entries, weights, partners);
  const long count = std::ssize(rows.sorted);
  const long threads = omp_get_max_threads();
  const long parts = std::clamp(count / kEntriesInPart, 1L, std::min(threads, kMostParts));
  const auto first_row = [&](long part) {
    if (part == parts) return rows.first_rows.back();
    return std::ranges::lower_bound(rows.starts, count * part / parts) - rows.starts.begin();
  };
  std::vector<PencilRows> pieces(parts);
  share_in_order(static_cast<int>(parts), parts > 1, [&](int k, int /*thread*/) {
    pieces[k] = run_in_precision<Extended>(
        [&] { return evaluate_rows(rows, first_row(k), first_row(k + 1), weights, partners, products); });
  });
  PencilRows lower;
  for (PencilRows& piece : pieces) {
    lower.append(piece);
    piece = {};
  }

  Pencil pencil{{}, std::move(lower.products), std::move(lower.constant_products), lower.complementarity};
  for (const Extended& share : pencil.constant_products) pencil.products[0] += share;
  long used = 0;
  for (std::size_t k = 0; k < partners.size(); ++k) {
    const auto lengths = std::span(lower.lengths).subspan(rows.first_rows[k], partners[k].order);
    const auto mirrored = [&](const std::vector<double>& numbers) {
      return mirror_triangle(lengths, lower.columns.data() + used, numbers.data() + used);
    };
    pencil.sums.push_back({mirrored(lower.values)});
    if (products == Products::Exact) pencil.sums.back().lows = mirrored(lower.lows).values;
    used = std::accumulate(lengths.begin(), lengths.end(), used);
  }
  return pencil;
}

BlockMatrix SlackMatrix::as_block() const {
  BlockMatrix block{*this, {}, outer_vectors};
  for (const Extended& weight : outer_weights) block.term_weights.push_back(weight.high);
  return block;
}

void add_factors(const std::vector<FactorEntry>& terms, const ExtendedVector& weights,
                 const std::vector<SymmetricMatrix>& partners, Pencil& pencil) {
  for (const auto& [scalar, matrix, own_weight, factor] : terms) {
    SlackMatrix& sum = pencil.sums[matrix];
    const Extended& weight = weights[scalar + 1];
    for (int k = 0; k < factor.columns; ++k) {
      for (int i = 0; i < factor.order; ++i) sum.outer_vectors.push_back(factor.row(i)[k]);
      sum.outer_weights.push_back(own_weight * weight);
      const auto v = std::span(sum.outer_vectors).last(factor.order);
      const Extended product = own_weight * quadratic_form(partners[matrix], v, !sum.lows.empty());
      pencil.products[scalar + 1] += product;
      if (scalar == kConstant) pencil.constant_products[matrix] += product;
      pencil.complementarity += weight * product;
    }
  }
  for (SlackMatrix& sum : pencil.sums) {
    const bool is_cheap =
        sum.order <= kLargestFilledOrder || kFilledShare * std::ssize(sum.outer_weights) >= sum.order;
    if (!sum.outer_weights.empty() && sum.lows.empty() && is_cheap)
      sum = {full_matrix(sum.order, sum.as_block().dense())};
  }
}

}  // namespace bala
