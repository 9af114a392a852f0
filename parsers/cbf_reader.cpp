#include "parsers/cbf_reader.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <climits>
#include <map>
#include <optional>
#include <utility>

#include "parsers/cbf_cones.hpp"
#include "parsers/cbf_dialect.hpp"
#include "parsers/entry_list.hpp"
#include "parsers/problem_limits.hpp"

namespace bala {
namespace {

constexpr Syntax kCbfSyntax{.comment_marks = "#"};
constexpr int kNewestCbfVersion = 4;

/// Sections may come in any order, so indices are checked against the structure only at the end.
class CbfReader {
 public:
  CbfReader(const TextSource& source, const ReadOptions& options)
      : options_(options), scanner_(source, kCbfSyntax), budget_(scanner_) {}

  Problem read() {
    while (scanner_.next_data_line() && scanner_.peek() != "CHANGE") read_section();
    if (scanner_.has_field()) {
      warn_at(options_, scanner_, scanner_.line_number(),
              "CHANGE starts another instance; only the first one is read");
    }
    for (const std::string_view keyword : {"VER", "OBJSENSE"}) {
      if (!section_lines_.contains(keyword)) scanner_.fail(fmt::format("the {} section is missing", keyword));
    }
    check_indices();
    give_weights();
    // Last of all, since --relax is no way out for a file that has another fault.
    for (const Marks* marks : {&integers_, &rank_one_variables_, &rank_one_lmis_}) {
      if (marks->line > 0) refuse_or_relax(options_, scanner_, marks->line, marks->name);
    }
    problem_.cost.assign(variables_, 0);
    for (const ScalarEntry& entry : costs_.finish(scanner_, options_))
      problem_.cost[entry.column] = entry.value;
    problem_.linear = rows_.finish(scanner_, options_);
    problem_.offset.assign(row_count_, 0);
    for (const ScalarEntry& entry : offsets_.finish(scanner_, options_))
      problem_.offset[entry.row] = entry.value;
    problem_.weights = weights_.finish(scanner_, options_);
    problem_.lmis = lmis_.finish(scanner_, options_);
    settle_dialect();
    return std::move(problem_);
  }

  using Section = void (*)(CbfReader&);

  static Section find_section(std::string_view keyword) {
    using R = CbfReader;
    static const std::map<std::string_view, Section> sections{
        {"VER", [](R& r) { r.read_version(); }},
        {"OBJSENSE", [](R& r) { r.read_sense(); }},
        {"POWCONES", [](R& r) { r.read_power_table(ConeKind::Power); }},
        {"POW*CONES", [](R& r) { r.read_power_table(ConeKind::DualPower); }},
        {"VAR", [](R& r) { r.read_cones(r.problem_.variables, r.variables_, "the number of variables"); }},
        {"CON", [](R& r) { r.read_cones(r.problem_.constraints, r.row_count_, "the number of rows"); }},
        {"PSDVAR", [](R& r) { r.read_orders(r.problem_.variables); }},
        {"PSDCON", [](R& r) { r.read_orders(r.problem_.constraints); }},
        {"INT", [](R& r) { r.read_marks(r.integers_); }},
        {"PSDVARRANK1", [](R& r) { r.read_marks(r.rank_one_variables_); }},
        {"PSDCONRANK1", [](R& r) { r.read_marks(r.rank_one_lmis_); }},
        {"OBJBCOORD", [](R& r) { r.read_constant(); }},
        {"OBJACOORD", [](R& r) { r.read_list([&r] { r.add_scalar(r.costs_, kConstant, r.variable()); }); }},
        {"ACOORD", [](R& r) { r.read_coefficients(); }},
        {"BCOORD", [](R& r) { r.read_list([&r] { r.add_scalar(r.offsets_, r.row(), kConstant); }); }},
        {"OBJFCOORD", [](R& r) { r.read_list([&r] { r.add_matrix(r.weights_, kConstant, r.matrix()); }); }},
        {"FCOORD",
         [](R& r) {
           r.read_list([&r] {
             const int row = r.row();
             r.add_matrix(r.weights_, row, r.matrix());
           });
         }},
        {"HCOORD",
         [](R& r) {
           r.read_list([&r] {
             const int lmi = r.matrix();
             r.add_matrix(r.lmis_, r.variable(), lmi);
           });
         }},
        {"DCOORD", [](R& r) { r.read_list([&r] { r.add_matrix(r.lmis_, kConstant, r.matrix()); }); }},
    };
    const auto found = sections.find(keyword);
    return found == sections.end() ? nullptr : found->second;
  }

