#include "parsers/cbf_dialect.hpp"

#include <algorithm>
#include <numbers>
#include <numeric>
#include <utility>

#include "parsers/cbf_cones.hpp"

namespace bala {
namespace {

/// For each scalar of a space whose packed cones run along rows, its place when they run down columns.
std::vector<int> places_by_columns(const Space& space) {
  std::vector<int> places(space.scalars());
  std::iota(places.begin(), places.end(), 0);
  int first = 0;
  for (const Cone& cone : space.cones) {
    const long order = cone.kind == ConeKind::PackedPsd ? packed_order(cone.size) : 0;
    int next = first;
    for (long j = 0; j < order; ++j) {
      for (long i = j; i < order; ++i) places[first + i * (i + 1) / 2 + j] = next++;
    }
    first += cone.size;
  }
  return places;
}

std::vector<double> moved_to(const std::vector<int>& places, const std::vector<double>& values) {
  std::vector<double> moved(values.size());
  for (std::size_t k = 0; k < values.size(); ++k) moved[places[k]] = values[k];
  return moved;
}

void renumber_scalars(const std::vector<int>& places, std::vector<MatrixEntry>& entries) {
  for (MatrixEntry& entry : entries) {
    if (entry.scalar != kConstant) entry.scalar = places[entry.scalar];
  }
}

/// Adds an LMI, and returns the entry that each scalar of the packed cone makes in it.
std::vector<MatrixEntry> add_unpacked_lmi(const Cone& cone, Problem& problem) {
  std::vector<int>& orders = problem.constraints.matrix_orders;
  const int lmi = static_cast<int>(orders.size());
  const int order = orders.emplace_back(packed_order(cone.size));
  std::vector<MatrixEntry> entries;
  for (int j = 0; j < order; ++j) {
    for (int i = j; i < order; ++i)
      entries.push_back({kConstant, lmi, i, j, i == j ? 1 : std::numbers::sqrt2 / 2});
  }
  return entries;
}

/// An LMI cannot hold matrix variables, so where there are any, packed rows are set equal to new variables.
void move_packed_rows_to_variables(Problem& problem) {
  int row = 0;
  for (Cone& cone : problem.constraints.cones) {
    if (cone.kind == ConeKind::PackedPsd) {
      problem.variables.cones.push_back(cone);
      cone.kind = ConeKind::Zero;
      for (int k = 0; k < cone.size; ++k) {
        problem.linear.push_back({row + k, static_cast<int>(problem.cost.size()), -1});
        problem.cost.push_back(0);
      }
    }
    row += cone.size;
  }
}

/// For a problem without matrix variables.
void unpack_rows(Problem& problem) {
  constexpr int kNoLmi = -1;
  std::vector<MatrixEntry> targets;  // For each row: its entry of an LMI, or else its new number as `i`.
  int rows = 0;
  for (const Cone& cone : std::exchange(problem.constraints.cones, {})) {
    if (cone.kind == ConeKind::PackedPsd) {
      for (const MatrixEntry& entry : add_unpacked_lmi(cone, problem)) targets.push_back(entry);
    } else {
      problem.constraints.cones.push_back(cone);
      for (int k = 0; k < cone.size; ++k) targets.push_back({.matrix = kNoLmi, .i = rows++});
    }
  }
  const auto emit = [&](const MatrixEntry& target, int variable, double value) {
    if (target.matrix != kNoLmi) {
      if (value != 0)
        problem.lmis.push_back({variable, target.matrix, target.i, target.j, target.value * value});
    } else if (variable == kConstant) {
      problem.offset.push_back(value);
    } else {
      problem.linear.push_back({target.i, variable, value});
    }
  };
  const std::vector<double> offset = std::exchange(problem.offset, {});
  for (std::size_t row = 0; row < offset.size(); ++row) emit(targets[row], kConstant, offset[row]);
  for (const ScalarEntry& entry : std::exchange(problem.linear, {})) {
    emit(targets[entry.row], entry.column, entry.value);
  }
}

void unpack_variables(Problem& problem) {
  int first = 0;
  for (Cone& cone : problem.variables.cones) {
    if (cone.kind == ConeKind::PackedPsd) {
      int variable = first;
      for (MatrixEntry entry : add_unpacked_lmi(cone, problem)) {
        entry.scalar = variable++;
        problem.lmis.push_back(entry);
      }
      cone.kind = ConeKind::Free;
    }
    first += cone.size;
  }
}

/// Where MOSEK 11 meets an LMI of order 1, it reads the entries of the next LMI into it.
long count_misread_lmis(const Problem& problem) {
  const std::vector<int>& orders = problem.constraints.matrix_orders;
  return orders.empty() ? 0 : std::count(orders.begin(), orders.end() - 1, 1);
}

void move_misread_lmis_to_rows(Problem& problem) {
  problem.constraints.cones.push_back({ConeKind::Nonnegative, static_cast<int>(count_misread_lmis(problem))});
  const std::vector<int> orders = std::exchange(problem.constraints.matrix_orders, {});
  const auto is_row = [&orders](int lmi) { return orders[lmi] == 1 && lmi + 1 < std::ssize(orders); };
  std::vector<int> places;  // For each LMI, its new number, or that of its row.
  for (int lmi = 0; lmi < std::ssize(orders); ++lmi) {
    if (is_row(lmi)) {
      places.push_back(static_cast<int>(problem.offset.size()));
      problem.offset.push_back(0);
    } else {
      places.push_back(static_cast<int>(problem.constraints.matrix_orders.size()));
      problem.constraints.matrix_orders.push_back(orders[lmi]);
    }
  }
  for (const auto& [variable, lmi, i, j, value] : std::exchange(problem.lmis, {})) {
    if (!is_row(lmi)) {
      problem.lmis.push_back({variable, places[lmi], i, j, value});
    } else if (variable == kConstant) {
      problem.offset[places[lmi]] = value;
    } else {
      problem.linear.push_back({places[lmi], variable, value});
    }
  }
}

}  // namespace

void undo_qics_dialect(Problem& problem) {
  const std::vector<int> columns = places_by_columns(problem.variables);
  const std::vector<int> rows = places_by_columns(problem.constraints);
  problem.cost = moved_to(columns, problem.cost);
  problem.offset = moved_to(rows, problem.offset);
  for (double& value : problem.offset) value = value == 0 ? 0 : -value;
  for (ScalarEntry& entry : problem.linear) entry = {rows[entry.row], columns[entry.column], entry.value};
  renumber_scalars(rows, problem.weights);
  renumber_scalars(columns, problem.lmis);
}

std::optional<Problem> to_portable_cbf(const Problem& problem, std::vector<std::string>& notes) {
  const bool packed = has_packed_cone(problem);
  if (!packed && count_misread_lmis(problem) == 0) return std::nullopt;
  Problem portable = problem;
  portable.sdpa_blocks.clear();
  if (packed) {
    notes.emplace_back("readers disagree on SVECPSD, so each such cone becomes a PSDCON, after the others");
    if (portable.weights.empty()) {
      unpack_rows(portable);
    } else {
      move_packed_rows_to_variables(portable);
    }
    unpack_variables(portable);
  }
  if (count_misread_lmis(portable) > 0) {
    notes.emplace_back(
        "MOSEK 11 misreads a PSDCON of order 1 before another, so each becomes a row, after the others");
    move_misread_lmis_to_rows(portable);
  }
  return portable;
}

}  // namespace bala
