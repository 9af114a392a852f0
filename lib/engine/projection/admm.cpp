#include "lib/engine/projection/admm.hpp"

#include <algorithm>
#include <cmath>

#include "lib/engine/projection/knob.hpp"
#include "lib/linalg/vector.hpp"

namespace bala {
namespace {

const int kAndersonMemory = knob("MEM", 10);
constexpr double kSecondsPerAndersonEntry = 4e-10;

/// A plain step never raises the residual. A mixture that raises it by more than this is taken back.
const double kResidualGrowth = knob("GROW", 1);

/// Single precision serves until the residual is this share of w.
const double kSingleFloor = knob("FLOOR", 1e-5);
const double kRelax = knob("RELAX", 1);

}  // namespace

Admm::Admm(ScaledProblem& problem, SplitPoint& point)
    : problem_(problem),
      point_(point),
      anderson_(point.w.size(), kAndersonMemory),
      residual_(point.w.size()),
      correction_(point.y.size()) {}

void Admm::restart() {
  for (std::size_t k = 0; k < point_.w.size(); ++k) point_.w[k] = point_.x[k] - point_.z(k);
  point_.sigma = 1;
  problem_.slack(point_.y, point_.slack);
  anderson_.reset();
  find_residual();
}

/// y minimises the augmented Lagrangian, and then g = z - (C - A*y).
void Admm::find_residual() {
  auto& [w, x, slack, y, sigma, single_precision] = point_;
  for (std::size_t k = 0; k < w.size(); ++k) residual_[k] = 2 * x[k] - w[k] - slack[k];
  problem_.residual(residual_, correction_);
  problem_.solve(correction_);
  add_scaled(1, correction_, y);
  problem_.slack(y, slack);
  for (std::size_t k = 0; k < w.size(); ++k) residual_[k] = kRelax * (x[k] - w[k] - slack[k]);
  residual_norm_ = norm(residual_) / kRelax;
}

void Admm::step() {
  if (point_.single_precision && residual_norm_ < kSingleFloor * norm(point_.w)) point_.single_precision = false;
  const double before = residual_norm_;
  const bool mixed = anderson_.advance(point_.w, residual_);
  problem_.seconds += kSecondsPerAndersonEntry * kAndersonMemory * static_cast<double>(point_.w.size());
  problem_.project(point_.w, point_.x, {point_.single_precision});
  find_residual();
  if (!mixed || residual_norm_ <= kResidualGrowth * before) return;
  point_.w = anderson_.plain_image();
  static const bool keep = knob("KEEP", 0);
  if (!keep) anderson_.reset();
  problem_.project(point_.w, point_.x, {point_.single_precision});
  find_residual();
}

void Admm::fit_dual(std::span<const double> residual, std::vector<double>& y) {
  std::ranges::copy(residual, correction_.begin());
  problem_.solve(correction_);
  y = point_.y;
  add_scaled(-1, correction_, y);
  primal_norm = std::sqrt(std::max(0.0, dot(residual, correction_)));
  dual_norm = std::sqrt(std::max(0.0, residual_norm_ * residual_norm_ - primal_norm * primal_norm));
}

}  // namespace bala
