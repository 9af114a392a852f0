#pragma once

#include <array>
#include <span>
#include <vector>

#include "lib/cones/problem_axes.hpp"
#include "lib/verify/equilibration.hpp"

namespace bala {

/// Fits a factor to each axis of a problem, so that the scaled entries are near to 1. All sizes and factors
/// are held as logarithms to base 2. The objective counts as one more row, and the constant terms as one more
/// column.
class LogFit {
 public:
  static constexpr int kObjective = 0;  ///< The axes of that row and that column.
  static constexpr int kConstants = 1;

  /// The problem must outlive the fit.
  explicit LogFit(const Problem& problem);

  /// Whether the mean size of the entries on every axis is within `reach` of 0, and none is over `peak`.
  /// Costs one pass over the data.
  [[nodiscard]] bool is_level(double reach, double peak) const;

  /// Least squares on the sizes (Curtis and Reid, 1972). The outcome is the same in any units.
  void fit();

  /// The same under Geman and McClure's loss, by rounds of reweighting from the current units. An entry that
  /// disagrees with the rest, such as a bound of 1e20 or the 1e-17 that rounding left of a zero, is ignored.
  void fit_robustly(int rounds, int steps);

  /// Brings each axis's largest entry towards 1 (Ruiz, 2001).
  void level_peaks();

  /// Shrinks each row whose constant term is over `peak`, and each column whose cost is, until that is 1.
  void shrink_outliers(double peak);

  /// Makes every factor of the outcome a power of two.
  void round();

  /// By how much the DIMACS errors in the file's units can understate those in the fitted ones, after
  /// shrink_outliers(outlier).
  struct Leniency {
    double residuals = 0;
    double gap = 0;
  };
  [[nodiscard]] Leniency leniency(double outlier) const;

  [[nodiscard]] Equilibration outcome() const;

 private:
  struct Entry {
    std::array<int, 4> axes;  ///< Two of its row, and two of its column.
    float size;
    float trust;  ///< Its weight in a robust fit, if it agrees with the rest.

    [[nodiscard]] double sum(std::span<const double> logs) const {
      return logs[axes[0]] + logs[axes[1]] + logs[axes[2]] + logs[axes[3]];
    }
  };

  template <class Visit>
  void for_each_entry(const Visit& visit) const;
  void list_entries();
  void solve(const std::vector<float>& weights, int steps, double accuracy);
  void settle_unused_axes();

  const Problem& problem_;
  ProblemAxes axes_;
  std::vector<Entry> entries_;
  std::vector<double> logs_;
};

}  // namespace bala
