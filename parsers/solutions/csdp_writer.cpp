#include "parsers/solutions/csdp_writer.hpp"

#include <algorithm>
#include <array>
#include <atomic>
#include <charconv>
#include <filesystem>
#include <numeric>

#include "lib/coefficients/exact_problem.hpp"
#include "lib/linalg/dense/blas_overloads.hpp"
#include "lib/linalg/dense/extended_matrix.hpp"
#include "lib/model/error.hpp"
#include "lib/platform/machine.hpp"
#include "lib/verify/evaluation.hpp"
#include "parsers/decimal.hpp"
#include "parsers/parallel_text.hpp"
#include "parsers/solutions/blocks.hpp"

namespace bala {
namespace {

constexpr int kSlackTag = 1;
constexpr int kMultiplierTag = 2;

/// Four indices and a value of 17 digits, in a large block.
constexpr double kBytesPerSolLine = 38;

/// One block of order 14,500. Nothing that reads this layout copes with more, and JSON needs megabytes.
constexpr double kLargestSolBytes = 4e9;

/// Rows of RR' that are formed at once: enough for dgemm to run at speed.
constexpr int kProductPanelRows = 64;

/// Writes lines that end in a blank, since some of CSDP's clients depend on it.
class CsdpLines {
 public:
  /// Numbers are as "%.16e", which any double needs to read back as itself, unless they are long.
  CsdpLines(OutputFile& file, bool is_long) : file_(file), is_long_(is_long) {}

  void value(const Extended& number) {
    text_.clear();
    append_number(text_, number);
    file_.write(text_ += ' ');
  }

  /// Indices start at 0 here and at 1 in the file. Zeros are left out.
  void entry(int tag, int block, int i, int j, const Extended& number) {
    if (number.high != 0) write_entry(tag, block, i, j, number);
  }

  /// The upper triangle of Y in `count` rows from `first`.
  template <class Entry>
  void multiplier_rows(int block, int first, int count, int order, const Entry& entry_at) {
    write_rows(file_, count, order - first, [&](int k, std::string& text) {
      for (int j = first + k; j < order; ++j) {
        const Extended number = entry_at(first + k, j);
        if (number.high != 0) append_entry(text, {kMultiplierTag, block + 1, first + k + 1, j + 1}, number);
      }
      if (!text.empty()) has_entry_ = true;
    });
  }

  /// Without any entry the file would be taken for a list of x alone, which says nothing of Y.
  void finish() {
    if (!has_entry_) write_entry(kMultiplierTag, 0, 0, 0, 0);
  }

 private:
  void write_entry(int tag, int block, int i, int j, const Extended& number) {
    has_entry_ = true;
    text_.clear();
    append_entry(text_, {tag, block + 1, i + 1, j + 1}, number);
    file_.write(text_);
  }

  void append_number(std::string& text, const Extended& number) const {
    if (is_long_) {
      text += decimal_text(number);
      return;
    }
    std::array<char, 24> room{};
    text.append(room.data(),
                std::to_chars(room.begin(), room.end(), number.high, std::chars_format::scientific, 16).ptr);
  }

  void append_entry(std::string& text, const std::array<int, 4>& indices, const Extended& number) const {
    for (const int index : indices) {
      const fmt::format_int digits(index);
      text.append(digits.data(), digits.size()) += ' ';
    }
    append_number(text, number);
    text += " \n";
  }

