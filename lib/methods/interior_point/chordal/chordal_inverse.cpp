#include "lib/methods/interior_point/chordal/chordal_inverse.hpp"

#include <cblas.h>

#include <cmath>
#include <limits>

#include "lib/linalg/dense/dense_cholesky.hpp"
#include "lib/platform/stop.hpp"
#include "lib/platform/threads.hpp"

namespace bala {
namespace {

/// The dense inverse is formed in strips of this many rows, whose operands stay in the cache.
constexpr int kInverseStrip = 128;

/// Of the sum of a matrix's magnitudes: less than the rounding of any one that matters.
constexpr double kLeastShiftShare = 1e-19;

View<double> window(Buffer<double>& buffer, int rows, int columns) {
  return {buffer.data(), rows, columns, rows};
}

/// b = b L^-1, or b L'^-1.
void divide_right(View<double> lower, CBLAS_TRANSPOSE transpose, View<double> b) {
  if (b.rows == 0 || b.columns == 0) return;
  cblas_dtrsm(CblasColMajor, CblasRight, CblasLower, transpose, CblasNonUnit, b.rows, b.columns, 1,
              lower.data, static_cast<int>(lower.stride), b.data, static_cast<int>(b.stride));
}

void copy_transposed(View<double> from, double scale, View<double> to) {
  for (int j = 0; j < to.columns; ++j) {
    for (int i = 0; i < to.rows; ++i) to(i, j) = scale * from(j, i);
  }
}

void mirror_lower(View<double> square) {
  for (int j = 0; j < square.columns; ++j) {
    for (int i = 0; i < j; ++i) square(i, j) = square(j, i);
  }
}

/// The four parts of a clique's square, by its own indices N and its separator S.
struct Quarters {
  Quarters(View<double> square, int own)
      : nn(square.part(0, 0, own, own)),
        sn(square.part(own, 0, square.rows - own, own)),
        ns{square.column(own), own, square.rows - own, square.stride},
        ss{square.rows > own ? square.column(own) + own : square.data, square.rows - own, square.rows - own,
           square.stride} {}

