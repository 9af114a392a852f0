#pragma once

#include <vector>

namespace bala {

/// How many times its price a route is expected to take to reach a tolerance below the default. Further
/// digits need more steps, and dearer ones: projections leave single precision, and interior-point steps
/// leave double.
double accuracy_factor(double tolerance);

/// Follows a method's best error over nominal time, and predicts from the latter half of that time what is
/// still to come.
class Forecast {
 public:
  /// `seconds` is the length of the step that reached this error.
  void record(double seconds, double error);

  [[nodiscard]] double spent() const { return marks_.empty() ? 0 : marks_.back().seconds; }
  [[nodiscard]] double best() const;

  /// How fast the error's logarithm has fallen per second, over this last share of the time.
  [[nodiscard]] double rate(double share = 0.5) const;

  /// The seconds until the error is `target`, which may be infinite.
  [[nodiscard]] double remaining(double target) const;

  /// Whether a trial with this budget should end. The longer it has run, the nearer the end must be.
  [[nodiscard]] bool overruns(double budget, double target) const;

 private:
  struct Mark {
    double seconds = 0;
    double best = 0;
  };

  std::vector<Mark> marks_;
};

}  // namespace bala
