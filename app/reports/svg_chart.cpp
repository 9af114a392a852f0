#include "app/reports/svg_chart.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <span>
#include <utility>

#include "app/reports/chart_axis.hpp"
#include "app/reports/printable.hpp"
#include "lib/model/error.hpp"

namespace bala {
namespace {

// Lengths are in pixels.
constexpr double kPanelHeight = 300;
constexpr double kSolePanelWidth = 620;
constexpr double kSharedPanelWidth = 290;
constexpr double kAxisMargin = 78;  ///< Left of each panel, for its ticks and label.
constexpr double kChartMargin = 24;
constexpr double kLegendRowHeight = 20;
constexpr double kLegendSampleWidth = 30;
constexpr double kLetterWidth = 7.5;  ///< Generous for the font, which is the viewer's choice.
constexpr double kMarkerDiameter = 5;
constexpr double kLargestX = 1e100;  ///< No count or time is near it, and axes cannot overflow below it.
constexpr int kMostVerticalTicks = 10;
constexpr int kMostHorizontalTicks = 6;

/// Okabe and Ito's colours, which colour-blind readers can tell apart. Further curves are also dashed.
constexpr std::array kCurveColours = {"#0072b2", "#d55e00", "#009e73", "#cc79a7",
                                      "#e69f00", "#56b4e9", "#000000"};
constexpr std::array kCurveDashes = {"none", "6 3", "2 2", "8 3 2 3"};

std::string escape_xml(std::string_view text) {
  std::string escaped;
  for (const char byte : printable(text)) {
    const bool is_markup = std::string_view("&<>\"'").find(byte) != std::string_view::npos;
    escaped += is_markup ? fmt::format("&#{};", static_cast<int>(byte)) : std::string(1, byte);
  }
  return escaped;
}

bool is_drawn(const Chart& chart, const ChartPoint& point) {
  return std::abs(point.x) < kLargestX && std::isfinite(point.y) && (!chart.log_x || point.x > 0);
}

struct ChartExtent {
  static constexpr double kEndless = std::numeric_limits<double>::infinity();
  double x_low = kEndless;
  double x_high = -kEndless;
  double y_low = kEndless;  ///< Of the magnitudes that are not zero.
  double y_high = 0;
  bool has_zero = false;

  void add(const ChartPoint& point) {
    x_low = std::min(x_low, point.x);
    x_high = std::max(x_high, point.x);
    has_zero = has_zero || point.y == 0;
    if (point.y != 0) y_low = std::min(y_low, std::abs(point.y));
    y_high = std::max(y_high, std::abs(point.y));
  }
};

ChartExtent measure_chart(const Chart& chart) {
  ChartExtent extent;
  for (const ChartPanel& panel : chart.panels) {
    for (const std::vector<ChartPoint>& curve : panel.curves) {
      for (const ChartPoint& point : curve) {
        if (is_drawn(chart, point)) extent.add(point);
      }
    }
  }
  if (extent.x_low > extent.x_high) throw InputError("there is no value to draw");
  if (extent.y_high == 0) extent.y_low = extent.y_high = 1;
  return extent;
}

/// A path through pixels that keeps, of each run in one column, only the ends and the extremes.
std::string thinned_path(std::span<const ChartPoint> pixels) {
  std::string path;
  const auto lower = [](const ChartPoint& left, const ChartPoint& right) { return left.y < right.y; };
  for (auto first = pixels.begin(); first != pixels.end();) {
    const double column = std::floor(first->x);
    const auto end =
        std::find_if(first, pixels.end(), [=](const auto& p) { return std::floor(p.x) != column; });
    const auto [low, high] = std::minmax_element(first, end, lower);
    auto previous = end;
    for (const auto point : {first, std::min(low, high), std::max(low, high), end - 1}) {
      if (point != previous)
        path += fmt::format("{}{:.1f} {:.1f}", path.empty() ? 'M' : 'L', point->x, point->y);
      previous = point;
    }
    first = end;
  }
  return path;
}

class ChartPainter {
 public:
  ChartPainter(const Chart& chart, const ChartExtent& extent)
      : chart_(chart),
        x_axis_(chart.log_x ? ChartAxis::logarithmic(extent.x_low, extent.x_high, kMostHorizontalTicks, false)
                            : ChartAxis::linear(extent.x_low, extent.x_high, chart.whole_x)),
        y_axis_(ChartAxis::logarithmic(extent.y_low, extent.y_high, kMostVerticalTicks, extent.has_zero)),
        panel_width_(chart.panels.size() == 1 ? kSolePanelWidth : kSharedPanelWidth),
        top_(chart.title.empty() ? kChartMargin - 8 : 2 * kChartMargin - 4),
        width_(static_cast<double>(chart.panels.size()) * (kAxisMargin + panel_width_) + kChartMargin) {}

  std::string paint() {
    for (std::size_t k = 0; k < chart_.panels.size(); ++k) {
      const ChartPanel& panel = chart_.panels[k];
      const double left = kAxisMargin + static_cast<double>(k) * (kAxisMargin + panel_width_);
      draw_axes(left, panel.y_label);
      for (std::size_t curve = 0; curve < panel.curves.size(); ++curve)
        draw_curve(left, panel.curves[curve], curve);
    }
    if (!chart_.title.empty()) {
      draw_text(kAxisMargin, kChartMargin + 2, R"( font-size="15" font-weight="bold")",
                escape_xml(chart_.title));
    }
    const double height = draw_legend(top_ + kPanelHeight + 66) + kChartMargin - 4;
    return fmt::format(
        R"(<svg xmlns="http://www.w3.org/2000/svg" width="{0}" height="{1}" viewBox="0 0 {0} {1}" )"
        R"(font-family="Helvetica, Arial, sans-serif" font-size="12" fill="#222">)"
        "\n"
        R"(<rect width="{0}" height="{1}" fill="white"/>)"
        "\n{2}</svg>\n",
        width_, height, body_);
  }

