#pragma once

#include <string>
#include <vector>

namespace bala {

struct ChartPoint {
  double x = 0;
  double y = 0;  ///< Its magnitude is drawn. One that is not finite breaks the curve.
  bool descent = true;
};

struct ChartPanel {
  std::string y_label;
  std::vector<std::vector<ChartPoint>> curves;  ///< One for each entry of the legend; it may be empty.
};

/// Panels side by side, on the same axes. The vertical one is logarithmic, with a row for zeros below it.
struct Chart {
  std::string title;
  std::string x_label;
  bool log_x = false;    ///< Points with x <= 0 are then left out.
  bool whole_x = false;  ///< Whether x counts something, so that ticks must be whole numbers.
  std::vector<std::string> legend;
  std::vector<ChartPanel> panels;
};

/// An SVG whose size does not grow with the number of points. Labels may hold any bytes. Throws InputError
/// if there is no point to draw.
std::string to_svg(const Chart& chart);

}  // namespace bala
