#include "lib/model/solution.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

namespace bala {
namespace {

constexpr std::array<std::string_view, 7> kStatusNames = {
    "optimal",    "primal_infeasible", "dual_infeasible", "inaccurate",
    "time_limit", "iteration_limit",   "interrupted"};

}  // namespace

Point zero_point(const Space& space) {
  Point point{std::vector<double>(space.scalars()), {}};
  for (const int order : space.matrix_orders) point.matrices.push_back(SymmetricMatrix::factor(order, 0));
  return point;
}

bool is_present(const Space& space, const Point& point) {
  return !point.scalars.empty() || !point.matrices.empty() ||
         (space.scalars() == 0 && space.matrix_orders.empty());
}

bool is_extended(const Solution& solution) {
  bool found = false;
  for (const Point* point : {&solution.primal, &solution.dual})
    for_each_list(*point, [&](const auto& /*values*/, const auto& lows) { found = found || !lows.empty(); });
  return found;
}

void extend(Solution& solution) {
  for (Point* point : {&solution.primal, &solution.dual})
    for_each_list(*point, [](const auto& values, auto& lows) { lows.resize(values.size()); });
}

void round_to_doubles(Point& point) {
  for_each_list(point, [](const auto& /*values*/, auto& lows) { lows.clear(); });
}

Solution rounded(Solution solution) {
  round_to_doubles(solution.primal);
  round_to_doubles(solution.dual);
  return solution;
}

std::string_view to_string(Status status) {
  return kStatusNames.at(static_cast<std::size_t>(status));
}

std::optional<Status> parse_status(std::string_view name) {
  const auto* found = std::find(kStatusNames.begin(), kStatusNames.end(), name);
  if (found == kStatusNames.end()) return std::nullopt;
  return static_cast<Status>(found - kStatusNames.begin());
}

std::string_view to_string(DualCheck check) {
  return check == DualCheck::Factorization ? "factorization" : "lanczos";
}

double Errors::worst() const {
  double largest = componentwise;
  for (const std::array<double, 6>& errors : {dimacs, equilibrated.value_or(dimacs)}) {
    for (const double error : errors) {
      if (std::isnan(error)) return std::numeric_limits<double>::infinity();
      largest = std::max(largest, std::abs(error));
    }
  }
  return largest;
}

}  // namespace bala
