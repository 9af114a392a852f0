#include "lib/methods/bala/low_rank/preconditioner.hpp"

#include <algorithm>

#include "lib/linalg/vector.hpp"

namespace bala {
namespace {

/// Z's diagonal is taken as at least this share of its typical size.
constexpr double kDiagonalFloor = 0.05;

}  // namespace

void Preconditioner::sum_over_groups(const std::vector<double>& numbers, bool squared,
                                     std::vector<double>& sums) const {
  const StackedData& data = lagrangian_.data();
  sums.assign(data.rows(), 0);
  for (int i = 0; i < data.order; ++i) {
    const double weight = data.group_weight[i];
    if (weight != 0) sums[data.group_of[i]] += (squared ? weight * weight : weight) * numbers[i];
  }
}

void Preconditioner::spread_over_groups(std::vector<double>& numbers) {
  const StackedData& data = lagrangian_.data();
  sum_over_groups(numbers, false, sums_);
  for (int i = 0; i < data.order; ++i) {
    const int group = data.group_of[i];
    numbers[i] = group < 0 ? 0 : data.group_weight[i] * woodbury_[group] * sums_[group];
  }
}

void Preconditioner::update_diagonal() {
  const StackedData& data = lagrangian_.data();
  const SparseSymmetric& slack = lagrangian_.slack().sparse;
  inverse_diagonal_.resize(data.order);
  double total = 0;
  for (int i = 0; i < data.order; ++i) {
    double diagonal = 0;
    double beside = 0;
    for (long k = slack.starts[i]; k < slack.starts[i + 1]; ++k) {
      if (slack.columns[k] == i) {
        diagonal = slack.values[k];
      } else {
        beside += slack.values[k] * slack.values[k];
      }
    }
    for (std::size_t t = 0; t < data.block().terms.size(); ++t) {
      diagonal +=
          lagrangian_.slack().term_weights[t] * std::pow(data.block().term_vectors[t * data.order + i], 2);
    }
    // Far from the optimum Z is indefinite, and the size of its row says more than its diagonal.
    inverse_diagonal_[i] = std::max(std::abs(diagonal), 0.5 * std::sqrt(beside));
    total += inverse_diagonal_[i];
  }
  slack_scale_ = total > 0 ? total / data.order : 1;
  for (double& value : inverse_diagonal_) value = 1 / std::max(value, kDiagonalFloor * slack_scale_);
}

void Preconditioner::update_entrywise(Rows& scratch) {
  const StackedData& data = lagrangian_.data();
  const Rows& factor = lagrangian_.factor;
  if (squares_.order == 0 || !data.slacks.empty()) {
    const FactoredBlock& block = data.block();
    std::vector<bool> inactive(data.rows());
    for (std::size_t s = 0; s < data.slacks.size(); ++s)
      inactive[data.slacks[s].row] = lagrangian_.slack_values()[s] > 0;
    const ConstraintOperator::Lines& lines = data.map.by_slot();
    std::vector<double> sums(block.positions.size());
    for (std::size_t p = 0; p < sums.size(); ++p) {
      const int group = data.group_of[block.positions[p].i];
      for (long k = lines.starts[block.first_slot + p]; k < lines.starts[block.first_slot + p + 1]; ++k) {
        if (lines.indices[k] != group && !inactive[lines.indices[k]])
          sums[p] += lines.values[k] * lines.values[k];
      }
    }
    squares_ = block.pattern;
    for (std::size_t k = 0; k < squares_.values.size(); ++k) squares_.values[k] = sums[block.position_of[k]];
  }
  inverse_entries_.reshape(factor.height, factor.width);
  weighted_factor_.reshape(factor.height, factor.width);
  for (std::size_t k = 0; k < factor.values.size(); ++k)
    scratch.values[k] = factor.values[k] * factor.values[k];
  multiply_rows({&squares_, &scratch}, {}, false, inverse_entries_);
  const double weight = 2 * lagrangian_.penalty();
  for (int i = 0; i < data.order; ++i) {
    const double diagonal = 1 / inverse_diagonal_[i];
    double* inverse = inverse_entries_.row(i);
    for (int j = 0; j < factor.width; ++j) {
      inverse[j] = 1 / (diagonal + weight * inverse[j]);
      weighted_factor_.row(i)[j] = inverse[j] * factor.row(i)[j];
    }
  }
}

void Preconditioner::update(Rows& scratch) {
  const StackedData& data = lagrangian_.data();
  const Rows& factor = lagrangian_.factor;
  update_diagonal();
  if (data.only_groups()) {
    row_dots(factor, factor, dots_);
    for (int i = 0; i < data.order; ++i) dots_[i] *= inverse_diagonal_[i];
  } else {
    update_entrywise(scratch);
    row_dots(factor, weighted_factor_, dots_);
  }
  sum_over_groups(dots_, true, woodbury_);
  const double compliance = 1 / (2 * lagrangian_.penalty());
  for (double& value : woodbury_) value = -1 / (compliance + value);
  if (!data.block().faces.empty()) update_faces(scratch);
}

double Preconditioner::apply_ignoring_faces(const Rows& rows, Rows& result) {
  const Rows& factor = lagrangian_.factor;
  if (!lagrangian_.data().only_groups()) {
    row_dots(weighted_factor_, rows, dots_);
    spread_over_groups(dots_);
    return combine_entries(inverse_entries_, rows, dots_, weighted_factor_, result);
  }
  row_dots(factor, rows, dots_);
  for (int i = 0; i < rows.height; ++i) dots_[i] *= inverse_diagonal_[i];
  spread_over_groups(dots_);
  for (int i = 0; i < rows.height; ++i) dots_[i] *= inverse_diagonal_[i];
  return combine_rows(inverse_diagonal_, rows, dots_, factor, result, rows);
}

/// With F the directions that leave the faces, factors F' P^-1 F.
void Preconditioner::update_faces(Rows& scratch) {
  const StackedData& data = lagrangian_.data();
  const int size = static_cast<int>(data.block().faces.size()) * scratch.width;
  if (face_gram_.view().rows != size) face_gram_ = Dense<double>(size, size);
  face_rows_.reshape(scratch.height, scratch.width);
  for (int k = 0; k < size; ++k) {
    face_weights_.assign(size, 0);
    face_weights_[k] = 1;
    expand_rows(data.block().face_basis, face_weights_, 1, false, face_rows_);
    apply_ignoring_faces(face_rows_, scratch);
    contract_rows(data.block().face_basis, scratch, face_weights_);
    std::copy(face_weights_.begin(), face_weights_.end(), &face_gram_(0, k));
    face_gram_(k, k) *= 1 + 1e-12;
  }
  bala::cholesky(face_gram_.view());
}

double Preconditioner::apply(const Rows& rows, Rows& result) {
  const double product = apply_ignoring_faces(rows, result);
  const StackedData& data = lagrangian_.data();
  if (data.block().faces.empty()) return product;
  contract_rows(data.block().face_basis, result, face_weights_);
  cholesky_solve(face_gram_.view(), face_weights_.data());
  face_rows_.values = rows.values;
  expand_rows(data.block().face_basis, face_weights_, -1, true, face_rows_);
  return apply_ignoring_faces(face_rows_, result);
}

}  // namespace bala
