#include "lib/driver/status.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "lib/driver/confirmation.hpp"
#include "lib/platform/stop.hpp"
#include "lib/verify/evaluation.hpp"

namespace bala {
namespace {

std::string why_inaccurate(const Verdict& verdict, double tolerance) {
  const Errors& errors = verdict.measured.errors;
  const Solution& solution = verdict.state.solution;
  if (verdict.unrounded_error <= tolerance) {
    return fmt::format(
        "the method converged, but {} precision cannot hold a solution with entries of {:.1e} to the "
        "tolerance; the worst error is {:.1e}",
        is_extended(solution) ? "double-double" : "double",
        std::max(largest_coordinate(solution.primal), largest_coordinate(solution.dual)), errors.worst());
  }
  if (Errors{0, 0, errors.dimacs}.worst() <= tolerance) {
    return fmt::format(
        "the errors are small only beside the largest of the data, and {:.1e} beside each constraint's own; "
        "bring large bounds, penalties and units nearer to the rest",
        errors.worst());
  }
  return fmt::format("no further progress was possible; the worst error is {:.1e}", errors.worst());
}

bool relaxes_dual(const Reformulation& reformulation) {
  const Relaxation* relaxation = reformulation.recipe().relaxation;
  return relaxation != nullptr && !relaxation->shift.empty();
}

/// Relaxing one side makes the other harder to meet, so only an empty face of the relaxed side counts.
bool proves_infeasibility(const Reformulation& reformulation) {
  const Presolver& presolver = reformulation.presolver();
  return presolver.face() == Face::Empty &&
         (reformulation.recipe().relaxation == nullptr ||
          relaxes_dual(reformulation) == (presolver.layout() == Layout::Dual));
}

bool is_worth_confirming(const Task& task, const Search& search) {
  if (search.verdict().status == Status::Optimal) return task.role != Role::Probe;
  return task.role == Role::Main && !task.settings.as_printed() && !search.stop_reason();
}

/// Why small errors do not settle the problem, if they do not. Throws Stopped if time runs out first.
std::optional<std::string> doubt_about(const Task& task, Search& search) {
  const Verdict& verdict = search.verdict();
  if (verdict.ray_error || search.attempts().empty()) return std::nullopt;
  for (const Attempt& attempt : search.attempts()) {
    if (proves_infeasibility(attempt.reformulation()))
      return weak_infeasibility(attempt.reformulation().presolver().layout());
  }
  if (verdict.contradiction || !is_worth_confirming(task, search)) return verdict.contradiction;

  // A point that passes is from the last attempt, but its multipliers may have been shifted since.
  const Attempt& last = search.attempts().back();
  const bool is_last = verdict.status == Status::Optimal && !relaxes_dual(last.reformulation()) &&
                       last.reformulation().recipe().face == nullptr;
  const Reformulation& solved = (is_last ? last : search.attempts().front()).reformulation();
  std::optional<Objection> objection =
      find_objection(solved, verdict.state.solution, verdict.measured.errors, task.settings.tolerance, task);
  if (!objection) return std::nullopt;
  if (std::optional<Result>& rival = objection->rival) {
    last.monitor().note("in balanced units the answer is another, and a better one");
    rival->state.solution = solved.without_dropped_rows(std::move(rival->state.solution));
    search.overrule(std::move(*rival));
  }
  return objection->doubt.empty() ? std::nullopt : std::optional(objection->doubt);
}

}  // namespace

void set_status(const Task& task, Search& search, Result& result) {
  const Verdict& verdict = search.verdict();
  std::optional<std::string> doubt;
  try {
    doubt = doubt_about(task, search);
    result.status = verdict.status;
  } catch (const Stopped&) {
    result.status = Status::Inaccurate;
  } catch (const std::exception& fault) {
    result.status = verdict.status;
    doubt = fmt::format("the value could not be confirmed: {}", fault.what());
  }
  if (result.status == Status::Inaccurate) {
    result.status = search.stop_reason().value_or(result.status);
  } else if (doubt) {
    result.status = Status::Inaccurate;
  }
  if (result.status == Status::Inaccurate) result.message = why_inaccurate(verdict, task.settings.tolerance);
  if (doubt) result.message = *doubt;
  result.in_doubt = doubt.has_value();
  if (result.status == Status::Optimal && is_extended(verdict.state.solution) &&
      task.settings.tolerance >= kDecimalTolerance)
    result.warnings.emplace_back(
        "The solution has more digits than doubles hold, and may miss the tolerance if read as doubles.");
  if (!search.failure().empty())
    result.warnings.push_back(fmt::format("An attempt failed: {}.", search.failure()));
}

}  // namespace bala