 private:
  /// A list of indices that makes the problem non-convex.
  struct Marks {
    std::string_view name;
    long line = 0;  ///< Of its keyword, if it lists anything.
    int largest = -1;
    long largest_line = 0;
  };

  /// A cone that names an entry of a table of weights, which may come later in the file.
  struct WeightedCone {
    Space* space;
    std::size_t index;
    int entry;
    long line;
  };

  void read_section() {
    const std::string_view keyword = scanner_.field();
    const Section section = find_section(keyword);
    if (section == nullptr && parse_number(keyword) && !keyword_.empty()) {
      scanner_.fail(fmt::format("expected a keyword, found {}: {} on line {} has more lines than it declares",
                                quote_field(keyword), keyword_, section_lines_[keyword_]));
    }
    if (section == nullptr) {
      scanner_.fail(fmt::format("{} is not a keyword of CBF that is supported (keywords are upper case)",
                                quote_field(keyword)));
    }
    scanner_.expect_line_end(keyword);
    const auto [earlier, is_new] = section_lines_.emplace(keyword, scanner_.line_number());
    if (!is_new)
      scanner_.fail(fmt::format("a second {} section; the first is on line {}", keyword, earlier->second));
    keyword_ = keyword;
    scanner_.next_data_line();
    section(*this);
    scanner_.expect_line_end(fmt::format("the fields of {}", keyword));
  }

  long read_count() {
    const long count = scanner_.integer(fmt::format("the count of {}", keyword_));
    if (count < 0) scanner_.fail(fmt::format("the count of {} is negative", keyword_));
    return count;
  }

  /// Keywords begin with a capital, so lines of numbers skip the search.
  bool at_keyword() {
    const std::string_view word = scanner_.peek();
    return word.front() >= 'A' && (word == "CHANGE" || find_section(word) != nullptr);
  }

  template <typename ReadLine>
  void read_lines(long count, const ReadLine& read_line) {
    const std::string fields = fmt::format("the fields of {}", keyword_);
    for (long read = 0; read < count; ++read) {
      scanner_.expect_line_end(fields);
      if (!scanner_.next_data_line() || at_keyword()) {
        scanner_.fail(fmt::format("{} on line {} declares {} lines, but ends after {}", keyword_,
                                  section_lines_[keyword_], count, read));
      }
      read_line();
    }
  }

  template <typename ReadLine>
  void read_list(const ReadLine& read_line) {
    read_lines(read_count(), read_line);
  }

  /// The count is not trusted beyond what the rest of the text can hold.
  void read_coefficients() {
    const long count = read_count();
    rows_.reserve(std::min<std::size_t>(count, scanner_.remaining().size() / std::size("0 0 0")));
    read_lines(count, [this] {
      const int index = row();
      add_scalar(rows_, index, variable());
    });
  }

  void read_version() { scanner_.integer("a version of CBF", 1, kNewestCbfVersion); }

  void read_sense() {
    const std::string_view sense = scanner_.field();
    if (sense != "MIN" && sense != "MAX") scanner_.fail_expecting("MIN or MAX", sense);
    problem_.sense = sense == "MIN" ? Sense::Minimize : Sense::Maximize;
  }

  void read_constant() { problem_.constant = scanner_.number("the objective's constant"); }

