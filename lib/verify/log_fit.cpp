#include "lib/verify/log_fit.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>
#include <numeric>

#include "lib/linalg/iterative/conjugate_gradients.hpp"
#include "lib/platform/stop.hpp"

namespace bala {
namespace {

/// Each step of a fit carries a scale across one more link of the data, and costs one pass over it.
constexpr int kPlainFitSteps = 100;

/// A fit ends when a step would move the logarithms by less than this.
constexpr double kFineAccuracy = 1e-3;
constexpr double kCoarseAccuracy = 0.02;

/// An entry that is this many binary orders from 1 has a quarter of its weight in a robust fit.
constexpr double kMisfitWidth = 5;

/// On each axis, the costs and constant terms have this much say beside one entry of a constraint. They may
/// be small by chance, and where constraints fix the diagonal of a block, those must keep the form that the
/// routes look for.
constexpr double kConstantTrust = 1.0 / 16;

constexpr int kPeakPasses = 4;

/// Keeps the product of an entry's factors within the range of a double.
constexpr double kLargestLogFactor = 200;

/// A cost or a constant term under this share of the median one is taken for what rounding left of a zero.
constexpr double kRoundedConstant = 1e-14;

/// The median is that of a sample of this size.
constexpr std::size_t kSampledConstants = 1000;

/// Of two middle values, the median is the one that is nearer to 1.
double rounding_in(const std::vector<double>& scalars, const std::vector<MatrixEntry>& matrices) {
  std::vector<double> constants = scalars;
  for (const MatrixEntry& entry : matrices) {
    if (entry.scalar == kConstant) constants.push_back(entry.value);
  }
  std::erase(constants, 0.0);
  std::vector<double> sizes;
  for (std::size_t k = 0; k < constants.size(); k += 1 + constants.size() / kSampledConstants)
    sizes.push_back(std::abs(constants[k]));
  if (sizes.empty()) return 0;
  std::ranges::sort(sizes);
  return kRoundedConstant * std::clamp(1.0, sizes[(sizes.size() - 1) / 2], sizes[sizes.size() / 2]);
}

/// log2 |value| to within 0.09, from its bits.
double rough_size(double value) {
  return static_cast<double>(std::bit_cast<std::int64_t>(std::abs(value))) * 0x1p-52 - 1023;
}

/// The constant entries of a matrix share the say of its indices.
void share_trust(const Space& space, const Axes& axes, const std::vector<MatrixEntry>& entries,
                 std::vector<double>& trust) {
  std::vector<double> counts(space.matrix_orders.size());
  for (const MatrixEntry& entry : entries) counts[entry.matrix] += entry.scalar == kConstant ? 1 : 0;
  for (int k = 0; k < std::ssize(counts); ++k) {
    const int order = space.matrix_orders[k];
    std::fill_n(trust.begin() + axes.of_index(k, 0), order,
                kConstantTrust * std::min(1.0, order / std::max(counts[k], 1.0)));
  }
}

}  // namespace

LogFit::LogFit(const Problem& problem)
    : problem_(problem), axes_(problem, kConstants + 1), logs_(axes_.count()) {}

/// Calls visit(axes, value, trust) for each entry that is not zero.
template <class Visit>
void LogFit::for_each_entry(const Visit& visit) const {
  const double cost_rounding = rounding_in(problem_.cost, problem_.weights);
  const double offset_rounding = rounding_in(problem_.offset, problem_.lmis);
  std::vector<double> trust(logs_.size(), kConstantTrust);
  share_trust(problem_.variables, axes_.columns, problem_.weights, trust);
  share_trust(problem_.constraints, axes_.rows, problem_.lmis, trust);
  axes_.for_each_entry(problem_, [&](const AxisPair& row, const AxisPair& column, double value) {
    if (is_none(row)) {
      if (std::abs(value) > cost_rounding)
        visit(std::array{kObjective, kObjective, column[0], column[1]}, value, trust[column[0]]);
    } else if (is_none(column)) {
      if (std::abs(value) > offset_rounding)
        visit(std::array{row[0], row[1], kConstants, kConstants}, value, trust[row[0]]);
    } else {
      visit(std::array{row[0], row[1], column[0], column[1]}, value, 1.0);
    }
  });
}

bool LogFit::is_level(double reach, double peak) const {
  struct Tally {
    float sum = 0;
    float count = 0;
  };
  std::vector<Tally> tallies(logs_.size());
  double largest = 0;
  std::array<double, 2> largest_constants{-HUGE_VAL, -HUGE_VAL};
  for_each_entry([&](const std::array<int, 4>& axes, double value, double /*trust*/) {
    const double size = rough_size(value);
    largest = std::max(largest, size);
    if (const bool is_cost = axes[0] == kObjective; is_cost || axes[2] == kConstants) {
      largest_constants[is_cost ? 0 : 1] = std::max(largest_constants[is_cost ? 0 : 1], size);
      return;
    }
    for (int k = 0; k < 4; ++k) {
      if (k % 2 == 1 && axes[k] == axes[k - 1]) continue;
      tallies[axes[k]].sum += static_cast<float>(size);
      ++tallies[axes[k]].count;
    }
  });
  return largest <= peak &&
         std::ranges::all_of(largest_constants,
                             [&](double size) { return std::isinf(size) || size >= -reach; }) &&
         std::ranges::all_of(tallies, [&](const Tally& t) { return std::abs(t.sum) <= reach * t.count; });
}

void LogFit::list_entries() {
  if (!entries_.empty()) return;
  entries_.reserve(problem_.cost.size() + problem_.offset.size() + problem_.linear.size() +
                   problem_.weights.size() + problem_.lmis.size());
  for_each_entry([&](const std::array<int, 4>& axes, double value, double trust) {
    entries_.push_back({axes, static_cast<float>(std::log2(std::abs(value))), static_cast<float>(trust)});
  });
}

/// Weighted least squares from the current logarithms, by conjugate gradients with a diagonal preconditioner.
void LogFit::solve(const std::vector<float>& weights, int steps, double accuracy) {
  const std::size_t count = logs_.size();
  const auto gather = [&](std::vector<double>& sums, const auto& term) {
    sums.assign(count, 0);
    for (std::size_t k = 0; k < entries_.size(); ++k) {
      const double value = weights[k] * term(entries_[k]);
      for (const int axis : entries_[k].axes) sums[axis] += value;
    }
  };
  std::vector<double> degrees;
  std::vector<double> residual;
  gather(degrees, [](const Entry& /*entry*/) { return 1.0; });
  gather(residual, [&](const Entry& entry) { return -entry.size - entry.sum(logs_); });
  std::vector<double> image;
  const auto multiply = [&](std::span<const double> in, std::span<double> out) {
    throw_if_stopped();
    gather(image, [&](const Entry& entry) { return entry.sum(in); });
    std::ranges::copy(image, out.begin());
  };
  const auto precondition = [&](std::span<double> vector) {
    for (std::size_t k = 0; k < count; ++k) vector[k] = degrees[k] > 0 ? vector[k] / degrees[k] : 0;
  };
  ConjugateGradients().solve(multiply, precondition, residual, [&](std::span<const double> left, int taken) {
    const auto is_small = [&](double part, double degree) { return !(std::abs(part) > accuracy * degree); };
    return taken == steps || std::ranges::equal(left, degrees, is_small);
  });
  add_scaled(1, residual, logs_);
}

void LogFit::fit() {
  list_entries();
  solve(std::vector<float>(entries_.size(), 1), kPlainFitSteps, kFineAccuracy);
}

void LogFit::fit_robustly(int rounds, int steps) {
  list_entries();
  std::vector<float> weights(entries_.size());
  for (int round = 0; round < rounds; ++round) {
    for (std::size_t k = 0; k < entries_.size(); ++k) {
      const double misfit = (entries_[k].size + entries_[k].sum(logs_)) / kMisfitWidth;
      const double doubt = 1 + misfit * misfit;
      weights[k] = static_cast<float>(entries_[k].trust / (doubt * doubt));
    }
    solve(weights, steps, kCoarseAccuracy);
  }
  settle_unused_axes();
}

/// What has no entries keeps the file's units.
void LogFit::settle_unused_axes() {
  std::vector<bool> used(logs_.size());
  for (const Entry& entry : entries_) {
    for (const int axis : entry.axes) used[axis] = true;
  }
  if (!used[kObjective]) logs_[kObjective] = -logs_[kConstants];
  if (!used[kConstants]) logs_[kConstants] = -logs_[kObjective];
  for (int axis = axes_.rows.first(); axis < axes_.columns.end(); ++axis) {
    if (!used[axis]) logs_[axis] = -logs_[axis < axes_.rows.end() ? kConstants : kObjective];
  }
}

void LogFit::level_peaks() {
  for (int pass = 0; pass < kPeakPasses; ++pass) {
    std::vector<double> peaks(logs_.size(), -HUGE_VAL);
    for (const Entry& entry : entries_) {
      const double size = entry.size + entry.sum(logs_);
      for (const int axis : entry.axes) peaks[axis] = std::max(peaks[axis], size);
    }
    for (std::size_t k = 0; k < logs_.size(); ++k) logs_[k] -= std::isfinite(peaks[k]) ? peaks[k] / 4 : 0;
  }
}

void LogFit::shrink_outliers(double peak) {
  for (const Entry& entry : entries_) {
    const bool cost = entry.axes[0] == kObjective;
    if (!cost && entry.axes[2] != kConstants) continue;
    const int axis = entry.axes[cost ? 2 : 0];
    const double size = entry.size + entry.sum(logs_);
    if (size > peak && axis == entry.axes[cost ? 3 : 1]) logs_[axis] -= size / 2;
  }
}

void LogFit::round() {
  // A shift of the rows one way and the columns the other changes nothing. Once it is taken out, axes that
  // differ by noise round alike.
  const double objective = logs_[kObjective];
  const double constants = logs_[kConstants];
  logs_[kObjective] = std::round(objective + constants);
  logs_[kConstants] = 0;
  for (int axis = axes_.rows.first(); axis < axes_.rows.end(); ++axis)
    logs_[axis] = std::round(logs_[axis] - objective) + logs_[kObjective];
  for (int axis = axes_.columns.first(); axis < axes_.columns.end(); ++axis)
    logs_[axis] = std::round(logs_[axis] - constants);
}

LogFit::Leniency LogFit::leniency(double outlier) const {
  // The errors divide by 1 + the largest constant term or cost, which is about the larger of the two.
  double objective = 2 * (logs_[kObjective] + logs_[kConstants]);
  const auto of_side = [&](const Axes& axes, int far, int slot) {
    double before = 0;
    double after = 0;
    for (const Entry& entry : entries_) {
      if (entry.axes[slot] != far) continue;
      before = std::max(before, static_cast<double>(entry.size));
      after = std::max(after, entry.size + entry.sum(logs_));
    }
    objective -= after;
    double growth = -HUGE_VAL;
    for (int axis = axes.first(); axis < axes.end(); ++axis)
      growth = std::max(growth, 2 * (logs_[axis] + logs_[far]));
    return growth + before - (after > outlier ? 0 : after);
  };
  const double residuals =
      std::max(of_side(axes_.rows, kConstants, 2), of_side(axes_.columns, kObjective, 0));
  return {residuals, objective};
}

Equilibration LogFit::outcome() const {
  const auto factor = [](double log) {
    return std::exp2(std::clamp(log, -kLargestLogFactor, kLargestLogFactor));
  };
  std::vector<double> factors(logs_.size());
  for (int axis = axes_.rows.first(); axis < axes_.columns.end(); ++axis)
    factors[axis] = factor(logs_[axis < axes_.rows.end() ? kObjective : kConstants] - logs_[axis]);
  const double root = factor(logs_[kObjective] + logs_[kConstants]);
  return {axes_.columns.scale(factors), axes_.rows.scale(factors), root * root};
}

}  // namespace bala
