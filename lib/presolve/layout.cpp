#include "lib/presolve/layout.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>

#include "lib/cones/cone.hpp"
#include "lib/linalg/dense/extended_matrix.hpp"
#include "lib/model/error.hpp"
#include "lib/model/factors.hpp"
#include "lib/platform/machine.hpp"

namespace bala::presolve {
namespace {

/// What a row costs up to the end of elimination: its entries, their sorted copy and its bookkeeping.
constexpr double kBytesPerLaidOutRow = 400;

/// A few units in the last place.
constexpr double kDataNoise = 1e-15;

/// Marks the side of a term that is the objective or the constant.
constexpr Position kNoPosition{kScalars, kConstant, kConstant};

Space far_space(const Problem& problem, bool dual) {
  return dual ? dual_space(problem.variables) : problem.constraints;
}

/// The rows that matrices bring grow with the square of an order, which the file's size does not bound.
void require_room_for_rows(const Problem& problem, Layout layout) {
  const double rows = rows_in_layout(problem, layout);
  const double bytes = rows * kBytesPerLaidOutRow;
  if (rows < std::numeric_limits<int>::max() && bytes < memory_limit()) return;
  throw InputError(fmt::format(
      "this layout has {:.0f} equality rows and needs about {}, but {} is available; leave the layout "
      "automatic, and state the large matrices either all as variables or all as inequalities",
      rows, format_bytes(bytes), format_bytes(memory_limit())));
}

}  // namespace

double rows_in_layout(const Problem& problem, Layout layout) {
  const Space far = far_space(problem, layout == Layout::Dual);
  double rows = far.scalars() - far.scalars(ConeKind::Free);
  for (const double order : far.matrix_orders) rows += order * (order + 1) / 2;
  return rows;
}

/// Calls visit(near, far, value) for each entry of G, h and c, with c negated when maximising.
template <class Visit>
void LayoutMap::for_each_term(Visit&& visit) const {
  const auto term = [&](const Position& constraint, const Position& variable, double value) {
    if (value == 0) return;
    if (constraint.i == kConstant) value *= sense_;
    visit(dual_ ? constraint : variable, dual_ ? variable : constraint, value);
  };
  const auto scalar = [](int index) { return Position{kScalars, index, index}; };
  const auto constants = [&](const std::vector<double>& cost, const std::vector<double>& offset) {
    for (int j = 0; j < std::ssize(cost); ++j) term(kNoPosition, scalar(j), cost[j]);
    for (int i = 0; i < std::ssize(offset); ++i) term(scalar(i), kNoPosition, offset[i]);
  };
  constants(problem_.cost, problem_.offset);
  if (problem_.lows) constants(problem_.lows->cost, problem_.lows->offset);
  for (const ScalarEntry& e : problem_.linear) term(scalar(e.row), scalar(e.column), e.value);
  for (const MatrixEntry& e : problem_.weights) term(scalar(e.scalar), {e.matrix, e.i, e.j}, e.value);
  for (const MatrixEntry& e : problem_.lmis) term({e.matrix, e.i, e.j}, scalar(e.scalar), e.value);
}

/// Calls visit(row, far) for each row.
template <class Visit>
void LayoutMap::for_each_row(Visit&& visit) const {
  for (int k = 0; k < std::ssize(scalar_rows_); ++k) {
    if (scalar_rows_[k] != kDropped) visit(scalar_rows_[k], Position{kScalars, k, k});
  }
  for (int k = 0; k < std::ssize(matrix_rows_); ++k) {
    int row = matrix_rows_[k];
    for (int i = 0; i < slack_.space().matrix_orders[k]; ++i) {
      for (int j = 0; j <= i; ++j) visit(row++, Position{k, i, j});
    }
  }
}

int LayoutMap::row_of(const Position& far) const {
  if (far.block == kScalars) return scalar_rows_[far.i];
  return matrix_rows_[far.block] + static_cast<int>(far.i * (far.i + 1L) / 2) + far.j;
}

LayoutMap::LayoutMap(const Problem& problem, Layout layout, Draft& draft)
    : problem_(problem),
      dual_(layout == Layout::Dual),
      sense_(problem.sense == Sense::Maximize ? -1 : 1),
      side_(dual_ ? -1 : 1),
      near_(dual_ ? dual_space(problem.constraints) : problem.variables, true, draft),
      slack_(far_space(problem, dual_), false, draft),
      scalars_(draft.scalars()),
      blocks_(static_cast<int>(draft.form.blocks.size())) {
  require_room_for_rows(problem, layout);
  Embedding::Columns next{0, draft.form.linear, draft.form.scalars()};
  near_.place_scalars(next);
  slack_.place_scalars(next);
  number_rows();
  fill(draft);
}

void LayoutMap::number_rows() {
  scalar_rows_.reserve(slack_.space().scalars());
  for (const Cone& cone : slack_.space().cones) {
    for (int k = 0; k < cone.size; ++k) scalar_rows_.push_back(constrains(cone) ? rows_++ : kDropped);
  }
  for (const long order : slack_.space().matrix_orders) {
    matrix_rows_.push_back(rows_);
    rows_ += static_cast<int>(order * (order + 1) / 2);
  }
}

void LayoutMap::fill(Draft& draft) const {
  StandardForm& form = draft.form;
  std::vector<std::size_t> counts(near_.space().matrix_orders.size());
  for (const MatrixEntry& entry : dual_ ? problem_.lmis : problem_.weights) ++counts[entry.matrix];
  for (std::size_t k = 0; k < counts.size(); ++k) form.blocks[k].entries.reserve(counts[k]);
  // Room for the coefficients, and for a cost or a slack on each scalar.
  form.scalar_entries.reserve(problem_.linear.size() + scalars_);

  // The row of an off-diagonal entry is the sum of its two mirror equations, so that y is the entry itself.
  form.b.resize(rows_);
  form.is_exact = problem_.lows.has_value();
  if (form.is_exact) form.b_lows.resize(rows_);
  double largest_cost = largest_factored_cost(problem_);
  double largest_constant = 0;
  for_each_term([&](const Position& near, const Position& far, double value) {
    if (far.i == kConstant) {
      largest_cost = std::max(largest_cost, std::abs(value));
      near_.add_term(form, kConstant, near, value);
      return;
    }
    if (near.i == kConstant) largest_constant = std::max(largest_constant, std::abs(value));
    const int row = row_of(far);
    if (row == kDropped) return;
    if (near.i == kConstant) {
      store_parts(joined(form.b, form.b_lows, row) - side_ * far.multiplicity() * value, form.b, form.b_lows,
                  row);
    } else {
      near_.add_term(form, row, near, far.multiplicity() * value);
    }
  });

  for (const FactorEntry& term : problem_.weight_factors) {
    const bool is_cost = term.scalar == kConstant;
    const int row = is_cost ? kConstant : scalar_rows_[term.scalar];
    if (is_cost || row != kDropped)
      form.blocks[term.matrix].factors.push_back(
          {row, is_cost ? sense_ * term.weight : term.weight, &term.factor});
  }

  draft.cost_noise = kDataNoise * largest_cost;
  draft.right_side_noise = kDataNoise * largest_constant;
  Units& units = form.units;
  units = {std::vector<double>(rows_), 1 / (1 + largest_cost), side_ * sense_, problem_.constant, dual_,
           problem_.constant};
  for_each_row([&](int row, const Position& far) {
    slack_.add_term(form, row, far, -side_);
    units.residual_weights[row] = 1 / ((1 + largest_constant) * std::sqrt(far.multiplicity()));
  });
  sort_entries(draft);
}

Solution LayoutMap::undo(MappedPoint point) const {
  Point near = near_.extract(point);
  Point far{std::vector<double>(scalar_rows_.size()), {}};
  for (const int order : slack_.space().matrix_orders) far.matrices.push_back(SymmetricMatrix::full(order));
  if (!point.y_lows.empty()) for_each_list(far, [](const auto& values, auto& lows) { lows = values; });
  for_each_row([&](int row, const Position& at) {
    const Extended y = joined(point.y, point.y_lows, row);
    const Extended value = dual_ ? -y : y;
    if (at.block == kScalars) return store_parts(value, far.scalars, far.lows, at.i);
    store_number(value, far.matrices[at.block], at.i, at.j);
    store_number(value, far.matrices[at.block], at.j, at.i);
  });
  for (SymmetricMatrix& matrix : far.matrices) matrix = factor_of(matrix);

  Solution solution{std::move(near), std::move(far)};
  if (dual_) std::swap(solution.primal, solution.dual);
  // Adding zero turns a negative zero into a plain one.
  for (double& multiplier : solution.dual.scalars) multiplier = sense_ * multiplier + 0.0;
  for (double& low : solution.dual.lows) low *= sense_;
  return solution;
}

Point LayoutMap::slack(const Point& near) const {
  const double scalar_sign = dual_ ? sense_ : 1;
  Point slack{std::vector<double>(scalar_rows_.size()), {}};
  for (const int order : slack_.space().matrix_orders) slack.matrices.push_back(SymmetricMatrix::full(order));
  if (slack.matrices.empty() && slack_.space().scalars(ConeKind::Zero) == slack_.space().scalars())
    return slack;
  for_each_term([&](const Position& from, const Position& far, double value) {
    if (far.i == kConstant) return;
    if (from.block != kScalars) {
      value *= side_ * from.multiplicity() * near.matrices[from.block].entry(from.i, from.j);
    } else if (from.i != kConstant) {
      value *= side_ * scalar_sign * near.scalars[from.i];
    }
    if (far.block == kScalars) {
      slack.scalars[far.i] += value;
    } else {
      SymmetricMatrix& matrix = slack.matrices[far.block];
      matrix.row(far.j)[far.i] = matrix.row(far.i)[far.j] += value;
    }
  });
  return slack;
}

MappedPoint LayoutMap::forward(const Point& primal, const Point& dual) const {
  const Point& near = dual_ ? dual : primal;
  const Point& far = dual_ ? primal : dual;
  MappedPoint point{std::vector<double>(scalars_), std::vector<HeldMatrix>(blocks_),
                    std::vector<double>(rows_)};

  std::vector<double> scalars = near.scalars;
  for (double& value : scalars) value *= dual_ ? sense_ : 1;
  near_.insert(scalars, point);
  for (std::size_t k = 0; k < near.matrices.size(); ++k) point.matrices[k] = HeldMatrix(&near.matrices[k]);

  Point slacks = slack(near);
  slack_.insert(slacks.scalars, point);
  for (std::size_t k = 0; k < slacks.matrices.size(); ++k) {
    point.matrices[slack_.first_block() + k] = HeldMatrix(std::move(slacks.matrices[k]));
  }

  for_each_row([&](int row, const Position& at) {
    point.y[row] = side_ * (at.block == kScalars ? (dual_ ? 1 : sense_) * far.scalars[at.i]
                                                 : far.matrices[at.block].entry(at.i, at.j));
  });
  return point;
}

}  // namespace bala::presolve
