#pragma once

#include <string>
#include <vector>

namespace bala {

/// A range of values, with ticks at round numbers.
class ChartAxis {
 public:
  struct Tick {
    double share;
    std::string label;  ///< SVG text.
  };

  /// From 0, or from `low` if that is negative.
  static ChartAxis linear(double low, double high, bool whole_numbers);
  /// For positive bounds. With `zero_row`, zero has a place of its own, one tick below the lowest decade.
  static ChartAxis logarithmic(double low, double high, int most_ticks, bool zero_row);

  /// How far along the axis a value lies, from 0 to 1.
  [[nodiscard]] double share(double value) const;
  [[nodiscard]] const std::vector<Tick>& ticks() const { return ticks_; }

 private:
  ChartAxis(bool logarithmic, double low, double high) : logarithmic_(logarithmic), low_(low), high_(high) {}

  bool logarithmic_;
  double low_;  ///< This and `high_` are exponents on a logarithmic axis.
  double high_;
  std::vector<Tick> ticks_;
};

}  // namespace bala
