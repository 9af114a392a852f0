#include "lib/linalg/eigen/tridiagonal_eigensolver.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <utility>

#include "lib/linalg/dense/blas_overloads.hpp"
#include "lib/platform/threads.hpp"

namespace bala {
namespace {

/// Pieces up to this order go to the QL algorithm.
constexpr int kLeafOrder = 8;
constexpr int kMostQlSweeps = 60;

/// What counts as zero in a matrix of norm 1.
template <class T>
constexpr T kNegligible = 2 * std::numeric_limits<T>::epsilon();

template <class T>
void rank_values(std::span<T> values, std::vector<int>& ascending) {
  ascending.resize(values.size());
  std::iota(ascending.begin(), ascending.end(), 0);
  std::ranges::sort(ascending, {}, [&](int k) { return values[k]; });
}

/// (x, y) <- (c x - s y, s x + c y)
template <class T>
void rotate_columns(int rows, T* x, T* y, T cosine, T sine) {
  for (int i = 0; i < rows; ++i) {
    const T old = x[i];
    x[i] = cosine * old - sine * y[i];
    y[i] = sine * old + cosine * y[i];
  }
}

/// One implicit QL step with Wilkinson's shift on rows `low` to `high`.
template <class T>
void chase_bulge(T* diagonal, T* beside, int low, int high, View<T> vectors) {
  const double slope = (diagonal[low + 1] - diagonal[low]) / (2.0 * beside[low]);
  const double shift =
      diagonal[low] - beside[low] / (slope + std::copysign(std::sqrt(slope * slope + 1), slope));
  double lead = diagonal[high] - shift, sine = 1, cosine = 1, moved = 0;
  for (int i = high - 1; i >= low; --i) {
    const double bulge = sine * beside[i], kept = cosine * beside[i];
    const double length = std::sqrt(bulge * bulge + lead * lead);
    if (i + 1 < high) beside[i + 1] = static_cast<T>(length);
    sine = length > 0 ? bulge / length : 0;
    cosine = length > 0 ? lead / length : 1;
    const double below = diagonal[i + 1] - moved;
    const double turn = (diagonal[i] - below) * sine + 2 * cosine * kept;
    moved = sine * turn;
    diagonal[i + 1] = static_cast<T>(below + moved);
    lead = cosine * turn - kept;
    rotate_columns<T>(vectors.rows, vectors.column(i), vectors.column(i + 1), cosine, sine);
  }
  diagonal[low] -= static_cast<T>(moved);
  beside[low] = static_cast<T>(lead);
}

/// `vectors` starts as zero.
template <class T>
void diagonalize_leaf(T* diagonal, T* beside, View<T> vectors) {
  const int order = vectors.rows;
  for (int k = 0; k < order; ++k) vectors(k, k) = 1;
  for (int low = 0; low < order; ++low) {
    for (int sweep = 0; sweep < kMostQlSweeps; ++sweep) {
      int high = low;
      while (high + 1 < order && std::abs(beside[high]) > kNegligible<T> / 4) ++high;
      if (high + 1 < order) beside[high] = 0;
      if (high == low) break;
      chase_bulge(diagonal, beside, low, high, vectors);
    }
  }
}

}  // namespace

template <class T>
auto SpectrumMerger<T>::Piece::part(int first, int size) const -> Piece {
  return {values.subspan(first, size), vectors.part(first, first, size, size),
          copies.part(first, first, size, size), mixtures.part(first, first, size, size)};
}

/// Of two nearly equal poles, a rotation gives all the weight to one.
template <class T>
bool SpectrumMerger<T>::rotate_away(const Piece& piece, int column, int into, T tolerance) {
  const T squares = weights_[column] * weights_[column] + weights_[into] * weights_[into];
  const T apart = piece.values[into] - piece.values[column];
  if (std::abs(apart * weights_[column] * weights_[into]) > tolerance * squares) return false;
  const T length = std::sqrt(squares), cosine = weights_[into] / length, sine = weights_[column] / length;
  rotate_columns(piece.vectors.rows, piece.vectors.column(column), piece.vectors.column(into), cosine, sine);
  piece.values[column] += sine * sine * apart;
  piece.values[into] -= sine * sine * apart;
  weights_[into] = length;
  if (reaches_[into] != reaches_[column]) reaches_[into] = Reach::Both;
  return true;
}

/// Sets aside the columns that are eigenvectors already.
template <class T>
void SpectrumMerger<T>::deflate(const Piece& piece) {
  rank_values(piece.values, ascending_);
  active_.clear();
  deflated_.clear();
  for (const int column : ascending_) {
    if (std::abs(weights_[column]) * weight_norm_ <= kNegligible<T>) {
      deflated_.push_back(column);
    } else if (!active_.empty() && rotate_away(piece, active_.back(), column, kNegligible<T>)) {
      deflated_.push_back(std::exchange(active_.back(), column));
    } else {
      active_.push_back(column);
    }
  }
  std::ranges::sort(deflated_, {}, [&](int k) { return piece.values[k]; });
  active_poles_.clear();
  active_weights_.clear();
  deflated_values_.clear();
  for (const int column : active_) {
    active_poles_.push_back(piece.values[column]);
    active_weights_.push_back(weights_[column]);
  }
  for (const int column : deflated_) deflated_values_.push_back(piece.values[column]);
}

/// Forms the vectors of some roots. The active columns are sorted by their reach, so that no zero is
/// multiplied.
template <class T>
void SpectrumMerger<T>::mix(const Piece& piece, int split, int first_root, int roots) {
  const int order = piece.vectors.rows, active = static_cast<int>(active_.size());
  int ends[3] = {};
  int place = 0;
  places_.resize(active);
  for (const Reach reach : {Reach::Top, Reach::Both, Reach::Bottom}) {
    for (int i = 0; i < active; ++i) {
      if (reaches_[active_[i]] != reach) continue;
      std::copy_n(piece.vectors.column(active_[i]), order, piece.copies.column(place));
      places_[i] = place++;
    }
    ends[static_cast<int>(reach)] = place;
  }
  for (int j = 0; j < roots; ++j) {
    equation_.write_vector(first_root + j, places_, piece.mixtures.column(j));
    piece.values[j] = equation_.root(first_root + j);
  }
  const auto multiply_half = [&](int row, int rows, int column, int columns) {
    blas::gemm(piece.copies.part(row, column, rows, columns), Transpose::No,
               piece.mixtures.part(column, 0, columns, roots), piece.vectors.part(row, 0, rows, roots));
  };
  multiply_half(0, split, 0, ends[1]);
  multiply_half(split, order - split, ends[0], active - ends[0]);
}

template <class T>
void SpectrumMerger<T>::merge(const Piece& piece, int split, T coupling, int first, int count) {
  const int order = piece.vectors.rows;
  const T size = std::sqrt(std::abs(coupling));
  weight_norm_ = size * std::sqrt(T(2));
  weights_.resize(order);
  reaches_.resize(order);
  for (int j = 0; j < order; ++j) {
    weights_[j] = j < split ? size * piece.vectors(split - 1, j)
                            : std::copysign(size, coupling) * piece.vectors(split, j);
    reaches_[j] = j < split ? Reach::Top : Reach::Bottom;
  }
  deflate(piece);
  equation_.solve(active_poles_, active_weights_);

  const int active = static_cast<int>(active_.size());
  const auto roots_among_lowest = [&](int lowest) {
    int roots = std::max(0, lowest - (order - active));
    while (roots < std::min(active, lowest) && equation_.root(roots) < deflated_values_[lowest - roots - 1])
      ++roots;
    return roots;
  };
  const int first_root = roots_among_lowest(first);
  const int roots = std::clamp(roots_among_lowest(first + count) - first_root, 0, count);
  const int first_deflated = first - first_root;
  for (int k = 0; k < count - roots; ++k)
    std::copy_n(piece.vectors.column(deflated_[first_deflated + k]), order, piece.copies.column(active + k));
  if (roots > 0) mix(piece, split, first_root, roots);
  for (int k = 0; k < count - roots; ++k) {
    std::copy_n(piece.copies.column(active + k), order, piece.vectors.column(roots + k));
    piece.values[roots + k] = deflated_values_[first_deflated + k];
  }
}

template <class T>
void TridiagonalEigensolver<T>::solve(const Piece& piece, T* beside, int first, int count,
                                      SpectrumMerger<T>& merger) {
  const int order = piece.vectors.rows, split = order / 2, rest = order - split;
  if (order <= kLeafOrder) return diagonalize_leaf(piece.values.data(), beside, piece.vectors);
  const T coupling = beside[split - 1];
  piece.values[split - 1] -= std::abs(coupling);
  piece.values[split] -= std::abs(coupling);
  const auto solve_top = [&] { solve(piece.part(0, split), beside, 0, split, merger); };
  const auto solve_bottom = [&](SpectrumMerger<T>& own) {
    solve(piece.part(split, rest), beside + split, 0, rest, own);
  };
  if (order == order_ && order >= kThreadedDenseOrder) {
    run_side_by_side(solve_top, [&] { solve_bottom(mergers_[1]); });
  } else {
    solve_top();
    solve_bottom(merger);
  }
  merger.merge(piece, split, coupling, first, count);
}

template <class T>
View<T> TridiagonalEigensolver<T>::decompose(std::span<T> diagonal, std::span<T> beside, int first, int count,
                                             std::vector<double>& values) {
  order_ = static_cast<int>(diagonal.size());
  const std::ptrdiff_t stride = order_ > kLeafOrder ? ((order_ + 15) / 16 * 16) | 16 : order_;
  const std::size_t square = stride * order_;
  if (storage_.size() < 3 * square) storage_.resize(3 * square);
  std::fill_n(storage_.data(), square, 0);
  const auto view = [&](int k) { return View<T>{storage_.data() + k * square, order_, order_, stride}; };
  const Piece whole{diagonal, view(0), view(1), view(2)};
  const View<T> wanted = whole.copies.part(0, 0, order_, count);

  T size = std::numeric_limits<T>::min(), total = 0;
  for (const std::span<T> entries : {diagonal, beside}) {
    for (const T entry : entries) size = std::max(size, std::abs(entry)), total += entry;
  }
  values.assign(count, std::numeric_limits<double>::quiet_NaN());
  if (count == 0 || !std::isfinite(total)) return wanted;
  for (const std::span<T> entries : {diagonal, beside}) {
    for (T& entry : entries) entry /= size;
  }
  solve(whole, beside.data(), first, count, mergers_[0]);

  const bool has_all = order_ <= kLeafOrder;
  rank_values(diagonal.first(has_all ? order_ : count), ascending_);
  for (int k = 0; k < count; ++k) {
    const int column = ascending_[has_all ? first + k : k];
    values[k] = size * diagonal[column];
    std::copy_n(whole.vectors.column(column), order_, wanted.column(k));
  }
  return wanted;
}

template class TridiagonalEigensolver<float>;
template class TridiagonalEigensolver<double>;

}  // namespace bala