  OutputFile& file_;
  bool is_long_;
  std::string text_;
  std::atomic<bool> has_entry_ = false;
};

void write_csdp_slack(CsdpLines& lines, const Problem& problem, const Element& slack) {
  int number = 0;
  for (const ConstraintBlock& block : sdpa_block_list(problem)) {
    for (int i = 0; i < block.size; ++i) {
      if (!block.is_matrix) {
        lines.entry(kSlackTag, number, i, i, slack.scalars[block.index + i]);
        continue;
      }
      const SlackMatrix& matrix = slack.matrices[block.index];
      for (long k = place_of(matrix, i, i); k < matrix.starts[i + 1]; ++k)
        lines.entry(kSlackTag, number, i, matrix.columns[k], joined(matrix.values, matrix.lows, k));
    }
    ++number;
  }
}

void write_csdp_matrix(CsdpLines& lines, int number, const SymmetricMatrix& matrix, double scale) {
  const int order = matrix.order;
  if (matrix.columns == 0) return;
  if (!matrix.factored || !matrix.lows.empty()) {
    return lines.multiplier_rows(number, 0, order, order,
                                 [&](int i, int j) { return scale * extended_entry(matrix, i, j); });
  }
  std::vector<double> panel(static_cast<std::size_t>(std::min(order, kProductPanelRows)) * order);
  for (int first = 0; first < order; first += kProductPanelRows) {
    const int count = std::min(kProductPanelRows, order - first);
    const ThreadScope threads(0);
    blas::dgemm(CblasRowMajor, CblasNoTrans, CblasTrans, count, order - first, matrix.columns, 1,
                matrix.row(first), matrix.columns, matrix.row(first), matrix.columns, 0, panel.data() + first,
                order);
    lines.multiplier_rows(number, first, count, order, [&](int i, int j) {
      return scale * panel[static_cast<long>(i - first) * order + j];
    });
  }
}

/// <F0, Y>, where a Problem holds -F0.
double constant_product(const Problem& problem, const Point& dual) {
  double total = std::inner_product(problem.offset.begin(), problem.offset.end(), dual.scalars.begin(), 0.0);
  for (const MatrixEntry& entry : problem.lmis) {
    if (entry.scalar != kConstant) continue;
    total += (entry.i == entry.j ? 1 : 2) * entry.value * dual.matrices[entry.matrix].entry(entry.i, entry.j);
  }
  return -total;
}

/// Infinity where that cannot be known, as for a device.
double free_disk_space(const std::string& path) {
  std::error_code error;
  const std::filesystem::path file = std::filesystem::absolute(path, error);
  const auto space = std::filesystem::space(file.parent_path(), error);
  if (error || std::filesystem::is_other(file, error)) return std::numeric_limits<double>::infinity();
  return static_cast<double>(space.available);
}

}  // namespace

void require_csdp_layout(const Problem& problem, const std::string& path) {
  if (!problem.is_sdpa()) {
    throw InputError(path + ": CSDP's layout is for SDPA problems only; write a .json solution in its place");
  }
  double bytes = 0;
  for (const double order : problem.constraints.matrix_orders) {
    bytes += kBytesPerSolLine * order * (order + 1) / 2;
  }
  const auto refuse_above = [&](double limit, std::string_view whose) {
    if (bytes <= limit) return;
    throw InputError(fmt::format(
        "{}: CSDP's layout lists Y in full, which takes about {}, more than {} ({}); write a .json "
        "solution, which holds a factor of Y, in its place",
        path, format_bytes(bytes), whose, format_bytes(limit)));
  };
  refuse_above(kLargestSolBytes, "the limit");
  refuse_above(memory_limit(), "the memory that could read it");
  refuse_above(free_disk_space(path), "the free disk space");
}

void write_csdp_solution(const Problem& problem, const Solution& solution, Status status,
                         const std::string& path) {
  Solution half{solution.primal, zero_point(problem.constraints)};
  std::vector<double>& x = half.primal.scalars;
  if (status == Status::DualInfeasible) {
    const double cost = std::inner_product(x.begin(), x.end(), problem.cost.begin(), 0.0);
    for (double& value : x) value /= -cost;
  }
  const double scale = status == Status::PrimalInfeasible ? 1 / constant_product(problem, solution.dual) : 1;
  const bool is_long = is_extended(solution);
  const Evaluation at =
      is_long ? evaluate_solution(with_decimals(problem), half, Products::Exact)
              : evaluate_solution(problem, half, Products::Plain,
                                  status == Status::DualInfeasible ? Reading::Direction : Reading::Point);

  OutputFile file(path);
  CsdpLines lines(file, is_long);
  for (const Extended& value : at.primal.point.scalars) lines.value(value);
  file.write("\n");
  write_csdp_slack(lines, problem, at.primal.slack);
  int number = 0;
  for (const ConstraintBlock& block : sdpa_block_list(problem)) {
    if (block.is_matrix) {
      write_csdp_matrix(lines, number, solution.dual.matrices[block.index], scale);
    } else {
      for (int i = 0; i < block.size; ++i) {
        lines.entry(kMultiplierTag, number, i, i,
                    scale * joined(solution.dual.scalars, solution.dual.lows, block.index + i));
      }
    }
    ++number;
  }
  lines.finish();
  file.commit();
}

}  // namespace bala
