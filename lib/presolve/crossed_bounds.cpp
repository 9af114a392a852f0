#include "lib/presolve/crossed_bounds.hpp"

#include <array>
#include <cmath>

#include "lib/presolve/draft.hpp"

namespace bala::presolve {
namespace {

/// x >= value for a lower bound, and -x >= value for an upper one. It is this multiple of a row, or else
/// comes from the variable's cone.
struct Bound {
  double value = -HUGE_VAL;
  int row = kDropped;
  double multiple = 0;
};

/// Calls visit(index, sign) for each scalar u whose cone says that sign u >= 0.
template <class Visit>
void for_each_signed_scalar(const Space& space, const Visit& visit) {
  int index = 0;
  for (const Cone& cone : space.cones) {
    for (const int end = index + cone.size; index < end; ++index) {
      if (cone.kind == ConeKind::Nonnegative || cone.kind == ConeKind::Zero) visit(index, 1);
      if (cone.kind == ConeKind::Nonpositive || cone.kind == ConeKind::Zero) visit(index, -1);
    }
  }
}

/// Each row's entry, or null unless that is its only one.
std::vector<const ScalarEntry*> lone_entries(const Problem& problem) {
  std::vector<const ScalarEntry*> entries(problem.offset.size());
  std::vector<bool> is_taken(entries.size());
  const auto take_rows = [&](const auto& terms) {
    for (const auto& term : terms) {
      if (term.scalar != kConstant) is_taken[term.scalar] = true;
    }
  };
  take_rows(problem.weights);
  take_rows(problem.weight_factors);
  for (const ScalarEntry& entry : problem.linear) {
    if (entry.value == 0) continue;
    entries[entry.row] = is_taken[entry.row] ? nullptr : &entry;
    is_taken[entry.row] = true;
  }
  return entries;
}

}  // namespace

std::optional<Solution> find_crossed_bounds(const Problem& problem) {
  if (problem.linear.empty()) return std::nullopt;
  std::vector<std::array<Bound, 2>> bounds(problem.cost.size());  // The lower, then the upper.
  for_each_signed_scalar(problem.variables,
                         [&](int column, int sign) { bounds[column][sign > 0 ? 0 : 1] = {0}; });
  const std::vector<const ScalarEntry*> entries = lone_entries(problem);
  for_each_signed_scalar(problem.constraints, [&](int row, int sign) {
    if (entries[row] == nullptr) return;
    const double multiple = sign / std::abs(entries[row]->value);
    Bound& bound = bounds[entries[row]->column][sign * entries[row]->value > 0 ? 0 : 1];
    if (const double value = -multiple * problem.offset[row]; value > bound.value)
      bound = {value, row, multiple};
  });
  for (const auto& [lower, upper] : bounds) {
    if (!(lower.value + upper.value > kCancelledShare * std::abs(lower.value))) continue;
    Solution ray{zero_point(problem.variables), zero_point(problem.constraints)};
    for (const Bound& bound : {lower, upper}) {
      if (bound.row != kDropped)
        ray.dual.scalars[bound.row] = problem.sense == Sense::Minimize ? bound.multiple : -bound.multiple;
    }
    return ray;
  }
  return std::nullopt;
}

}  // namespace bala::presolve
