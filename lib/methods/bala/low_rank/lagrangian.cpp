#include "lib/methods/bala/low_rank/lagrangian.hpp"

#include <algorithm>
#include <utility>

#include "lib/linalg/vector.hpp"

namespace bala {
namespace {

/// Nominal rates of the row kernels, in numbers a second, and of the scalar passes over the constraints.
constexpr double kRowKernelRate = 4e9;
constexpr double kEntryRate = 4e8;
constexpr double kVectorPassesPerProduct = 14;

constexpr int kLineSearchRounds = 10;

}  // namespace

double Quartic::minimizer(double limit) const {
  // The slope is a cubic. Between the roots of its derivative it is monotone, so bisection finds each
  // minimum.
  const auto slope = [this](double t) { return c[0] + t * (2 * c[1] + t * (3 * c[2] + t * 4 * c[3])); };
  const double spread = std::sqrt(std::max(0.0, 9 * c[2] * c[2] - 24 * c[3] * c[1]));
  const auto turn = [&](double sign) {
    return c[3] > 0 ? std::clamp((sign * spread - 3 * c[2]) / (12 * c[3]), 0.0, limit) : 0.0;
  };
  double best = (*this)(limit) < 0 ? limit : 0;
  for (auto [low, high] : {std::pair{0.0, turn(-1)}, std::pair{turn(1), limit}}) {
    if (!(slope(low) <= 0 && slope(high) > 0)) continue;
    for (int halving = 0; halving < 200 && high - low > 1e-10 * high; ++halving) {
      const double middle = (low + high) / 2;
      (slope(middle) > 0 ? high : low) = middle;
    }
    if ((*this)(low) < (*this)(best)) best = low;
  }
  return best;
}

Lagrangian::Lagrangian(const StackedData& data)
    : data_(data),
      slack_(data.block(), BlockMatrix::Cost::Included),
      penalty_matrix_(data.block(), BlockMatrix::Cost::LeftOut),
      slots_(data.map.slots()) {}

double product_seconds(double order, int width, double pattern, double entries) {
  return (pattern + kVectorPassesPerProduct * order) * width / kRowKernelRate + entries / kEntryRate;
}

double Lagrangian::product_seconds() const {
  const FactoredBlock& block = data_.block();
  const auto pattern = static_cast<double>(block.cost.values.size() + 2 * block.pattern.values.size() +
                                           3 * block.term_vectors.size());
  return bala::product_seconds(
      data_.order, factor.width, pattern,
      static_cast<double>(data_.map.by_row().values.size() + block.positions.size()));
}

void Lagrangian::measure(const Rows& a, const Rows& b, std::vector<double>& result) {
  std::fill_n(slots_.begin(), data_.slacks.size(), 0);
  data_.block().sample(a, b, &a == &b, slots_);
  result.resize(data_.rows());
  data_.map.apply(slots_, result);
}

void Lagrangian::reset(const std::vector<double>& center, double penalty) {
  penalty_ = penalty;
  measure(factor, factor, residual_);
  dual_ = center;
  slack_values_.assign(data_.slacks.size(), 0);
  for (int k = 0; k < data_.rows(); ++k) {
    residual_[k] = data_.form.b[k] - residual_[k];
    dual_[k] += penalty * residual_[k];
  }
  gradient_.reshape(factor.height, factor.width);
  refresh();
}

double Lagrangian::excess(std::size_t slack) const {
  const StackedData::Slack& own = data_.slacks[slack];
  const double beyond = dual_[own.row] - own.limit + penalty_ * own.coefficient * slack_values_[slack];
  return own.coefficient > 0 ? beyond : -beyond;
}

void Lagrangian::drop_inactive(std::vector<double>& values) const {
  for (std::size_t s = 0; s < data_.slacks.size(); ++s) {
    if (slack_values_[s] > 0) values[data_.slacks[s].row] = 0;
  }
}

void Lagrangian::refresh() {
  for (std::size_t s = 0; s < data_.slacks.size() && penalty_ > 0; ++s) {
    const StackedData::Slack& slack = data_.slacks[s];
    const double value = std::max(0.0, excess(s)) / (penalty_ * std::abs(slack.coefficient));
    const double added = slack.coefficient * (value - std::exchange(slack_values_[s], value));
    residual_[slack.row] -= added;
    dual_[slack.row] = value > 0 ? slack.limit : dual_[slack.row] - penalty_ * added;
  }
  data_.map.adjoint(dual_, slots_);
  slack_.assign(-1, slots_);
  slack_.multiply(factor, gradient_);
  data_.block().project(gradient_);
}

double Lagrangian::cost() const {
  // <C, X> = <Z(z), X> + z'A X
  return inner_product(factor, gradient_) + dot(dual_, data_.form.b) - dot(dual_, residual_);
}

double Lagrangian::hessian(const Rows& direction, Rows& result) {
  measure(factor, direction, linear_);
  drop_inactive(linear_);
  data_.map.adjoint(linear_, slots_);
  penalty_matrix_.assign(2 * penalty_, slots_);
  return slack_.multiply(direction, result, &penalty_matrix_, &factor);
}

void Lagrangian::look_along(const Rows& direction, Rows& scratch) {
  // The change is <Z(z), dX> + rho/2 |A dX|^2, with dX = t (RD' + DR') + t^2 DD'. No large terms cancel.
  measure(factor, direction, linear_);
  measure(direction, direction, quadratic_);
  drop_inactive(active_linear_ = linear_);
  drop_inactive(active_quadratic_ = quadratic_);
  line_ = {{2 * inner_product(gradient_, direction),
            slack_.multiply(direction, scratch) + 2 * penalty_ * dot(active_linear_, active_linear_),
            2 * penalty_ * dot(active_linear_, active_quadratic_),
            penalty_ / 2 * dot(active_quadratic_, active_quadratic_)}};
}

double Lagrangian::change(double length) const {
  double kinks = 0;
  for (std::size_t s = 0; s < data_.slacks.size(); ++s) {
    const StackedData::Slack& slack = data_.slacks[s];
    const double moved = penalty_ * length * (2 * linear_[slack.row] + length * quadratic_[slack.row]);
    const double after = excess(s) - (slack.coefficient > 0 ? moved : -moved);
    if ((slack_values_[s] > 0) != (after > 0)) kinks -= after * std::abs(after);
  }
  return line_(length) + kinks / (2 * penalty_);
}

double Lagrangian::best_length(double limit) const {
  const double smooth = line_.minimizer(limit);
  if (data_.slacks.empty()) return smooth;
  double low = 0;
  double high = std::clamp(smooth, 1.0, 4.0);
  for (int round = 0; round < kLineSearchRounds; ++round) {
    const double third = (high - low) / 3;
    if (change(low + third) < change(high - third)) {
      high -= third;
    } else {
      low += third;
    }
  }
  return std::min({(low + high) / 2, smooth, 1.0},
                  [this](double a, double b) { return change(a) < change(b); });
}

void Lagrangian::move(const Rows& direction, double length) {
  combine(1, factor, length, direction, factor);
  // Updating the residual, in place of recomputing it, keeps rho times its rounding error out of z.
  for (int k = 0; k < data_.rows(); ++k) {
    const double change = length * (2 * linear_[k] + length * quadratic_[k]);
    residual_[k] -= change;
    dual_[k] -= penalty_ * change;
  }
  refresh();
}

}  // namespace bala
