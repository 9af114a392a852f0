#pragma once

#include <limits>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "lib/model/solution.hpp"

namespace bala {

/// The outcome of one problem of a batch. A number that is unknown is NaN.
struct BatchRow {
  static constexpr double kUnknown = std::numeric_limits<double>::quiet_NaN();

  std::string problem;
  std::string file;  ///< The absolute path, by which a resumed batch knows the problem.
  std::string status = "error";
  double primal_objective = kUnknown;
  double dual_objective = kUnknown;
  double error = kUnknown;  ///< The worst DIMACS error, or the ray's.
  double seconds = kUnknown;
  double iterations = kUnknown;
  double megabytes = kUnknown;
  double reference = kUnknown;
  std::optional<bool> agrees = {};  ///< Empty unless the problem is both solved and in the reference table.
  std::string message = {};
  std::string algorithm = {};

  /// Whether it was found optimal or proved infeasible.
  [[nodiscard]] bool solved() const;
};

/// Fills in `row` from what `solve --json` printed. Returns false if that is no summary.
bool read_summary(std::string_view json, BatchRow& row);

/// The CSV file that a batch appends to. Batches may share it: it is locked for each access, and a problem is
/// claimed before it is solved. Problems are known by their `file`.
class BatchResults {
 public:
  /// Creates the file, or reads its rows and cuts off a torn last one. Throws InputError if the path cannot
  /// be written, or holds something else.
  explicit BatchResults(std::string path);
  BatchResults(const BatchResults&) = delete;
  BatchResults& operator=(const BatchResults&) = delete;
  ~BatchResults();

  /// The problem's row as of the last claim, or null.
  [[nodiscard]] const BatchRow* find(const std::string& file) const;

  /// False while another batch has the problem. Otherwise it is this one's until release() or the end of the
  /// process, and find() knows every row that was written before.
  bool claim(const std::string& file);
  void release(const std::string& file);

  /// The row is on disk when this returns. Throws std::system_error.
  void append(const BatchRow& row);

 private:
  void load_new_rows();
  [[nodiscard]] std::string read_from(std::size_t offset) const;
  void write(std::string_view bytes);

  std::string path_;
  bool regular_;  ///< False for a pipe or a terminal, which has no rows to read.
  int descriptor_;
  std::string header_;      ///< The file's first line.
  std::size_t loaded_ = 0;  ///< The bytes that `rows_` is from.
  std::map<std::string, BatchRow> rows_;
};

/// Known answers, from a table with the columns `problem` and `objective`, and perhaps `status`.
class ReferenceTable {
 public:
  /// Throws InputError.
  explicit ReferenceTable(const std::string& path);

  /// Sets the `reference` and `agrees` of a row that was solved to `tolerance`, if its file's name, or
  /// else `stem`, is listed.
  void compare(const std::string& stem, double tolerance, BatchRow& row) const;

 private:
  struct Answer {
    Status status;
    double objective;
    double last_digit;  ///< Its place value if the objective is rounded, and otherwise 0.
  };

  std::map<std::string, Answer> answers_;
};

}  // namespace bala
