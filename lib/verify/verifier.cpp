#include "lib/verify/verifier.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "lib/verify/evaluation.hpp"

namespace bala {
namespace {

/// A solution is doubtful if a change in the data that the errors would not show could move the objective by
/// this share of itself. Whoever asks for a looser tolerance than the usual one expects no such assurance.
constexpr double kDoubtfulShift = 0.01;
constexpr double kLoosestDoubtedTolerance = 1e-6;

/// To first order, a change in a cost or a constant term moves the objective by its variable or multiplier.
double sensitivity(const Point& point, double largest_datum, double objective) {
  return largest_coordinate(point) * (1 + largest_datum) / (1 + std::abs(objective));
}

}  // namespace

void Verifier::equilibrate() {
  equilibrated_ = bala::equilibrate(problem_);
  fitted_ = true;
}

Measurement Verifier::measure(const Solution& solution, double tolerance, Effort effort,
                              const std::function<bool()>& must_stop, SlackOrderings* orderings) const {
  Measurement measured = measure_as_stated(problem_, solution, tolerance, effort, must_stop, orderings);
  if (fitted_) measured.errors.equilibrated = measured.errors.dimacs;
  if (!equilibrated_) return measured;
  Solution scaled = solution;
  equilibrated_->units.apply(scaled);
  const Measurement second = measure_as_stated(equilibrated_->problem, scaled, tolerance, effort, must_stop);
  measured.errors.equilibrated = second.errors.dimacs;
  if (second.errors.dual_check == DualCheck::Lanczos) measured.errors.dual_check = DualCheck::Lanczos;
  measured.proved = measured.proved && second.proved;
  return measured;
}

std::vector<std::string> Verifier::warnings(const Solution& solution, const Errors& errors,
                                            double tolerance) const {
  if (is_polyhedral(problem_.variables) && is_polyhedral(problem_.constraints)) return {};
  Solution scaled;
  if (equilibrated_) equilibrated_->units.apply(scaled = solution);
  const Solution& point = equilibrated_ ? scaled : solution;
  const Problem& data = equilibrated_ ? equilibrated_->problem : problem_;
  const double objective = errors.primal_objective * (equilibrated_ ? equilibrated_->units.objective : 1);
  const double limit = kDoubtfulShift / std::min(tolerance, kLoosestDoubtedTolerance);

  std::vector<std::string> sentences;
  if (sensitivity(point.primal, largest_constant(data.cost, data.weights), objective) > limit) {
    sentences.push_back(fmt::format(
        "The variables reach {:.1e}, so errors this small do not pin down the objective: the optimum may not "
        "be attained, or the problem may be weakly infeasible or unbounded.",
        largest_coordinate(solution.primal)));
  }
  if (sensitivity(point.dual, largest_constant(data.offset, data.lmis), objective) > limit) {
    sentences.push_back(
        fmt::format("The multipliers reach {:.1e}, so errors this small do not pin down the objective: the "
                    "constraints may "
                    "have no interior, or be weakly infeasible.",
                    largest_coordinate(solution.dual)));
  }
  return sentences;
}

}  // namespace bala
