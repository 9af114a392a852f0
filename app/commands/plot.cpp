#include <fmt/core.h>

#include <algorithm>
#include <filesystem>
#include <set>

#include "app/commands/commands.hpp"
#include "app/commands/files.hpp"
#include "app/reports/svg_chart.hpp"
#include "app/reports/table.hpp"
#include "lib/model/error.hpp"
#include "parsers/line_scanner.hpp"
#include "parsers/output_file.hpp"

namespace bala {
namespace {

enum class PlotAxis { Iterations, Time };

struct PlotOptions {
  std::vector<std::string> logs;
  std::string output;
  std::vector<std::string> columns;
  std::vector<std::string> labels;
  std::string title;
  PlotAxis axis = PlotAxis::Iterations;
  bool log_x = false;
};

Table read_log_table(const std::string& path) {
  Table log(read_text(path), Table::TornRow::Drop);
  if (!log.find("step")) log.fail(1, "this is not a log of 'bala solve --log', which has a column 'step'");
  if (log.rows().empty()) throw InputError(input_name(path) + ": the log has no iterations");
  return log;
}

std::vector<ChartPoint> log_curve(const Table& log, const std::string& column, PlotAxis axis) {
  const std::size_t x = log.require(axis == PlotAxis::Time ? "seconds" : "iteration");
  const std::size_t y = log.require(column);
  const std::size_t step = log.require("step");
  std::vector<ChartPoint> curve;
  for (const Table::Row& row : log.rows()) {
    const std::string& kind = row.cells[step];
    if (!kind.empty() && kind != "descent" && kind != "null") {
      log.fail(row.line, "expected 'descent', 'null' or nothing under 'step', found " + quote_field(kind));
    }
    curve.push_back({log.number(row, x), log.number(row, y), kind != "null"});
  }
  return curve;
}

/// The labels that were given; else the files' bare names; else, if two of those are alike, their paths.
std::vector<std::string> log_labels(const PlotOptions& options) {
  if (options.labels.size() == options.logs.size()) return options.labels;
  if (!options.labels.empty()) throw InputError("give --label once for each log, or not at all");
  std::vector<std::string> names;
  for (const std::string& path : options.logs)
    names.push_back(std::filesystem::path(input_name(path)).stem());
  return std::set(names.begin(), names.end()).size() == names.size() ? names : options.logs;
}

std::string column_words(std::string column) {
  std::replace(column.begin(), column.end(), '_', ' ');
  return column;
}

/// One log's columns share a panel. Several logs get a panel for each column.
Chart chart_of_logs(const PlotOptions& options) {
  const std::vector<std::string> residuals = {"primal_residual", "dual_residual", "gap"};
  const std::vector<std::string>& columns = options.columns.empty() ? residuals : options.columns;
  Chart chart{.title = options.title,
              .x_label = options.axis == PlotAxis::Time ? "seconds" : "iteration",
              .log_x = options.log_x,
              .whole_x = options.axis == PlotAxis::Iterations,
              .legend = log_labels(options),
              .panels = {}};
  for (const std::string& column : columns) chart.panels.push_back({column_words(column), {}});
  for (const std::string& path : options.logs) {
    const Table log = read_log_table(path);
    for (std::size_t k = 0; k < columns.size(); ++k) {
      chart.panels[k].curves.push_back(log_curve(log, columns[k], options.axis));
    }
  }
  if (options.logs.size() > 1 || columns.size() == 1) return chart;

  if (chart.title.empty()) chart.title = chart.legend.front();
  chart.legend.clear();
  ChartPanel merged{options.columns.empty() ? "relative residual" : "magnitude", {}};
  for (ChartPanel& panel : chart.panels) {
    chart.legend.push_back(panel.y_label);
    merged.curves.push_back(std::move(panel.curves.front()));
  }
  chart.panels = {std::move(merged)};
  return chart;
}

int run_plot(const PlotOptions& options) {
  for (const std::string& path : options.logs) refuse_overwriting(options.output, path, "a log");
  if (options.output != "-" && !options.output.ends_with(".svg") && !options.output.ends_with(".svg.gz")) {
    throw InputError(options.output + ": a plot's name must end in .svg");
  }
  const std::string picture = to_svg(chart_of_logs(options));
  OutputFile file(options.output);
  file.write(picture);
  file.commit();
  return kExitSuccess;
}

}  // namespace

Command plot_command() {
  Command command("plot", "Draw residual logs as an SVG picture",
                  {"bala plot run.csv -o run.svg",
                   "bala plot bala.csv cgal.csv --against time --column primal_residual -o race.svg"});
  PlotOptions& options = command.runs(run_plot);
  command.argument("LOG", options.logs, "Logs written by solve --log");
  command.option("-o,--output", "OUT.svg", options.output, "The picture; - is standard output").required =
      true;
  command.choice("--against", {"iterations", "time"}, options.axis,
                 "The horizontal axis (default iterations)");
  command.flag("--log-x", options.log_x, "Make the horizontal axis logarithmic too");
  command.option("--column", "NAME", options.columns,
                 "A column to draw, in place of both residuals and the gap; may be repeated");
  command.option("--label", "TEXT", options.labels, "A log's name in the legend; give one for each log");
  command.option("--title", "TEXT", options.title, "The heading");
  return command;
}

}  // namespace bala
