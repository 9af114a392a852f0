#include "lib/engine/paper/printed_bundle.hpp"

#include <algorithm>
#include <cmath>

namespace bala::paper {
namespace {

/// An iterative oracle may misjudge g by this share of the decrease that the last step predicted.
constexpr double kOracleErrorShare = 1e-3;

}  // namespace

void describe(const StandardForm& form, const Image& image, const Subproblem& subproblem,
              Candidate& candidate) {
  candidate.residual.resize(form.b.size());
  candidate.dual.resize(form.b.size());
  candidate.cost = static_cast<double>(image.cost);
  candidate.trace = static_cast<double>(image.trace);
  candidate.exhausted = !std::isfinite(candidate.cost);
  for (std::size_t k = 0; k < form.b.size(); ++k) {
    candidate.residual[k] = static_cast<double>(form.b[k] - image.rows[k]);
    candidate.dual[k] = subproblem.center[k] + subproblem.penalty * candidate.residual[k];
    candidate.exhausted = candidate.exhausted || !std::isfinite(candidate.dual[k]);
  }
}

PrintedBundle::PrintedBundle(const StandardForm& form, int current_vectors, bool average)
    : form_(form),
      oracle_(form),
      w_(form),
      current_vectors_(current_vectors),
      averaging_(average),
      average_(form),
      kept_(form) {}

double PrintedBundle::evaluate(const std::vector<double>& dual) {
  lowest_ = oracle_.lowest(dual, current_vectors_, accuracy_);
  if (!started_) renew();  // The first bundle holds the start and the first centre's v.
  started_ = true;
  return lowest_.empty() ? std::nan("") : std::max(0.0, -lowest_[0].weight);
}

void PrintedBundle::update(const Step& step) {
  if (averaging_ && step.descent) {
    const double share = 1 / static_cast<double>(++descents_);
    average_.scale(1 - share);
    average_.add(share, w_);
  }
  accuracy_ = std::max(0.0, kOracleErrorShare * step.predicted / trace_bound_);
  renew();
}

}  // namespace bala::paper