 private:
  void emit(const std::string& element) { body_ += element + '\n'; }

  void draw_text(double x, double y, std::string_view attributes, std::string_view markup) {
    emit(fmt::format(R"(<text x="{:.1f}" y="{:.1f}"{}>{}</text>)", x, y, attributes, markup));
  }

  void draw_axes(double left, const std::string& y_label) {
    constexpr std::string_view kCentred = R"( text-anchor="middle")";
    const double bottom = top_ + kPanelHeight;
    std::string grid;
    for (const ChartAxis::Tick& tick : x_axis_.ticks()) {
      const double x = left + tick.share * panel_width_;
      grid += fmt::format("M{:.1f} {}V{}", x, top_, bottom);
      draw_text(x, bottom + 19, kCentred, tick.label);
    }
    for (const ChartAxis::Tick& tick : y_axis_.ticks()) {
      const double y = bottom - tick.share * kPanelHeight;
      grid += fmt::format("M{} {:.1f}h{}", left, y, panel_width_);
      draw_text(left - 7, y + 4, R"( text-anchor="end")", tick.label);
    }
    emit(fmt::format(R"(<path d="{}" stroke="#e4e4e4"/>)", grid));
    emit(fmt::format(R"(<path d="M{} {}V{}h{}" stroke="#555" fill="none"/>)", left, top_, bottom,
                     panel_width_));
    draw_text(left + panel_width_ / 2, bottom + 39, kCentred, escape_xml(chart_.x_label));
    draw_text(-(top_ + kPanelHeight / 2), left - 49,
              fmt::format(R"svg({} transform="rotate(-90)")svg", kCentred), escape_xml(y_label));
  }

  static const char* colour(std::size_t curve) { return kCurveColours.at(curve % kCurveColours.size()); }

  void draw_line(const std::string& path, std::size_t curve) {
    if (path.empty()) return;
    emit(fmt::format(R"(<path d="{}" stroke="{}" stroke-dasharray="{}" stroke-width="1.4" )"
                     R"(stroke-linejoin="round" fill="none"/>)",
                     path, colour(curve),
                     kCurveDashes.at(curve / kCurveColours.size() % kCurveDashes.size())));
  }

  void draw_marker(const ChartPoint& pixel, std::string_view paint) {
    emit(fmt::format(R"(<circle class="{}" cx="{:.1f}" cy="{:.1f}" r="{}" stroke="{}" fill="{}"/>)",
                     pixel.descent ? "descent" : "null", pixel.x, pixel.y, kMarkerDiameter / 2, paint,
                     pixel.descent ? paint : "white"));
  }

  void draw_curve(double left, const std::vector<ChartPoint>& points, std::size_t curve) {
    std::vector<ChartPoint> pixels;
    std::string path;
    std::size_t unbroken_from = 0;
    for (const ChartPoint& point : points) {
      if (is_drawn(chart_, point)) {
        pixels.push_back({left + x_axis_.share(point.x) * panel_width_,
                          top_ + (1 - y_axis_.share(std::abs(point.y))) * kPanelHeight, point.descent});
      } else {
        path += thinned_path(std::span(pixels).subspan(std::exchange(unbroken_from, pixels.size())));
      }
    }
    draw_line(path + thinned_path(std::span(pixels).subspan(unbroken_from)), curve);
    draw_markers(pixels, curve);
  }

  /// Where there are too many, a marker waits a little for a step of the other kind, so that both show.
  void draw_markers(const std::vector<ChartPoint>& pixels, std::size_t curve) {
    const bool crowded = static_cast<double>(pixels.size()) * kMarkerDiameter > panel_width_;
    const ChartPoint* last = nullptr;
    for (const ChartPoint& pixel : pixels) {
      if (crowded && last != nullptr) {
        const double spacing = kMarkerDiameter * (pixel.descent == last->descent ? 4 : 2);
        if (pixel.x < last->x + spacing) continue;
      }
      draw_marker(pixel, colour(curve));
      last = &pixel;
    }
  }

  /// Entries flow into rows, and a long one widens the picture. Returns the last row's height on the page.
  double draw_legend(double y) {
    double x = kAxisMargin;
    const auto place = [&](const std::string& label) {
      const double width = kLegendSampleWidth + kLetterWidth * static_cast<double>(label.size());
      if (x > kAxisMargin && x + width > width_ - kChartMargin) {
        x = kAxisMargin;
        y += kLegendRowHeight;
      }
      width_ = std::max(width_, std::ceil(x + width));
      draw_text(x + kLegendSampleWidth, y + 4, "", escape_xml(label));
      return std::exchange(x, x + width + 10);
    };
    for (std::size_t curve = 0; curve < chart_.legend.size(); ++curve) {
      const double start = place(chart_.legend[curve]);
      draw_line(fmt::format("M{:.1f} {}h{}", start, y, kLegendSampleWidth - 6), curve);
    }
    for (const bool descent : {true, false}) {
      const double start = place(descent ? "descent step" : "null step");
      draw_marker({start + kLegendSampleWidth - 10, y, descent}, "#555");
    }
    return y;
  }

  const Chart& chart_;
  ChartAxis x_axis_;
  ChartAxis y_axis_;
  double panel_width_;
  double top_;
  double width_;
  std::string body_;
};

}  // namespace

std::string to_svg(const Chart& chart) {
  return ChartPainter(chart, measure_chart(chart)).paint();
}

}  // namespace bala
