#include "lib/methods/mixing/balance_force.hpp"

#include <algorithm>
#include <cmath>

#include "lib/coefficients/rank_one.hpp"
#include "lib/linalg/vector.hpp"

namespace bala {
namespace {

/// The penalty is this many times a row's mean sum of couplings. Under about 4, sweeps settle on a point that
/// is out of balance, and over 30 they are held back.
constexpr double kPenaltyShare = 15;

/// Over-relaxation leaves s ringing, with the damping 2 - relaxation. The multiplier's steps are this share
/// of that, since longer ones would feed the ringing.
constexpr double kMultiplierShare = 0.7;

/// Each round of centring and normalising the rows leaves about the leading eigenvalue's share of s.
constexpr int kCentringRounds = 8;

std::vector<double> combine_rows(std::span<const double> weights, const MixingFactor& factor) {
  std::vector<double> sum(factor.width());
  for (long i = 0; i < std::ssize(weights); ++i) {
    for (int s = 0; s < factor.width(); ++s) sum[s] += weights[i] * factor.row(i)[s];
  }
  return sum;
}

}  // namespace

BalanceForce::BalanceForce(const RowProblem& problem) : problem_(problem), v_(problem.balance.vector) {
  if (v_.empty()) return;
  const std::vector<double>& couplings = problem.coupling.values;
  const double total = cblas_dasum(static_cast<int>(couplings.size()), couplings.data(), 1);
  penalty_ = kPenaltyShare * std::max(1.0, total / problem.coupling.order);
}

void BalanceForce::measure(const MixingFactor& factor) {
  if (v_.empty()) return;
  multiplier_.resize(factor.width());
  sum_ = combine_rows(v_, factor);
}

void BalanceForce::note(std::span<const float> change) {
  for (std::size_t s = 0; s < sum_.size(); ++s) sum_[s] += change[s];
}

void BalanceForce::step_multiplier(double relaxation) {
  add_scaled(kMultiplierShare * (2 - relaxation) * penalty_, sum_, multiplier_);
}

std::vector<double> BalanceForce::force() const {
  std::vector<double> total = multiplier_;
  add_scaled(penalty_, sum_, total);
  return total;
}

void BalanceForce::project(std::span<double> vector) const {
  add_scaled(-dot(v_, vector), v_, vector);
}

std::vector<double> BalanceForce::slack_times_v(std::span<const double> diagonal) const {
  std::vector<double> image(v_.size());
  multiply(problem_.coupling, v_.data(), image.data());
  for (std::size_t i = 0; i < image.size(); ++i) image[i] += diagonal[i] * v_[i];
  return image;
}

void BalanceForce::project(const MixingFactor& factor, RayleighRitz& ritz) const {
  if (v_.empty()) return;
  const std::vector<double> image = slack_times_v(ritz.multipliers);
  std::vector<double> cross = combine_rows(image, factor);
  add_scaled(-dot(image, v_) / 2, sum_, cross);
  for (std::size_t i = 0; i < sum_.size(); ++i) {
    for (std::size_t j = 0; j < sum_.size(); ++j)
      ritz.projected[i * sum_.size() + j] -= sum_[i] * cross[j] + cross[i] * sum_[j];
  }
}

void BalanceForce::enforce(Point& point) const {
  if (v_.empty()) return;
  const RowProblem::Balance& balance = problem_.balance;
  SymmetricMatrix& factor = point.matrices[balance.block];
  const std::vector<double>& v = balance.term.factor->values;
  const auto row = [&](int i) { return std::span(factor.row(i), factor.columns); };
  std::vector<double> lengths(factor.order);
  for (int i = 0; i < factor.order; ++i) lengths[i] = norm(row(i));
  const double square = dot(v, v);
  for (int round = 1; round <= kCentringRounds; ++round) {
    std::vector<double> sum(factor.columns);
    for (int i = 0; i < factor.order; ++i) add_scaled(v[i], row(i), sum);
    for (int i = 0; i < factor.order; ++i) {
      add_scaled(-v[i] / square, sum, row(i));
      if (const double length = norm(row(i)); round < kCentringRounds && length > 0)
        cblas_dscal(factor.columns, lengths[i] / length, factor.row(i), 1);
    }
  }
}

void BalanceForce::lift(std::span<const double> diagonal, double allowed, std::vector<double>& dual) const {
  if (v_.empty()) return;
  const RowProblem::Balance& balance = problem_.balance;
  dual[balance.term.row] = -exposing_weight(norm(slack_times_v(diagonal)), allowed) * problem_.scale /
                           (balance.term.weight * balance.length * balance.length);
}

}  // namespace bala
