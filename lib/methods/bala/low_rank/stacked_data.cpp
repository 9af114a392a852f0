#include "lib/methods/bala/low_rank/stacked_data.hpp"

#include <algorithm>
#include <cmath>
#include <span>
#include <utility>

#include "lib/linalg/eigen/eigen.hpp"
#include "lib/linalg/vector.hpp"

namespace bala {
namespace {

/// In a start of nearly full rank, eigenvalues under this share of the largest are taken for rounding.
constexpr double kInteriorCutoff = 1e-6;

/// Sorts the scalars into slacks and rows of R.
void find_slacks(const StandardForm& form, StackedData& data) {
  std::vector<bool> open(data.rows(), true);
  std::vector<int> uses(form.linear);
  std::vector<double> prices(form.linear);
  std::vector<ScalarEntry> last_use(form.linear);
  for (const ScalarEntry& entry : form.scalar_entries) {
    if (entry.column >= form.linear) continue;
    if (entry.row == kConstant) {
      prices[entry.column] = entry.value;
    } else {
      ++uses[entry.column];
      last_use[entry.column] = entry;
    }
  }
  std::vector<int> first_slack(data.rows(), -1);
  for (int scalar = 0; scalar < form.linear; ++scalar) {
    const ScalarEntry& entry = last_use[scalar];
    const StackedData::Slack slack{scalar, entry.row, entry.value, prices[scalar] / entry.value};
    // A second slack must limit the multiplier from the other side, and leave it room.
    const auto fits_beside = [&](const StackedData::Slack& first) {
      return first.coefficient * slack.coefficient < 0 &&
             slack.coefficient * (slack.limit - first.limit) >= 0;
    };
    if (uses[scalar] == 1 && open[entry.row] &&
        (first_slack[entry.row] < 0 || fits_beside(data.slacks[first_slack[entry.row]]))) {
      open[entry.row] = std::exchange(first_slack[entry.row], static_cast<int>(data.slacks.size())) < 0;
      data.slacks.push_back(slack);
    } else {
      data.scalars.push_back(scalar);
    }
  }
}

/// Enters the scalars that have rows of R in the stack.
void stack_scalars(const StackedData& data, SplitBlock& stack) {
  const StandardForm& form = data.form;
  struct Place {
    int row = -1;
    int head = -1;  ///< The row of its cone's first scalar.
    int size = 1;   ///< Of its cone.
  };
  std::vector<Place> places(form.scalars());
  int row = 0;
  for (; data.is_scalar(row); ++row) places[data.scalars[row]] = {row, row};
  int scalar = form.linear;
  for (const Cone& own : form.cones) {
    const int size = own.size;
    for (const int head = row; row < head + size; ++row) places[scalar++] = {row, head, size};
  }
  for (const ScalarEntry& entry : form.scalar_entries) {
    const auto [i, head, size] = places[entry.column];
    if (i != head) stack.sparse.push_back({entry.row, i, head, entry.value});
    for (int k = i; i >= 0 && i == head && k < head + size; ++k)
      stack.sparse.push_back({entry.row, k, k, entry.value});
  }
}

}  // namespace

StackedData::StackedData(const StandardForm& source) : form(source) {
  find_slacks(form, *this);
  order = form.scalars() - static_cast<int>(slacks.size());
  std::size_t entries = form.scalar_entries.size();
  for (const PsdBlock& block : form.blocks) {
    offsets.push_back(order);
    order += block.order;
    entries += block.entries.size();
  }
  SplitBlock stack{order};
  stack.sparse.reserve(entries);
  stack_scalars(*this, stack);
  for (std::size_t k = 0; k < form.blocks.size(); ++k) stack.append(form.blocks[k], offsets[k]);
  std::vector<bool> says_zero(rows());
  for (int row = 0; row < rows(); ++row) says_zero[row] = form.b[row] == 0;
  for (const Slack& slack : slacks) says_zero[slack.row] = false;
  map = FactorOperator(std::move(stack), says_zero);
}

Rows StackedData::stack(const Point& point) const {
  std::vector<SymmetricMatrix> blocks;
  int rank = 1;
  for (const SymmetricMatrix& matrix : point.matrices) {
    blocks.push_back(principal_factor(matrix, 4 * matrix.columns > matrix.order ? kInteriorCutoff : 0));
    rank = std::max(rank, blocks.back().columns);
  }
  Rows factor;
  factor.reshape(order, padded_width(rank));
  int row = 0;
  for (; is_scalar(row); ++row) factor.row(row)[0] = std::sqrt(std::max(0.0, point.scalars[scalars[row]]));
  const double* cone = point.scalars.data() + form.linear;
  for (const Cone& own : form.cones) {  // The square root in the cone's Jordan algebra.
    const int size = own.size;
    const double tail = cblas_dnrm2(size - 1, cone + 1, 1);
    const double head =
        (std::sqrt(std::max(0.0, cone[0] + tail)) + std::sqrt(std::max(0.0, cone[0] - tail))) / 2;
    for (int k = 0; k < size && head > 0; ++k) factor.row(row + k)[0] = k == 0 ? head : cone[k] / (2 * head);
    row += size;
    cone += size;
  }
  for (std::size_t k = 0; k < blocks.size(); ++k) {
    for (int i = 0; i < blocks[k].order; ++i)
      std::copy_n(blocks[k].row(i), blocks[k].columns, factor.row(offsets[k] + i));
  }
  return factor;
}

Point StackedData::unstack(const Rows& factor, int columns) const {
  const auto entry = [&](int i, int j) { return cblas_ddot(columns, factor.row(i), 1, factor.row(j), 1); };
  Point point{std::vector<double>(form.scalars()), {}};
  int row = 0;
  for (; is_scalar(row); ++row) point.scalars[scalars[row]] = entry(row, row);
  double* cone = point.scalars.data() + form.linear;
  for (const Cone& own : form.cones) {
    const int size = own.size;
    for (int k = 0; k < size; ++k) cone[0] += entry(row + k, row + k);
    for (int k = 1; k < size; ++k) cone[k] = 2 * entry(row + k, row);
    row += size;
    cone += size;
  }
  for (const PsdBlock& source : form.blocks) {
    SymmetricMatrix matrix = SymmetricMatrix::factor(source.order, columns);
    for (int i = 0; i < source.order; ++i) std::copy_n(factor.row(row++), columns, matrix.row(i));
    point.matrices.push_back(columns > source.order ? principal_factor(matrix) : std::move(matrix));
  }
  return point;
}

}  // namespace bala
