#include "lib/methods/staircase/shifted_slack.hpp"

#include <algorithm>
#include <cmath>

#include "lib/linalg/noise.hpp"
#include "lib/methods/factor_limits.hpp"
#include "lib/platform/machine.hpp"
#include "lib/platform/stop.hpp"

namespace bala {
namespace {

/// A nominal core's time for one entry of a sparse matrix or factor, on eight columns.
constexpr double kSecondsPerSlackEntry = 2.5e-9;
/// The vector operations of a conjugate-gradient step cost as much as this many entries in each row.
constexpr double kEntriesPerSlackRow = 20;

/// A factorisation must cost no more than this many plain conjugate-gradient steps, which is about what it
/// saves in one Newton step.
constexpr double kStepsPerFactorization = 100;

/// Without a factorisation the shift is this multiple of the violation. With one, a shift that fails is
/// raised by the second factor.
constexpr double kShiftMargin = 1.5;
constexpr double kShiftLadder = 4;

constexpr int kMostInverseSteps = 16;
constexpr int kMostPlainSteps = 300;

}  // namespace

ShiftedSlack::ShiftedSlack(const SparseSymmetric& slack) : slack_(slack) {
  SparseCholesky cholesky(slack);
  if (cholesky.factor_seconds() <= kStepsPerFactorization * iteration_seconds(kLanes) &&
      2 * sizeof(double) * cholesky.factor_entries() < memory_limit()) {
    cholesky_.emplace(std::move(cholesky));
  }
}

double ShiftedSlack::iteration_seconds(int width) const {
  const double entries = static_cast<double>(slack_.values.size()) + kEntriesPerSlackRow * slack_.order +
                         (cholesky_ ? cholesky_->factor_entries() : 0);
  return kSecondsPerSlackEntry * entries * width / kLanes;
}

double ShiftedSlack::update_seconds() const {
  const double step = iteration_seconds(kLanes) / 4;
  return cholesky_ ? cholesky_->factor_seconds() + kMostInverseSteps * step / 2 : kMostPlainSteps * step / 4;
}

double ShiftedSlack::bytes() const {
  return sizeof(double) * (3 * static_cast<double>(slack_.values.size()) + kMostInverseSteps * slack_.order +
                           (cholesky_ ? cholesky_->factor_entries() : 0));
}

bool ShiftedSlack::factor_upwards(double shift) {
  for (shift_ = shift; std::isnormal(shift_); shift_ *= kShiftLadder) {
    throw_if_stopped();
    spent_ += cholesky_->factor_seconds();
    if (cholesky_->factor(slack_, shift_)) return true;
  }
  return false;
}

Krylov::Operator ShiftedSlack::spectral_operator() {
  if (!cholesky_) return [this](const double* in, double* out) { multiply(slack_, in, out); };
  return [this](const double* in, double* out) {
    std::transform(in, in + slack_.order, out, [&](double entry) { return -shift_ * entry; });
    cholesky_->solve(out, 1);
  };
}

double ShiftedSlack::lowest_eigenvalue(double least) {
  const auto of_slack = [&](double value) { return cholesky_ ? -shift_ / value - shift_ : value; };
  const auto enough = [&](double now, double before) {
    return std::isfinite(before) && (cholesky_ || now < 0) &&
           std::abs(of_slack(before) - of_slack(now)) <= kRitzAccuracy * std::max(least, -of_slack(now));
  };
  const double lowest =
      krylov_.run(spectral_operator(), start_, cholesky_ ? kMostInverseSteps : kMostPlainSteps, enough);
  spent_ += krylov_.steps() * iteration_seconds(kLanes) / 4;
  return of_slack(lowest);
}

double ShiftedSlack::update(double guess, double least) {
  if (!std::ranges::all_of(slack_.values, [](double value) { return std::isfinite(value); })) return NAN;
  if (start_.empty()) {
    start_.resize(slack_.order);
    Noise().fill(start_);
  }
  if (cholesky_ && !factor_upwards(std::max(guess, least))) return NAN;
  const double violation = std::max(0.0, -lowest_eigenvalue(least));
  if (!cholesky_) shift_ = std::max(kShiftMargin * violation, least);
  return violation;
}

void ShiftedSlack::precondition(Rows& rows) {
  if (cholesky_) return cholesky_->solve(rows.values.data(), rows.width);
  for (int i = 0; i < rows.height; ++i) {
    const double scale = 1 / (std::abs(slack_.values[place_of(slack_, i, i)]) + shift_);
    for (int c = 0; c < rows.width; ++c) rows.row(i)[c] *= scale;
  }
}

std::vector<double> ShiftedSlack::negative_directions(int count) {
  std::vector<double> vectors;
  const int found = krylov_.ritz_vectors(spectral_operator(), start_, count, cholesky_ ? -1 : 0, vectors);
  vectors.resize(static_cast<std::size_t>(found) * slack_.order);
  return vectors;
}

}  // namespace bala
