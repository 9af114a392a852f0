#include <fmt/core.h>

#include <algorithm>

#include "parsers/line_scanner.hpp"
#include "parsers/solutions/blocks.hpp"
#include "parsers/solutions/mosek_solution.hpp"

namespace bala {
namespace {

enum class MosekSection { Header, Constraints, Conic, Variables, Matrices };

/// Names may be missing or hold blanks, so a row's fields are counted from its right end.
class MosekTextReader {
 public:
  explicit MosekTextReader(const TextSource& source) : scanner_(source) {}

  MosekSolution read() {
    while (scanner_.next_data_line()) {
      fields_.clear();
      while (scanner_.has_field()) fields_.push_back(scanner_.field());
      if (parse_integer(fields_.front())) {
        read_row();
      } else if (fields_.front() != "INDEX") {
        read_heading();
      }
    }
    finish_matrix();
    return std::move(solution_);
  }

 private:
  /// After the status key: activity, lower limit, upper limit, dual lower and dual upper.
  static constexpr std::size_t kBoundedFields = 5;

  void read_heading() {
    const std::string_view first = fields_.front();
    if (first == "CONSTRAINTS") {
      section_ = MosekSection::Constraints;
    } else if (first == "AFFINE") {
      section_ = MosekSection::Conic;
    } else if (first == "VARIABLES") {
      section_ = MosekSection::Variables;
    } else if (first == "SYMMETRIC") {
      section_ = MosekSection::Matrices;
    } else if (section_ != MosekSection::Header) {
      scanner_.fail_expecting("a row or a section of a MOSEK solution", first);
    } else if (first == "SOLUTION" && fields_.back().ends_with("INFEASIBLE_CER")) {
      solution_.ray = fields_.back().find("DUAL") == std::string_view::npos ? Status::PrimalInfeasible
                                                                            : Status::DualInfeasible;
    }
  }

  void read_row() {
    switch (section_) {
      case MosekSection::Header:
        scanner_.fail("expected a section's title before its rows");
      case MosekSection::Constraints: {
        const std::size_t activity = find_activity();
        solution_.row_duals.push_back(number(activity + 3) - number(activity + 4));
        break;
      }
      case MosekSection::Conic:
        solution_.conic_duals.push_back(number(last_fields(3) + 2));
        break;
      case MosekSection::Variables:
        solution_.variables.push_back(number(find_activity()));
        break;
      case MosekSection::Matrices:
        read_matrix_entry();
        break;
    }
  }

  /// The position of the first of the row's last `count` fields, which must all be numbers.
  [[nodiscard]] std::size_t last_fields(std::size_t count) const {
    if (fields_.size() <= count) scanner_.fail("the row is cut short");
    for (std::size_t k = fields_.size() - count; k < fields_.size(); ++k) static_cast<void>(number(k));
    return fields_.size() - count;
  }

  /// The activity follows the status key, which is the last field that is neither a number nor NONE.
  [[nodiscard]] std::size_t find_activity() const {
    const auto key = std::find_if(fields_.rbegin(), fields_.rend(), [](std::string_view field) {
      return field != "NONE" && !parse_number(field);
    });
    const auto after_key = static_cast<std::size_t>(key - fields_.rbegin());
    if (key == fields_.rend() || after_key < kBoundedFields) {
      scanner_.fail("expected a status key, then the activity, two limits and two duals");
    }
    return fields_.size() - after_key;
  }

  [[nodiscard]] double number(std::size_t position) const {
    const std::optional<double> value = parse_number(fields_[position]);
    if (!value) scanner_.fail_expecting("a number", fields_[position]);
    return *value;
  }

  /// A row's index counts entries, not matrices, so a new matrix is told by its entry (0, 0).
  void read_matrix_entry() {
    const std::size_t first = last_fields(4);
    const std::pair place(number(first), number(first + 1));
    if (place == std::pair(0.0, 0.0)) {
      finish_matrix();
    } else if (primal_.empty() || (place != std::pair(place_.first + 1, place_.second) &&
                                   place != std::pair(place_.second + 1, place_.second + 1))) {
      scanner_.fail("expected a matrix's whole lower triangle, down its columns");
    }
    place_ = place;
    primal_.push_back(number(first + 2));
    dual_.push_back(number(first + 3));
  }

  void finish_matrix() {
    if (primal_.empty()) return;
    const int order = packed_order(std::ssize(primal_));
    if (order < 0 || place_ != std::pair(order - 1.0, order - 1.0)) {
      scanner_.fail(fmt::format("matrix {} is cut short", solution_.matrices.size()));
    }
    solution_.matrices.push_back(unpack_triangle(primal_.data(), order));
    solution_.matrix_duals.push_back(unpack_triangle(dual_.data(), order));
    primal_.clear();
    dual_.clear();
  }

  LineScanner scanner_;
  MosekSection section_ = MosekSection::Header;
  std::vector<std::string_view> fields_;
  std::pair<double, double> place_;  ///< The row and column of the last matrix entry.
  std::vector<double> primal_;       ///< The triangles of the matrix that is being read.
  std::vector<double> dual_;
  MosekSolution solution_;
};

}  // namespace

MosekSolution parse_mosek_text(const TextSource& source) {
  return MosekTextReader(source).read();
}

}  // namespace bala
