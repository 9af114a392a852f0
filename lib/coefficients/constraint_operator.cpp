#include "lib/coefficients/constraint_operator.hpp"

#include <algorithm>
#include <numeric>

#include "lib/linalg/counting_sort.hpp"
#include "lib/platform/chunks.hpp"

namespace bala {
namespace {

void multiply_lines(const ConstraintOperator::Lines& matrix, std::span<const double> in,
                    std::span<double> out) {
  const auto work_before = [&](std::size_t line) { return (line + matrix.starts[line]) / 2; };
  for_each_by_work(out.size(), work_before, [&](std::size_t line) {
    double sum = 0;
    for (long k = matrix.starts[line]; k < matrix.starts[line + 1]; ++k)
      sum += matrix.values[k] * in[matrix.indices[k]];
    out[line] = sum;
  });
}

ConstraintOperator::Lines transposed_lines(const ConstraintOperator::Lines& matrix, int lines) {
  ConstraintOperator::Lines result{std::vector<long>(lines + 2), matrix.indices, matrix.values};
  for (const int index : matrix.indices) ++result.starts[index + 2];
  std::partial_sum(result.starts.begin(), result.starts.end(), result.starts.begin());
  for (std::size_t line = 0; line + 1 < matrix.starts.size(); ++line) {
    for (long k = matrix.starts[line]; k < matrix.starts[line + 1]; ++k) {
      const long place = result.starts[matrix.indices[k] + 1]++;
      result.indices[place] = static_cast<int>(line);
      result.values[place] = matrix.values[k];
    }
  }
  result.starts.pop_back();
  return result;
}

}  // namespace

ConstraintOperator::ConstraintOperator(const StandardForm& form) {
  const auto add_slot = [&](double multiplicity) {
    cost_.push_back(0);
    multiplicities_.push_back(multiplicity);
    by_slot_.starts.push_back(by_slot_.starts.back());
  };
  const auto add_to_last_slot = [&](int row, double value) {
    if (row == kConstant) {
      cost_.back() = value;
      return;
    }
    by_slot_.indices.push_back(row);
    by_slot_.values.push_back(value);
    ++by_slot_.starts.back();
  };

  std::vector<ScalarEntry> scalar_entries = form.scalar_entries;
  counting_sort(scalar_entries, form.scalars(), [](const ScalarEntry& entry) { return entry.column; });
  auto next = scalar_entries.begin();
  for (int scalar = 0, scalars = form.scalars(); scalar < scalars; ++scalar) {
    add_slot(1);
    for (; next != scalar_entries.end() && next->column == scalar; ++next)
      add_to_last_slot(next->row, next->value);
  }
  for (const PsdBlock& block : form.blocks) {
    first_slots_.push_back(slots());
    std::vector<BlockEntry> entries = block.entries;
    counting_sort(entries, block.order, [](const BlockEntry& entry) { return entry.j; });
    counting_sort(entries, block.order, [](const BlockEntry& entry) { return entry.i; });
    for (std::size_t k = 0; k < entries.size(); ++k) {
      const auto [row, i, j, value] = entries[k];
      if (k == 0 || i != entries[k - 1].i || j != entries[k - 1].j) {
        add_slot(i == j ? 1 : 2);
        positions_.push_back({i, j});
      }
      add_to_last_slot(row, value);
    }
  }
  first_slots_.push_back(slots());

  by_row_ = transposed_lines(by_slot_, form.rows());
  for (std::size_t k = 0; k < by_row_.values.size(); ++k)
    by_row_.values[k] *= multiplicities_[by_row_.indices[k]];
}

std::span<const Position> ConstraintOperator::positions(int block) const {
  return std::span(positions_)
      .subspan(first_slots_[block] - first_slots_.front(), first_slots_[block + 1] - first_slots_[block]);
}

void ConstraintOperator::apply(std::span<const double> x, std::span<double> result) const {
  multiply_lines(by_row_, x, result);
}

void ConstraintOperator::adjoint(std::span<const double> y, std::span<double> result) const {
  multiply_lines(by_slot_, y, result);
}

double ConstraintOperator::inner_product(std::span<const double> a, std::span<const double> b) const {
  double sum = 0;
  for (std::size_t k = 0; k < a.size(); ++k) sum += multiplicities_[k] * a[k] * b[k];
  return sum;
}

}  // namespace bala