  void read_power_table(ConeKind kind) {
    const long header_line = scanner_.line_number();
    const long cones = scanner_.integer("the number of power cones", 0, INT_MAX);
    const long weights = scanner_.integer("the number of their weights", 0, INT_MAX);
    std::vector<std::vector<double>>& table = power_tables_[kind];
    long due = 0;
    read_lines(cones + weights, [&] {
      if (due == 0) {
        due = scanner_.integer("the number of a power cone's weights", 1, kMaxDimension);
        table.emplace_back();
        return;
      }
      table.back().push_back(scanner_.number("a weight of a power cone"));
      if (table.back().back() <= 0)
        scanner_.fail(fmt::format("a weight of a power cone must be positive, not {}", table.back().back()));
      if (--due == 0) table.back() = to_unit_sum(std::move(table.back()));
    });
    if (due != 0 || std::ssize(table) != cones) {
      scanner_.fail_at(
          header_line,
          fmt::format("{} declares {} cones with {} weights, but its lines do not add up to that", keyword_,
                      cones, weights));
    }
  }

  void give_weights() {
    for (const auto& [space, index, entry, line] : weighted_cones_) {
      Cone& cone = space->cones[index];
      const std::vector<std::vector<double>>& table = power_tables_[cone.kind];
      const std::string_view name = cbf_cone_name(cone.kind);
      if (entry >= std::ssize(table)) {
        scanner_.fail_at(
            line, fmt::format("the weights of @{}:{} are missing: {}CONES lists {} cones, counted from 0",
                              entry, name, name, table.size()));
      }
      if (cone.size < std::ssize(table[entry])) {
        scanner_.fail_at(line, fmt::format("@{}:{} has {} weights, so its size cannot be {}", entry, name,
                                           table[entry].size(), cone.size));
      }
      cone.weights = table[entry];
    }
  }

  void read_cones(Space& space, int& scalars, std::string_view what) {
    const long header_line = scanner_.line_number();
    budget_.claim(read_count(), scalars, what);
    long covered = 0;
    read_list([&] {
      const Cone cone = read_cone(space);
      covered += cone.size;
      if (cone.size > 0) space.cones.push_back(cone);
    });
    if (covered != scalars) {
      scanner_.fail_at(header_line, fmt::format("{} is {}, but the sizes of the cones add up to {}", what,
                                                scalars, covered));
    }
  }

  /// Removes the "@k:" from the name of a power cone, and returns k.
  static std::optional<int> take_table_entry(std::string_view& name) {
    if (!name.starts_with('@')) return std::nullopt;
    int entry = 0;
    const std::string_view rest(std::from_chars(name.data() + 1, name.data() + name.size(), entry).ptr,
                                name.data() + name.size());
    if (rest.size() + 1 == name.size() || name.size() - rest.size() > 10 || entry < 0 ||
        !rest.starts_with(":POW"))
      return std::nullopt;
    name = rest.substr(1);
    return entry;
  }

  Cone read_cone(Space& space) {
    const std::string_view field = scanner_.field();
    std::string_view name = field;
    const std::optional<int> entry = take_table_entry(name);
    const auto* known = std::ranges::find(kCbfCones, name, &CbfConeName::name);
    if (known == kCbfCones.end()) {
      scanner_.fail(
          fmt::format("the cone {} is not supported; the cones are F, L+, L-, L=, Q, QR, SVECPSD, EXP, "
                      "EXP*, @k:POW and @k:POW*",
                      quote_field(field)));
    }
    if (name.starts_with("POW") && !entry)
      scanner_.fail(
          fmt::format("the weights of {0} are missing: write @k:{0} for entry k of {0}CONES", name));
    const int size = scanner_.integer("a cone's size", entry ? 1 : 0, kMaxDimension);
    if (entry) weighted_cones_.push_back({&space, space.cones.size(), *entry, scanner_.line_number()});
    if (name.starts_with("EXP") && size != 3)
      scanner_.fail(fmt::format("an {} cone has size 3, not {}", name, size));
    if (known->kind == ConeKind::RotatedSecondOrder && size == 1)
      scanner_.fail("a QR cone has size 2 at least");
    if (known->kind == ConeKind::PackedPsd && packed_order(size) < 0) {
      scanner_.fail(fmt::format("an SVECPSD cone has size d (d + 1) / 2 for some d, which {} is not", size));
    }
    if (known->kind == ConeKind::PackedPsd && size > largest_packed_) {
      largest_packed_ = size;
      largest_packed_line_ = scanner_.line_number();
    }
    if (known->kind == ConeKind::SecondOrder && size == 1) return {ConeKind::Nonnegative, 1};
    return {known->kind, size};
  }

