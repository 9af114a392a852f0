#include <fmt/format.h>

#include <algorithm>
#include <nlohmann/json.hpp>

#include "lib/model/error.hpp"
#include "parsers/decimal.hpp"
#include "parsers/line_scanner.hpp"
#include "parsers/solutions/blocks.hpp"
#include "parsers/solutions/json_solution.hpp"
#include "parsers/solutions/mosek_solution.hpp"

namespace bala {
namespace {

using nlohmann::json;

/// A place in a document. It knows its path, so that a failure can say where it is.
class JsonPlace {
 public:
  JsonPlace(const json& value, const std::string& file, std::string path)
      : value_(value), file_(file), path_(std::move(path)) {}

  [[noreturn]] void fail(std::string_view cause) const {
    throw InputError(fmt::format("{}: {}{}{}", file_, path_, path_.empty() ? "" : ": ", cause));
  }

  [[nodiscard]] bool has(const char* key) const {
    const auto found = value_.find(key);
    return found != value_.end() && !found->is_null();
  }

  [[nodiscard]] JsonPlace member(const char* key) const {
    if (!has(key)) fail(fmt::format("expected an object with the key \"{}\"", key));
    return {value_[key], file_, path_.empty() ? key : path_ + "." + key};
  }

  [[nodiscard]] std::size_t size() const {
    if (!value_.is_array()) fail(fmt::format("expected an array, found {}", value_.type_name()));
    return value_.size();
  }

  void require_size(std::size_t expected, std::string_view items) const {
    if (size() != expected) fail(fmt::format("expected {} {}, found {}", expected, items, size()));
  }

  [[nodiscard]] JsonPlace item(std::size_t index) const {
    return {value_[index], file_, fmt::format("{}[{}]", path_, index)};
  }

  [[nodiscard]] bool is_array() const { return value_.is_array(); }

  [[nodiscard]] double number() const {
    if (!value_.is_number()) fail(fmt::format("expected a number, found {}", value_.type_name()));
    return value_.get<double>();
  }

  void append_numbers(std::vector<double>& numbers) const {
    for (std::size_t k = 0, count = size(); k < count; ++k) {
      numbers.push_back(value_[k].is_number() ? value_[k].get<double>() : item(k).number());
    }
  }

  /// The array under `key`, or none if there is no such key.
  [[nodiscard]] std::vector<double> numbers(const char* key) const {
    std::vector<double> list;
    if (has(key)) member(key).append_numbers(list);
    return list;
  }

  /// The string under `key`, or an empty one.
  [[nodiscard]] std::string text(const char* key) const {
    return has(key) && value_[key].is_string() ? value_[key].get<std::string>() : "";
  }

