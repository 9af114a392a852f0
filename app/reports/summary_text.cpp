#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <numeric>

#include "app/reports/cone_names.hpp"
#include "app/reports/printable.hpp"
#include "app/reports/summary.hpp"
#include "parsers/cbf_cones.hpp"
#include "parsers/decimal.hpp"
#include "parsers/solutions/solution_file.hpp"

namespace bala {
namespace {

/// A longer list of sizes is shown by its range.
constexpr std::size_t kMostSizesListed = 8;

std::string labelled(std::string_view label, std::string_view text) {
  return fmt::format("{:<18}{}\n", label, printable(text));
}

std::string counted(long count, std::string_view one, std::string_view many) {
  return fmt::format("{} {}", count, count == 1 ? one : many);
}

std::string size_list(const std::vector<int>& sizes) {
  const auto [low, high] = std::minmax_element(sizes.begin(), sizes.end());
  if (*low == *high) return fmt::format("{}{}", *low, sizes.size() > 1 ? " each" : "");
  if (sizes.size() <= kMostSizesListed) return fmt::format("{}", fmt::join(sizes, ", "));
  return fmt::format("{} to {}", *low, *high);
}

std::string psd_phrase(const std::vector<int>& orders) {
  return fmt::format("{} (order {})", counted(std::ssize(orders), "PSD block", "PSD blocks"),
                     size_list(orders));
}

std::string joined_or_none(const std::vector<std::string>& parts, std::string_view separator = ", ") {
  return parts.empty() ? "none" : fmt::format("{}", fmt::join(parts, separator));
}

std::string space_phrase(const Space& space) {
  std::map<ConeKind, std::vector<int>> sizes;
  for (const Cone& cone : space.cones) {
    if (cone.size > 0) sizes[cone.kind].push_back(cone.size);
  }
  std::vector<std::string> parts;
  for (const auto& [kind, list] : sizes) {
    const std::string_view word = cone_names(kind).words;
    if (is_linear_cone(kind)) {
      parts.push_back(fmt::format("{} {}", std::accumulate(list.begin(), list.end(), 0L), word));
    } else {
      parts.push_back(fmt::format("{} {} cone{} (size {})", list.size(), word, list.size() == 1 ? "" : "s",
                                  size_list(list)));
    }
  }
  if (!space.matrix_orders.empty()) parts.push_back(psd_phrase(space.matrix_orders));
  return joined_or_none(parts);
}

std::string engine_phrase(const Plan& plan) {
  std::vector<std::string> parts = {counted(plan.rows, "equation", "equations")};
  if (plan.linear > 0) parts.push_back(fmt::format("{} linear", plan.linear));
  std::map<ConeKind, long> counts;
  for (const Cone& cone : plan.cones) ++counts[cone.kind];
  for (const auto& [kind, count] : counts)
    parts.push_back(fmt::format("{} {} cone{}", count, cone_names(kind).words, count == 1 ? "" : "s"));
  if (!plan.matrix_orders.empty()) parts.push_back(psd_phrase(plan.matrix_orders));
  return fmt::format("{}; {} layout", fmt::join(parts, ", "),
                     plan.layout == Layout::Primal ? "primal" : "dual");
}

std::string trace_bound_line(const TraceBound& bound) {
  return labelled("trace bound", fmt::format("{:.6g} ({})", bound.value, to_string(bound.origin)));
}

std::string dimacs_line(std::string_view label, const std::array<double, 6>& errors) {
  return labelled(label, fmt::format("{:.1e}", fmt::join(errors, "  ")));
}

/// Two digits more than the tolerance vouches for, within what a double holds.
std::string objective_text(double value, double tolerance) {
  constexpr int kLeastDigits = 10;
  constexpr int kMostDigits = 16;
  const int digits = static_cast<int>(std::ceil(-std::log10(tolerance))) + 2;
  return fmt::format("{:.{}g}", value + 0.0, std::clamp(digits, kLeastDigits, kMostDigits));
}

std::string objective_lines(const Errors& errors, double tolerance) {
  const auto text = [&](const Extended& value) {
    const std::optional<int> digits = long_objective_digits(errors, tolerance);
    return digits ? decimal_text(value, *digits) : objective_text(value.high, tolerance);
  };
  return labelled("primal objective", text(errors.full_primal_objective())) +
         labelled("dual objective", text(errors.full_dual_objective()));
}

std::string ray_line(double ray_error) {
  return labelled("ray error", fmt::format("{:.1e}", ray_error));
}

}  // namespace

std::optional<int> long_objective_digits(const Errors& errors, double tolerance) {
  const double error = std::max(tolerance, errors.worst());
  if (!errors.objective_lows || error >= kFinestDoubleTolerance) return std::nullopt;
  return static_cast<int>(std::lround(-std::log10(error)));
}

std::string to_text(const SolveSummary& summary) {
  const Result& result = summary.result;
  std::string text = labelled("status", to_string(result.status));
  if (!result.message.empty()) text += labelled("reason", result.message);
  for (const std::string& warning : result.warnings) text += labelled("warning", warning);
  if (!summary.has_point) return text;
  if (is_ray(result.status)) {
    if (result.ray_error) text += ray_line(*result.ray_error);
  } else {
    text += objective_lines(result.errors, summary.tolerance);
    if (result.certified_bound) {
      text += labelled("certified bound",
                       fmt::format("{} ({})", objective_text(*result.certified_bound, summary.tolerance),
                                   to_string(result.bound_side)));
    }
    if (result.start_errors) text += dimacs_line("errors before", result.start_errors->dimacs);
    text += dimacs_line(result.start_errors ? "errors after" : "DIMACS errors", result.errors.dimacs);
    if (!result.ranks.empty()) {
      text += labelled(result.ranks.size() == 1 ? "rank" : "ranks", size_list(result.ranks));
    }
  }
  if (!summary.start_origin.empty()) text += labelled("start", summary.start_origin);
  text += labelled("algorithm", to_string(result.algorithm));
  std::string iterations = fmt::to_string(result.iterations);
  if (result.descent_steps > 0)
    iterations +=
        fmt::format(" ({} of BALA)", counted(result.descent_steps, "descent step", "descent steps"));
  text += labelled("iterations", iterations);
  return text + labelled("seconds", fmt::format("{:.3f}", result.seconds));
}

std::string to_text(const CheckSummary& summary) {
  std::string text = labelled("status", to_string(summary.status));
  text += labelled("verdict", fmt::format("{} at {:g}", summary.accepted() ? "accepted" : "not accepted",
                                          summary.tolerance));
  text += labelled("read as", summary.origin);
  if (const std::optional<Errors>& errors = summary.errors) {
    text += objective_lines(*errors, summary.tolerance) + dimacs_line("DIMACS errors", errors->dimacs);
    if (errors->equilibrated) text += dimacs_line("equilibrated", *errors->equilibrated);
    text += labelled("componentwise", fmt::format("{:.1e}", errors->componentwise));
  }
  return summary.ray_error ? text + ray_line(*summary.ray_error) : text;
}

std::string to_text(const InfoSummary& summary) {
  const Problem& problem = summary.problem;
  std::string objective = problem.sense == Sense::Minimize ? "minimise" : "maximise";
  if (problem.constant != 0) objective += fmt::format(", with constant {}", problem.constant);
  std::string sparsity = counted(count_nonzeros(problem), "nonzero", "nonzeros");
  if (const double density = pattern_density(problem); density > 0) {
    sparsity += fmt::format(", touching {:.3g}% of the PSD blocks' entries", 100 * density);
  }
  return labelled("problem", fmt::format("{} ({})", summary.name, summary.format)) +
         labelled("objective", objective) + labelled("variables", space_phrase(problem.variables)) +
         labelled("constraints", space_phrase(problem.constraints)) + labelled("sparsity", sparsity) +
         plan_lines(summary.plan);
}

std::string problem_lines(const std::string& name, const Problem& problem) {
  return labelled("problem",
                  fmt::format("{}, {}", name, counted(count_nonzeros(problem), "nonzero", "nonzeros"))) +
         labelled("variables", space_phrase(problem.variables)) +
         labelled("constraints", space_phrase(problem.constraints));
}

std::string plan_lines(const Plan& plan) {
  return (plan.presolve.empty() ? "" : labelled("presolve", joined_or_none(plan.presolve, "; "))) +
         labelled("solved as", engine_phrase(plan)) + trace_bound_line(plan.trace_bound) +
         labelled("route", fmt::format("{}, {}", plan.route, counted(plan.threads, "thread", "threads"))) +
         (plan.route_notes.empty() ? "" : labelled("route notes", joined_or_none(plan.route_notes, "; ")));
}

long count_nonzeros(const Problem& problem) {
  long count = std::ssize(problem.linear) + std::ssize(problem.weights) + std::ssize(problem.lmis);
  for (const FactorEntry& term : problem.weight_factors) count += std::ssize(term.factor.values);
  return count;
}

double pattern_density(const Problem& problem) {
  double touched = 0;
  double positions = 0;
  const auto add = [&](const Space& space, const std::vector<MatrixEntry>& entries) {
    for (const double order : space.matrix_orders) positions += order * order;
    std::vector<std::array<int, 3>> places;
    places.reserve(entries.size());
    for (const MatrixEntry& entry : entries) places.push_back({entry.matrix, entry.i, entry.j});
    std::sort(places.begin(), places.end());
    places.erase(std::unique(places.begin(), places.end()), places.end());
    for (const auto& place : places) touched += place[1] == place[2] ? 1 : 2;
  };
  add(problem.variables, problem.weights);
  add(problem.constraints, problem.lmis);
  return positions > 0 ? touched / positions : 0;
}

}  // namespace bala
