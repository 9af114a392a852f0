#include "lib/coefficients/factor_operator.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "lib/linalg/counting_sort.hpp"
#include "lib/linalg/sparse/symmetric_pattern.hpp"
#include "lib/linalg/vector.hpp"

namespace bala {
namespace {

/// A pattern this dense is made full, so that BLAS can multiply by it.
constexpr double kDenseBlockShare = 0.35;

/// Each face of a block costs every step two passes over the factor.
constexpr std::size_t kMostFaces = 4;

/// The share of the tolerance that a face's finite multiplier may use up, and about the square root of the
/// unit roundoff, below which a larger multiplier loses more than it gains.
constexpr double kFaceShare = 0.1;
constexpr double kFaceRounding = 3e-8;

/// The processor does not foresee a walk down a column, so its rows are fetched this many ahead.
constexpr long kRowsMirroredAhead = 16;

/// The symmetric pattern of the entries, with the whole diagonal.
SparseSymmetric pattern_of_entries(const SplitBlock& block) {
  const int order = block.order;
  SparseSymmetric pattern = bare_pattern(order, true, [&](const auto& visit) {
    for (const BlockEntry& entry : block.sparse) visit(entry.i, entry.j);
  });
  if (static_cast<double>(pattern.columns.size()) > kDenseBlockShare * order * order) {
    pattern.columns.resize(static_cast<std::size_t>(order) * order);
    for (long i = 0; i < order; ++i) {
      pattern.starts[i + 1] = (i + 1) * order;
      std::iota(pattern.columns.begin() + i * order, pattern.columns.begin() + (i + 1) * order, 0);
    }
  }
  pattern.values.resize(pattern.columns.size());
  return pattern;
}

/// Calls `visit(place)` on a range of places, but for those below the diagonal if the matrix is full, with
/// this order.
template <class Visit>
void for_each_unmirrored(std::size_t full_order, std::size_t first, std::size_t end, const Visit& visit) {
  while (first < end) {
    const std::size_t row = full_order > 0 ? first / full_order : 0;
    const std::size_t stop = full_order > 0 ? std::min(end, (row + 1) * full_order) : end;
    for (std::size_t k = std::max(first, row * (full_order + 1)); k < stop; ++k) visit(k);
    first = stop;
  }
}

/// Copies the upper triangle of a full matrix to the lower, which is quicker than scattering to both.
void mirror_if_full(SparseSymmetric& matrix) {
  if (!is_full(matrix)) return;
  const long order = matrix.order;
  double* values = matrix.values.data();
  const auto entries_before = [](std::size_t strip) { return strip * strip * kLanes * kLanes / 2; };
  for_each_by_work(padded_width(matrix.order) / kLanes, entries_before, [=](std::size_t strip) {
    const auto first = static_cast<long>(strip * kLanes);
    const long end = std::min(first + kLanes, order);
    for (long j = 0; j < end; ++j) {
      __builtin_prefetch(values + std::min(j + kRowsMirroredAhead, order - 1) * order + end - 1);
      for (long i = std::max(first, j + 1); i < end; ++i) values[i * order + j] = values[j * order + i];
    }
  });
}

}  // namespace

FactorOperator::FactorOperator(SplitBlock data, const std::vector<bool>& says_zero)
    : cost{pattern_of_entries(data), {}, {}},
      term_vectors_(std::make_shared<std::vector<double>>()),
      row_starts_(says_zero.size() + 1) {
  list_samples();
  counting_sort(data.sparse, rows() + 1, [](const BlockEntry& entry) { return entry.row + 1; });
  list_entries(data.sparse);

  std::vector<int> term_counts(data.terms.empty() ? 0 : rows() + 1);
  for (const RankOneTerm& term : data.terms) ++term_counts[term.row + 1];
  term_vectors_->reserve(data.term_vectors.size());
  for (std::size_t t = 0; t < data.terms.size(); ++t) {
    const auto [row, weight] = data.terms[t];
    const auto vector = std::span(data.term_vectors).subspan(t * order(), order());
    const bool is_alone = row != kConstant && says_zero[row] && entries(row) + term_counts[row + 1] == 1;
    if (is_alone && add_face(data.terms[t], vector)) continue;
    terms.push_back(data.terms[t]);
    cost.term_weights.push_back(row == kConstant ? weight : 0);
    term_vectors_->insert(term_vectors_->end(), vector.begin(), vector.end());
  }
  cost.term_vectors = *term_vectors_;
}

/// The entries are in the order of their rows.
void FactorOperator::list_entries(const std::vector<BlockEntry>& entries) {
  SparseSymmetric& pattern = cost.sparse;
  std::vector<std::pair<long, long>> places(entries.size());  // Above the diagonal, and below.
  bala::for_each_entry(entries.size(), [&](std::size_t e) {
    places[e] = {place_of(pattern, entries[e].j, entries[e].i),
                 place_of(pattern, entries[e].i, entries[e].j)};
  });
  std::size_t first = 0;
  for (; first < entries.size() && entries[first].row == kConstant; ++first)
    pattern.values[places[first].first] = pattern.values[places[first].second] = entries[first].value;
  for (std::size_t e = first; e < entries.size(); ++e) ++row_starts_[entries[e].row + 1];
  std::partial_sum(row_starts_.begin(), row_starts_.end(), row_starts_.begin());

  to_constraints_ = ScatterList(rows(), [&](const auto& visit) {
    for (std::size_t e = first; e < entries.size(); ++e) {
      const auto [row, i, j, value] = entries[e];
      const long sample = sample_starts_[j + 1] - (pattern.starts[j + 1] - places[e].first);
      visit(row, static_cast<int>(sample), i == j ? value : 2 * value);
    }
  });
  to_slack_ = ScatterList(pattern.values.size(), [&](const auto& visit) {
    for (std::size_t e = first; e < entries.size(); ++e) {
      const auto [row, i, j, value] = entries[e];
      visit(places[e].first, row, value);
      if (i != j && !is_full(pattern)) visit(places[e].second, row, value);
    }
  });
}

/// Takes a term for a face, unless its vector is too near the others for a well-conditioned basis.
bool FactorOperator::add_face(const RankOneTerm& term, std::span<const double> vector) {
  std::vector<double> rest(vector.begin(), vector.end());
  for (std::size_t f = 0; f < faces.size(); ++f) {
    const auto face = std::span(face_basis).subspan(f * order(), order());
    add_scaled(-dot(face, rest), face, rest);
  }
  const double length = norm(rest);
  if (length < 0.5 || faces.size() == kMostFaces) return false;
  for (const double value : rest) face_basis.push_back(value / length);
  faces.push_back(term);
  return true;
}

void FactorOperator::assign(std::span<const double> dual, BlockMatrix& slack, double cost_share) const {
  double* values = slack.sparse.values.data();
  const double* costs = cost.sparse.values.data();
  const std::size_t full_order = is_full(cost.sparse) ? order() : 0;
  to_slack_.scatter(
      dual.data(),
      [=](std::size_t first, std::size_t size) {
        for_each_unmirrored(full_order, first, first + size,
                            [=](std::size_t k) { values[k] = cost_share * costs[k]; });
      },
      [=](std::size_t place, double multiplier, double value) { values[place] -= value * multiplier; });
  mirror_if_full(slack.sparse);
  for (std::size_t t = 0; t < terms.size(); ++t) {
    const auto [row, weight] = terms[t];
    slack.term_weights[t] = weight * (row == kConstant ? cost_share : -dual[row]);
  }
}

void FactorOperator::assign_squares(std::span<const double> weights, SparseSymmetric& squares) const {
  double* values = squares.values.data();
  to_slack_.scatter(
      weights.data(), [=](std::size_t first, std::size_t size) { std::fill_n(values + first, size, 0); },
      [=](std::size_t place, double weight, double value) { values[place] += value * value * weight; });
  mirror_if_full(squares);
}

void FactorOperator::project(Rows& rows) const {
  thread_local std::vector<double> components;
  contract_rows(face_basis, rows, components);
  expand_rows(face_basis, components, -1, true, rows);
}

/// The tolerance says how large the multipliers must be, and rounding how large they can be.
void FactorOperator::lift_faces(double tolerance, std::vector<double>& dual) const {
  if (faces.empty()) return;
  BlockMatrix slack = cost;
  assign(dual, slack);
  double coupling = 0;
  std::vector<double> image(order());
  for (std::size_t f = 0; f < faces.size(); ++f) {
    slack.multiply(&face_basis[f * order()], image.data());
    coupling = std::hypot(coupling, norm(image));
  }
  const double lift = exposing_weight(coupling, std::max(kFaceShare * tolerance, kFaceRounding * coupling));
  // The faces' own vectors are not orthogonal, and each may cover its basis vector only by half.
  for (const RankOneTerm& face : faces)
    dual[face.row] = -lift * std::pow(4.0, faces.size() - 1) / face.weight;
}

}  // namespace bala