  void read_orders(Space& space) {
    read_list([&] {
      const long order = scanner_.integer("the order of a matrix");
      if (order < 1) scanner_.fail(fmt::format("the order of a matrix is {}, but must be at least 1", order));
      budget_.claim(order, total_order_, "the total order of the matrices");
      space.matrix_orders.push_back(static_cast<int>(order));
    });
  }

  void read_marks(Marks& marks) {
    read_list([&] {
      marks.line = section_lines_[keyword_];
      const int marked = index("an index");
      if (marked <= marks.largest) return;
      marks.largest = marked;
      marks.largest_line = scanner_.line_number();
    });
  }

  int index(std::string_view what) { return scanner_.integer(what, 0, kMaxDimension - 1); }
  int row() { return index("a row index"); }
  int variable() { return index("a variable index"); }
  int matrix() { return index("a matrix index"); }

  void add_scalar(EntryList<ScalarEntry>& list, int row, int column) {
    list.add({row, column, scanner_.number("the entry's value")}, scanner_.line_number());
  }

  void add_matrix(EntryList<MatrixEntry>& list, int scalar, int matrix) {
    const int i = index("a row of the matrix");
    const int j = index("a column of the matrix");
    list.add({scalar, matrix, std::max(i, j), std::min(i, j), scanner_.number("the entry's value")},
             scanner_.line_number());
  }

  /// `line` is called only on failure, since finding an entry's line takes a search.
  template <typename Line>
  void check_index(long index, long count, std::string_view what, const Line& line) const {
    if (index < count) return;
    scanner_.fail_at(
        line(), fmt::format("index {} is out of range: the number of {} is {}, and CBF counts from 0", index,
                            what, count));
  }

  void check_scalars(const EntryList<ScalarEntry>& list) const {
    for (std::size_t k = 0; k < list.entries().size(); ++k) {
      const auto line = [&] { return list.line(k); };
      check_index(list.entries()[k].row, row_count_, kRows, line);
      check_index(list.entries()[k].column, variables_, kVariables, line);
    }
  }

  void check_matrices(const EntryList<MatrixEntry>& list, int scalars, std::string_view scalars_name,
                      const std::vector<int>& orders, std::string_view matrices_name) const {
    for (std::size_t k = 0; k < list.entries().size(); ++k) {
      const MatrixEntry& entry = list.entries()[k];
      const auto line = [&] { return list.line(k); };
      check_index(entry.scalar, scalars, scalars_name, line);
      check_index(entry.matrix, std::ssize(orders), matrices_name, line);
      check_index(entry.i, orders[entry.matrix], "rows of that matrix", line);
    }
  }

  void check_marks(const Marks& marks, long count, std::string_view what) const {
    check_index(marks.largest, count, what, [&] { return marks.largest_line; });
  }

  void check_indices() const {
    const std::vector<int>& variable_orders = problem_.variables.matrix_orders;
    const std::vector<int>& lmi_orders = problem_.constraints.matrix_orders;
    check_scalars(costs_);
    check_scalars(rows_);
    check_scalars(offsets_);
    check_matrices(weights_, row_count_, kRows, variable_orders, kMatrixVariables);
    check_matrices(lmis_, variables_, kVariables, lmi_orders, kLmis);
    check_marks(integers_, variables_, kVariables);
    check_marks(rank_one_variables_, std::ssize(variable_orders), kMatrixVariables);
    check_marks(rank_one_lmis_, std::ssize(lmi_orders), kLmis);
  }