 private:
  const json& value_;
  const std::string& file_;
  std::string path_;
};

/// Valid JSON, with each number in an array replaced by what it loses in becoming a double.
std::string with_remainders(std::string_view text) {
  std::string changed;
  for (std::size_t at = 0, end = 1; at < text.size(); at = end++) {
    if (text[at] == '"') {
      while (text[end] != '"') end += text[end] == '\\' ? 2 : 1;
      ++end;
    } else if (text[at] == '-' || (text[at] >= '0' && text[at] <= '9')) {
      end = text.find_first_not_of("+-.0123456789eE", at);
      const std::string_view number = text.substr(at, end - at);
      if (text[text.find_last_not_of(" \t\r\n", at - 1)] != ':') {
        changed += fmt::to_string(decimal_remainder(number, parse_number(number).value_or(0)));
        continue;
      }
    }
    changed += text.substr(at, end - at);
  }
  return changed;
}

json parse_json_document(const TextSource& source) {
  if (source.gives_remainders) return json::parse(with_remainders(source.text));
  try {
    return json::parse(source.text);
  } catch (const json::parse_error& error) {
    const std::string_view text = source.text;
    const std::size_t at = std::min(error.byte - 1, text.size());
    const std::size_t line_start = at == 0 ? 0 : text.rfind('\n', at - 1) + 1;
    const std::string cause =
        at == text.size()
            ? "the JSON is cut short"
            : fmt::format("not valid JSON at {} in column {}",
                          quote_field(text.substr(at, text.find('\n', at) - at)), at - line_start + 1);
    throw InputError(
        fmt::format("{}:{}: {}", source.name, 1 + std::count(text.begin(), text.begin() + at, '\n'), cause));
  } catch (const json::out_of_range&) {
    throw InputError(source.name + ": a number is too large for a double");
  }
}

SymmetricMatrix read_json_matrix(const JsonPlace& item, int order) {
  const bool factored = !item.has("matrix");
  const JsonPlace rows = item.member(factored ? "factor" : "matrix");
  rows.require_size(order, "rows");
  const int columns = factored && order > 0 ? static_cast<int>(rows.item(0).size()) : order;
  SymmetricMatrix matrix{.order = order, .columns = columns, .factored = factored, .values = {}};
  for (int i = 0; i < order; ++i) {
    const JsonPlace row = rows.item(i);
    row.require_size(columns, "numbers");
    row.append_numbers(matrix.values);
  }
  for (int i = 0; i < order && !factored; ++i) {
    for (int j = 0; j < i; ++j) set_mirrored(matrix, i, j, matrix.row(i)[j] / 2 + matrix.row(j)[i] / 2);
  }
  return matrix;
}

/// `held_sign` is the sign with which a Solution holds these matrices.
std::vector<SymmetricMatrix> read_json_matrices(const JsonPlace& root, const char* key,
                                                const std::vector<int>& orders, double held_sign,
                                                const std::string& file) {
  std::vector<SymmetricMatrix> matrices;
  if (orders.empty() && !root.has(key)) return matrices;
  const JsonPlace list = root.member(key);
  list.require_size(orders.size(), "matrices");
  for (std::size_t k = 0; k < orders.size(); ++k) {
    const JsonPlace item = list.item(k);
    matrices.push_back(read_json_matrix(item, orders[k]));
    const double sign = item.has("sign") ? item.member("sign").number() : 1;
    if (sign != 1 && sign != -1) item.fail("the sign must be 1 or -1");
    if (sign != held_sign) {
      require_room_for_full_matrices(file, {orders[k]});
      negate(matrices.back());
    }
  }
  return matrices;
}

std::vector<double> read_json_scalars(const JsonPlace& root, const char* key, int count) {
  if (count > 0 || root.has(key)) root.member(key).require_size(count, "numbers");
  return root.numbers(key);
}

Point read_json_sdpa_blocks(const JsonPlace& list, const Problem& problem) {
  const std::vector<ConstraintBlock> blocks = sdpa_block_list(problem);
  list.require_size(blocks.size(), "blocks");
  Point dual;
  for (std::size_t k = 0; k < blocks.size(); ++k) {
    if (blocks[k].is_matrix) {
      dual.matrices.push_back(read_json_matrix(list.item(k), blocks[k].size));
    } else {
      const JsonPlace diagonal = list.item(k).member("diagonal");
      diagonal.require_size(blocks[k].size, "numbers");
      diagonal.append_numbers(dual.scalars);
    }
  }
  return dual;
}

LoadedSolution read_bala_json(const JsonPlace& root, const Problem& problem, const std::string& file) {
  if (const double version = root.has("version") ? root.member("version").number() : kJsonSolutionVersion;
      version != kJsonSolutionVersion) {
    root.fail(fmt::format("the solution has version {}, and this bala reads version {}", version,
                          kJsonSolutionVersion));
  }
  LoadedSolution loaded{.format = SolutionFormat::Json,
                        .origin = "bala JSON solution",
                        .has_primal = root.has("x") || root.has("X"),
                        .has_dual = root.has("y") || root.has("Y"),
                        .claim = parse_status(root.text("status"))};
  if (!loaded.has_primal && !loaded.has_dual) root.fail(R"(expected the keys "x" and "Y" of a solution)");
  auto& [primal, dual] = loaded.start.solution;
  if (loaded.has_primal) {
    primal = {read_json_scalars(root, "x", problem.variables.scalars()),
              read_json_matrices(root, "X", problem.variables.matrix_orders, 1, file)};
  }
  if (loaded.has_dual && problem.is_sdpa() && !root.has("y")) {
    dual = read_json_sdpa_blocks(root.member("Y"), problem);
  } else if (loaded.has_dual) {
    dual = {read_json_scalars(root, "y", problem.constraints.scalars()),
            read_json_matrices(root, "Y", problem.constraints.matrix_orders,
                               problem.sense == Sense::Maximize ? -1 : 1, file)};
  }
  return loaded;
}

std::vector<SymmetricMatrix> read_jsol_matrices(const JsonPlace& solution, const char* key) {
  std::vector<SymmetricMatrix> matrices;
  if (!solution.has(key)) return matrices;
  const JsonPlace list = solution.member(key);
  for (std::size_t k = 0; k < list.size(); ++k) {
    std::vector<double> triangle;
    list.item(k).append_numbers(triangle);
    const int order = packed_order(std::ssize(triangle));
    if (order < 0) list.item(k).fail(fmt::format("{} numbers do not make a triangle", triangle.size()));
    matrices.push_back(unpack_triangle(triangle.data(), order));
  }
  return matrices;
}

MosekSolution read_jsol(const JsonPlace& solutions) {
  const auto kinds = {"interior", "basic", "integer"};
  const auto* kind =
      std::find_if(kinds.begin(), kinds.end(), [&](const char* name) { return solutions.has(name); });
  if (kind == kinds.end()) solutions.fail("expected an interior, basic or integer solution");
  const JsonPlace solution = solutions.member(*kind);

  MosekSolution mosek;
  const std::string status = solution.text("solsta");
  if (status == "prim_infeas_cer") mosek.ray = Status::PrimalInfeasible;
  if (status == "dual_infeas_cer") mosek.ray = Status::DualInfeasible;
  mosek.variables = solution.numbers("xx");
  mosek.row_duals = solution.numbers("y");
  if (mosek.row_duals.empty()) {
    mosek.row_duals = solution.numbers("slc");
    const std::vector<double> upper = solution.numbers("suc");
    mosek.row_duals.resize(std::max(mosek.row_duals.size(), upper.size()));
    for (std::size_t i = 0; i < upper.size(); ++i) mosek.row_duals[i] -= upper[i];
  }
  if (solution.has("doty")) {
    const JsonPlace duals = solution.member("doty");
    if (duals.size() > 0 && duals.item(0).is_array()) {
      for (std::size_t k = 0; k < duals.size(); ++k) duals.item(k).append_numbers(mosek.conic_duals);
    } else {
      duals.append_numbers(mosek.conic_duals);
    }
  }
  mosek.matrices = read_jsol_matrices(solution, "barx");
  mosek.matrix_duals = read_jsol_matrices(solution, "bars");
  return mosek;
}

}  // namespace

LoadedSolution parse_json_solution(const TextSource& source, const Problem& problem) {
  const json document = parse_json_document(source);
  const JsonPlace root(document, source.name, "");
  if (root.has("Task/solutions")) {
    return map_mosek_solution(source.name, read_jsol(root.member("Task/solutions")), problem);
  }
  if (root.has("format") && root.text("format") != kJsonSolutionFormat) {
    root.fail("this JSON is a solution neither of bala nor of MOSEK");
  }
  return read_bala_json(root, problem, source.name);
}

}  // namespace bala
