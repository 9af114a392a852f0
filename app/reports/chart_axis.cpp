#include "app/reports/chart_axis.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace bala {
namespace {

/// Labels of five digits still fit a narrow panel at this many intervals.
constexpr double kMostLinearSteps = 5;

/// The least of 1, 2 or 5 times a power of ten that is at least `step`.
double round_step(double step) {
  const double decade = std::pow(10.0, std::floor(std::log10(step)));
  for (const double factor : {1, 2, 5}) {
    if (factor * decade >= step) return factor * decade;
  }
  return 10 * decade;
}

std::string power_of_ten(int exponent) {
  return fmt::format(R"(10<tspan dy="-5" font-size="9">{}{}</tspan>)", exponent < 0 ? "&#8722;" : "",
                     std::abs(exponent));
}

}  // namespace

ChartAxis ChartAxis::linear(double low, double high, bool whole_numbers) {
  low = std::min(low, 0.0);
  const double width = std::isnormal(high / kMostLinearSteps - low / kMostLinearSteps) ? high - low : 1;
  const double step = std::max(round_step(width / kMostLinearSteps), whole_numbers ? 1.0 : 0.0);
  const double first = std::floor(low / step);
  ChartAxis axis(false, first * step, std::max(high, (first + 1) * step));
  for (int k = 0; (first + k) * step <= axis.high_; ++k) {
    const double value = (first + k) * step;
    axis.ticks_.push_back({axis.share(value), fmt::format("{:.7g}", value)});
  }
  return axis;
}

ChartAxis ChartAxis::logarithmic(double low, double high, int most_ticks, bool zero_row) {
  const double bottom = std::floor(std::log10(low));
  const double top = std::max(std::ceil(std::log10(high)), bottom + 1);
  const double step = std::ceil((top - bottom) / most_ticks);
  const int first = static_cast<int>(std::floor(bottom / step) * step);
  const int last = static_cast<int>(std::ceil(top / step) * step);
  ChartAxis axis(true, zero_row ? first - step : first, last);
  if (zero_row) axis.ticks_.push_back({0, "0"});
  for (int exponent = first; exponent <= last; exponent += static_cast<int>(step)) {
    axis.ticks_.push_back({(exponent - axis.low_) / (axis.high_ - axis.low_), power_of_ten(exponent)});
  }
  return axis;
}

double ChartAxis::share(double value) const {
  if (logarithmic_ && value == 0) return 0;
  return ((logarithmic_ ? std::log10(value) : value) - low_) / (high_ - low_);
}

}  // namespace bala