  View<double> nn, sn, ns, ss;
};

}  // namespace

bool factor_fronts(CliqueMatrix& fronts) {
  for (int k = 0; k < fronts.tree().size(); ++k) {
    const Clique& clique = fronts.tree()[k];
    if (!factor_dense_panel(fronts[k].part(0, 0, clique.size(), clique.own), {})) return false;
    const Quarters front(fronts[k], clique.own);
    gemm(-1, front.sn, Operand(front.sn).transposed(), 1, front.ss);
    fronts.add_to_parent(k);
  }
  return true;
}

double least_definite_shift(const CliqueMatrix& matrix, CliqueMatrix& fronts) {
  const auto is_enough = [&](double shift) {
    fronts.values = matrix.values;
    fronts.shift(shift);
    return factor_fronts(fronts);
  };
  if (is_enough(0)) return 0;
  double high = std::sqrt(std::numeric_limits<double>::min());
  for (const double value : matrix.values) high += 2 * std::abs(value);
  for (double low = kLeastShiftShare * high; high > 2 * low;) {
    throw_if_stopped();
    const double middle = std::sqrt(low) * std::sqrt(high);
    (is_enough(middle) ? high : low) = middle;
  }
  return is_enough(high) ? high : HUGE_VAL;
}

CliqueMatrix shifted_fronts(const CliqueMatrix& matrix) {
  CliqueMatrix fronts(matrix.tree());
  if (!std::isfinite(least_definite_shift(matrix, fronts))) std::ranges::fill(fronts.values, 0);
  return fronts;
}

ChordalInverse::ChordalInverse(const CliqueTree& tree)
    : entries(tree), square_(tree.largest(), tree.largest()), spare_(square_) {
  for (int k = 0; k < tree.size(); ++k)
    starts_.push_back(starts_.back() + static_cast<long>(tree[k].size()) * tree[k].own);
  panels_.resize(starts_.back());
}

View<double> ChordalInverse::pivot(int clique) const {
  const Clique& shape = entries.tree()[clique];
  return {const_cast<double*>(panels_.data()) + starts_[clique], shape.own, shape.own, shape.size()};
}

View<double> ChordalInverse::coupling(int clique) const {
  const View<double> top = pivot(clique);
  return top.part(top.rows, 0, entries.tree()[clique].shared(), top.columns);
}

void ChordalInverse::invert(const CliqueMatrix& fronts) {
  for (int k = entries.tree().size() - 1; k >= 0; --k) {
    const int own = entries.tree()[k].own;
    const Quarters front(fronts[k], own);
    copy(front.sn, coupling(k));
    divide_right(front.nn, CblasNoTrans, coupling(k));
    cholesky_inverse(front.nn, pivot(k), window(square_.values, own, own));

    const Quarters inverse(entries[k], own);
    entries.copy_from_parent(k);
    gemm(-1, inverse.ss, coupling(k), 0, inverse.sn);
    copy(pivot(k), inverse.nn);
    gemm(-1, Operand(coupling(k)).transposed(), inverse.sn, 1, inverse.nn);
    mirror_lower(inverse.nn);
    copy_transposed(inverse.sn, 1, inverse.ns);
  }
}

bool ChordalInverse::complete() {
  for (int k = 0; k < entries.tree().size(); ++k) {
    const Clique& clique = entries.tree()[k];
    const Quarters known(entries[k], clique.own);
    const View<double> root = window(square_.values, clique.shared(), clique.shared());
    const View<double> half = window(spare_.values, clique.own, clique.shared());
    copy(known.ss, root);
    if (!cholesky(root)) return false;
    copy(known.ns, half);
    divide_right(root, CblasTrans, half);
    copy(known.nn, pivot(k));
    gemm(-1, half, Operand(half).transposed(), 1, pivot(k));
    divide_right(root, CblasNoTrans, half);
    copy_transposed(half, -1, coupling(k));

    const View<double> trial = window(square_.values, clique.own, clique.own);
    copy(pivot(k), trial);
    if (!cholesky(trial)) return false;
  }
  return true;
}

std::vector<int> dense_places(const CliqueTree& tree) {
  std::vector<int> places(tree.order());
  int next = 0;
  for (int k = tree.size() - 1; k >= 0; --k) {
    for (int a = 0; a < tree[k].own; ++a) places[tree[k].indices[a]] = next++;
  }
  return places;
}

void ChordalInverse::write_dense(const std::vector<int>& places, View<double> dense) const {
  const CliqueTree& tree = entries.tree();
  std::vector<Dense<double>> strips(omp_get_max_threads(), Dense<double>(kInverseStrip, tree.largest()));
  for (int k = tree.size() - 1; k >= 0; --k) {
    throw_if_stopped();
    const Clique& clique = tree[k];
    const int done = places[clique.indices[0]];
    const int count = (done + kInverseStrip - 1) / kInverseStrip;
    share_in_order(count, count > 2, [&](int strip, int thread) {
      const int first = strip * kInverseStrip;
      const int height = std::min(kInverseStrip, done - first);
      const View<double> gathered = window(strips[thread].values, height, clique.shared());
      for (int a = 0; a < clique.shared(); ++a)
        std::copy_n(&dense(first, places[clique.separator()[a]]), height, gathered.column(a));
      const View<double> result = dense.part(first, done, height, clique.own);
      gemm(-1, gathered, coupling(k), 0, result);
      copy_transposed(result, 1, dense.part(done, first, clique.own, height));
    });
    const View<double> known = entries[k];
    for (int b = 0; b < clique.own; ++b) {
      for (int a = 0; a < clique.size(); ++a)
        dense(places[clique.indices[a]], done + b) = dense(done + b, places[clique.indices[a]]) = known(a, b);
    }
  }
}

Sandwich::Sandwich(const CliqueTree& tree) : matrix(tree) {
  for (Buffer<double>* scratch : {&column_, &row_})
    grow_interruptibly(*scratch, static_cast<std::size_t>(tree.largest()) * tree.largest());
}

// With T = [I 0; -L I], a ChordalInverse is T' diag(P, G_SS) T. On the way up, a square becomes
// T_left D T_right', whose separator part joins the parent's D.
void Sandwich::ascend(int k, const ChordalInverse& left, const ChordalInverse& right, const Insert* insert) {
  const Clique& clique = matrix.tree()[k];
  const int size = clique.size();
  const int own = clique.own;
  const View<double> square = matrix[k];
  if (own < size) {
    gemm(-1, left.coupling(k), square.part(0, 0, own, size), 1, square.part(own, 0, size - own, size));
    gemm(-1, square.part(0, 0, size, own), Operand(right.coupling(k)).transposed(), 1,
         square.part(0, own, size, size - own));
  }
  if (insert != nullptr) {
    const View<double> column = window(column_, size, own);
    gemm(1, insert->first.part(0, 0, size, own), insert->middle.pivot(k), 0, column);
    gemm(1, column, insert->second.part(0, 0, own, size), 1, square);
  }
  matrix.add_to_parent(k);
}

// On the way down it is multiplied by the two diag(P, G_SS), takes its separator part from the parent's
// product, and is turned back by T_left' and T_right.
void Sandwich::descend(int k, const ChordalInverse& left, const ChordalInverse& right, const Insert* insert) {
  const Clique& clique = matrix.tree()[k];
  const int size = clique.size();
  const int own = clique.own;
  const int shared = size - own;
  const Quarters square(matrix[k], own);
  if (shared > 0) {
    const View<double> column = window(column_, shared, own);
    const View<double> row = window(row_, own, shared);
    if (insert != nullptr) {
      const Operand first = insert->first.part(0, own, own, shared);
      const Operand second = insert->second.part(own, 0, shared, own);
      gemm(1, first, Quarters(insert->middle.entries[k], own).ss, 0, row);
      gemm(1, row, second, 1, square.nn);
      gemm(1, insert->first.part(own, own, shared, shared), second, 0, column);
      gemm(1, first, insert->second.part(own, own, shared, shared), 0, row);
    }
    const double kept = insert != nullptr ? 1 : 0;
    gemm(1, Quarters(left.entries[k], own).ss, square.sn, kept, column);
    gemm(1, column, right.pivot(k), 0, square.sn);
    gemm(1, square.ns, Quarters(right.entries[k], own).ss, kept, row);
    gemm(1, left.pivot(k), row, 0, square.ns);
  }
  const View<double> half = window(column_, own, own);
  gemm(1, left.pivot(k), square.nn, 0, half);
  gemm(1, half, right.pivot(k), 0, square.nn);
  if (shared == 0) return;
  const View<double> whole = matrix[k];
  gemm(-1, Operand(left.coupling(k)).transposed(), whole.part(own, 0, shared, size), 1,
       whole.part(0, 0, own, size));
  gemm(-1, whole.part(0, own, size, shared), right.coupling(k), 1, whole.part(0, 0, size, own));
}

void Sandwich::multiply(const ChordalInverse& left, const ChordalInverse& right) {
  throw_if_stopped();
  const int count = matrix.tree().size();
  for (int k = 0; k < count; ++k) ascend(k, left, right);
  for (int k = count - 1; k >= 0; --k) {
    matrix.copy_from_parent(k);
    descend(k, left, right);
  }
}

void multiply_twice(const ChordalInverse& x, const ChordalInverse& y, Sandwich& mixed, Sandwich& plain,
                    Sandwich& outer, Sandwich& inner) {
  throw_if_stopped();
  const auto through_y = [&](int k) { return Sandwich::Insert{mixed.matrix[k], y, plain.matrix[k]}; };
  const auto through_x = [&](int k) {
    return Sandwich::Insert{Operand(mixed.matrix[k]).transposed(), x, mixed.matrix[k]};
  };
  std::ranges::fill(inner.matrix.values, 0.0);
  const int count = inner.matrix.tree().size();
  for (int k = 0; k < count; ++k) {
    const Sandwich::Insert inserts[] = {through_y(k), through_x(k)};
    mixed.ascend(k, x, y);
    plain.ascend(k, y, y);
    outer.ascend(k, x, y, &inserts[0]);
    inner.ascend(k, y, y, &inserts[1]);
  }
  for (int k = count - 1; k >= 0; --k) {
    const Sandwich::Insert inserts[] = {through_y(k), through_x(k)};
    for (Sandwich* product : {&mixed, &plain, &outer, &inner}) product->matrix.copy_from_parent(k);
    outer.descend(k, x, y, &inserts[0]);
    inner.descend(k, y, y, &inserts[1]);
    mixed.descend(k, x, y);
    plain.descend(k, y, y);
  }
}

}  // namespace bala