  /// QICS writes these sections always, and of the others only CON and OBJBCOORD.
  [[nodiscard]] bool may_be_from_qics() const {
    const auto has = [this](std::string_view keyword) { return section_lines_.contains(keyword); };
    return problem_.sense == Sense::Minimize && has("VAR") && has("OBJACOORD") && has("ACOORD") &&
           has("BCOORD") && !has("PSDVAR") && !has("PSDCON") && !has_bare_integer_coefficient();
  }

  /// QICS writes its coefficients last, and as Python does: 1.0, never 1.
  [[nodiscard]] bool has_bare_integer_coefficient() const {
    LineScanner scanner(scanner_.source(), kCbfSyntax);
    const long first_line = section_lines_.at("OBJACOORD");
    while (scanner.next_data_line()) {
      if (scanner.line_number() <= first_line) continue;
      std::string_view last = scanner.field();
      if (scanner.peek().empty()) continue;  // A keyword or a count.
      while (!scanner.peek().empty()) last = scanner.field();
      if (last.find_first_of(".eE") == std::string_view::npos) return true;
    }
    return false;
  }

  /// SVECPSD is the one sign that a file may be from QICS, which is the one program known to write it.
  void settle_dialect() {
    if (options_.dialect == CbfDialect::Qics) undo_qics_dialect(problem_);
    if (options_.dialect != CbfDialect::Unstated || largest_packed_ == 0) return;
    const bool packings_differ = packed_order(largest_packed_) > 2;
    const std::string doubt =
        "SVECPSD has two readings: CBF's draft 4 packs it by columns, but QICS packs it by rows and also "
        "negates BCOORD; ";
    const std::string remedy = "say which with --dialect standard or --dialect qics";
    if (packings_differ && may_be_from_qics()) scanner_.fail_at(largest_packed_line_, doubt + remedy);
    if (packings_differ || may_be_from_qics()) {
      warn_at(options_, scanner_, largest_packed_line_, doubt + "the standard is assumed; " + remedy);
    }
  }

  static constexpr std::string_view kRows = "rows (CON)";
  static constexpr std::string_view kVariables = "variables (VAR)";
  static constexpr std::string_view kMatrixVariables = "matrix variables (PSDVAR)";
  static constexpr std::string_view kLmis = "matrix inequalities (PSDCON)";

  const ReadOptions& options_;
  LineScanner scanner_;
  DimensionBudget budget_;
  std::string_view keyword_;  ///< Of the section being read.
  std::map<std::string_view, long> section_lines_;

  Problem problem_;
  int variables_ = 0;
  int row_count_ = 0;
  int total_order_ = 0;
  std::map<ConeKind, std::vector<std::vector<double>>> power_tables_;
  std::vector<WeightedCone> weighted_cones_;
  int largest_packed_ = 0;  ///< The size of the largest SVECPSD cone.
  long largest_packed_line_ = 0;
  EntryList<ScalarEntry> costs_;
  EntryList<ScalarEntry> rows_;
  EntryList<ScalarEntry> offsets_;
  EntryList<MatrixEntry> weights_;
  EntryList<MatrixEntry> lmis_;
  Marks integers_{"integer variables (INT)"};
  Marks rank_one_variables_{"rank-one variables (PSDVARRANK1)"};
  Marks rank_one_lmis_{"rank-one constraints (PSDCONRANK1)"};
};

}  // namespace

bool looks_like_cbf(const TextSource& source) {
  LineScanner scanner(source, kCbfSyntax);
  return scanner.next_data_line() && CbfReader::find_section(scanner.peek()) != nullptr;
}

Problem parse_cbf(const TextSource& source, const ReadOptions& options) {
  return CbfReader(source, options).read();
}

}  // namespace bala
