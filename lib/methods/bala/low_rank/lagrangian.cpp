#include "lib/methods/bala/low_rank/lagrangian.hpp"

#include <algorithm>
#include <utility>

#include "lib/linalg/vector.hpp"
#include "lib/platform/chunk_sums.hpp"

namespace bala {
namespace {

/// A step costs as much as this many products with Z, and its passes over the constraints this nominal time
/// for each entry.
constexpr double kProductsPerStep = 4;
constexpr double kSecondsPerEntry = 1e-8;

/// Only an unbounded problem takes a step of this many times the direction.
constexpr double kLongestStep = 1e4;

}  // namespace

double step_seconds(double product_seconds, double entries) {
  return kProductsPerStep * product_seconds + kSecondsPerEntry * entries;
}

Lagrangian::Lagrangian(const StackedData& data)
    : data_(data),
      is_equality_(data.rows(), 1),
      slack_(data.map.cost),
      center_(data.rows()),
      penalties_(data.rows()),
      dual_(data.rows()),
      misfit_(data.rows()),
      motions_(data.rows()) {
  std::vector<int> place(data.slacks.empty() ? 0 : data.rows());
  for (const StackedData::Slack& slack : data.slacks) {
    if (std::exchange(is_equality_[slack.row], 0) != 0) {
      place[slack.row] = static_cast<int>(limits_.size());
      limits_.push_back({slack.row});
    }
    Limits& limits = limits_[place[slack.row]];
    (slack.coefficient > 0 ? limits.upper : limits.lower) = slack.limit;
  }
  line_.inequalities = LineSearch::Inequalities(limits_.size());
}

double Lagrangian::step_seconds() const {
  return bala::step_seconds(slack_.product_seconds(factor.width),
                            static_cast<double>(data_.map.entries() + data_.slacks.size()));
}

double Lagrangian::slack_at_center(const Rows& vectors) {
  double value = data_.map.follow(slack_, vectors, vectors, motions_);
  for (std::size_t k = 0; k < dual_.size(); ++k) value += (dual_[k] - center_[k]) * motions_[k].quadratic;
  return value;
}

double Lagrangian::image_norm() {
  data_.map.follow(slack_, factor, factor, motions_);
  double square = 0;
  for (const Motion& motion : motions_) square += motion.quadratic * motion.quadratic;
  return std::sqrt(square);
}

void Lagrangian::reset(const std::vector<double>& center, double rho, const std::vector<double>& weights) {
  rho_ = rho;
  data_.map.follow(slack_, factor, factor, motions_);
  for_each_entry(misfit_.size(), [&](std::size_t k) {
    center_[k] = center[k];
    penalties_[k] = rho * weights[k];
    misfit_[k] = data_.form.b[k] - motions_[k].quadratic;
  });
  advance(0);
}

void Lagrangian::advance(double t) {
  const Motion* motions = motions_.data();
  const double *center = center_.data(), *penalties = penalties_.data();
  const float* is_equality = is_equality_.data();
  double *misfits = misfit_.data(), *dual = dual_.data();
  // Updating the misfit, in place of recomputing it, keeps rho times its rounding error out of z.
  proximal_term_ = sum_over_chunks<1>(dual_.size(), [=](std::size_t first, std::size_t size) {
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (std::size_t k = first; k < first + size; ++k) {
      const double misfit = misfits[k] - t * (2 * motions[k].linear + t * motions[k].quadratic);
      const double change = penalties[k] * misfit;
      misfits[k] = misfit;
      dual[k] = center[k] + change;
      sum += is_equality[k] * change * misfit;
    }
    return std::array{sum};
  })[0];
  proximal_term_ += sum_over_chunks<1>(limits_.size(), [&](std::size_t first, std::size_t size) {
    double sum = 0;
    for (std::size_t s = first; s < first + size; ++s) {
      const auto [k, lower, upper] = limits_[s];
      const double held = std::min(std::max(dual_[k], lower), upper);
      line_.inequalities.below[s] = lower - held;
      line_.inequalities.above[s] = upper - held;
      line_.inequalities.excess[s] = dual_[k] - held;
      line_.inequalities.penalty[s] = penalties_[k];
      dual_[k] = held;
      sum += (held - center_[k]) * (held - center_[k]) / penalties_[k];
    }
    return std::array{sum};
  })[0];
  data_.map.assign(dual_, slack_);
  update_gradient();
}

void Lagrangian::update_gradient() {
  gradient_.reshape(factor.height, factor.width);
  slack_.multiply(factor, gradient_);
  data_.map.project(gradient_);
}

void Lagrangian::prepare_line(double slope, double curvature) {
  const Motion* motions = motions_.data();
  const double* penalties = penalties_.data();
  const float* is_equality = is_equality_.data();
  const auto sums = sum_over_chunks<3>(dual_.size(), [=](std::size_t first, std::size_t size) {
    double second = 0;
    double third = 0;
    double fourth = 0;
#pragma omp simd reduction(+ : second, third, fourth)
    for (std::size_t k = first; k < first + size; ++k) {
      const double penalty = is_equality[k] * penalties[k];
      const double linear = motions[k].linear;
      const double quadratic = motions[k].quadratic;
      second += 2 * penalty * linear * linear;
      third += 2 * penalty * linear * quadratic;
      fourth += penalty * quadratic * quadratic;
    }
    return std::array{second, third, fourth / 2};
  });
  line_.polynomial = {slope, curvature + sums[0], sums[1], sums[2]};
  for_each_entry(limits_.size(), [&](std::size_t s) {
    line_.inequalities.linear[s] = motions_[limits_[s].row].linear;
    line_.inequalities.quadratic[s] = motions_[limits_[s].row].quadratic;
  });
}

LineSearch::Step Lagrangian::descend(const Rows& direction, double slope) {
  const double curvature = data_.map.follow(slack_, factor, direction, motions_);
  prepare_line(2 * slope, curvature);
  const LineSearch::Step step = line_.minimize(kLongestStep);
  if (!(step.decrease > 0)) return {};
  combine(1, factor, step.length, direction, factor);
  advance(step.length);
  return step;
}

LineSearch::Step Lagrangian::best_share_of(const Rows& vertex) {
  const double slope = data_.map.follow(slack_, vertex, vertex, motions_) - inner_product(factor, gradient_);
  for_each_entry(motions_.size(), [&](std::size_t k) {
    motions_[k] = {(motions_[k].quadratic - data_.form.b[k] + misfit_[k]) / 2, 0};
  });
  prepare_line(slope, 0);
  return line_.minimize(1);
}

void Lagrangian::discount_idle(double share, std::vector<double>& weights) const {
  for (std::size_t s = 0; s < limits_.size(); ++s) {
    if (line_.inequalities.excess[s] != 0) weights[limits_[s].row] *= share;
  }
}

std::vector<double> Lagrangian::residual() const {
  std::vector<double> residual = misfit_;
  for (const Limits& limits : limits_) {
    const int k = limits.row;
    residual[k] = (dual_[k] - center_[k]) / penalties_[k];
  }
  return residual;
}

std::vector<double> Lagrangian::slack_values() const {
  std::vector<double> values;
  for (const auto& [scalar, k, coefficient, limit] : data_.slacks)
    values.push_back(std::max(0.0, (misfit_[k] - (limit - center_[k]) / penalties_[k]) / coefficient));
  return values;
}

}  // namespace bala
