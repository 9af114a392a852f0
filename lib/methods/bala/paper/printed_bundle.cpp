#include "lib/methods/bala/paper/printed_bundle.hpp"

#include <algorithm>
#include <cmath>

namespace bala::paper {

void describe(const StandardForm& form, const Image& image, const std::vector<double>& center, double penalty,
              Candidate& candidate) {
  candidate.residual.resize(form.b.size());
  candidate.dual.resize(form.b.size());
  candidate.cost = static_cast<double>(image.cost);
  candidate.trace = static_cast<double>(image.trace);
  candidate.exhausted = !std::isfinite(candidate.cost);
  for (std::size_t k = 0; k < form.b.size(); ++k) {
    candidate.residual[k] = static_cast<double>(form.b[k] - image.rows[k]);
    candidate.dual[k] = center[k] + penalty * candidate.residual[k];
    candidate.exhausted = candidate.exhausted || !std::isfinite(candidate.dual[k]);
  }
}

PrintedBundle::PrintedBundle(const StandardForm& form, bool average)
    : form_(form), w_(form), averaging_(average), average_(form), kept_(form) {}

double PrintedBundle::evaluate(const std::vector<double>& dual) {
  const double lowest = find_lowest(dual);
  if (!started_) renew({});  // The first bundle holds the start and the first centre's v.
  started_ = true;
  return std::max(-lowest, 0.0);
}

void PrintedBundle::update(const Step& step) {
  if (averaging_ && step.descent) {
    const double share = 1 / static_cast<double>(++descents_);
    average_.scale(1 - share);
    average_.add(share, w_);
  }
  renew(step);
}

}  // namespace bala::paper
