#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <span>
#include <utility>

#include "lib/model/error.hpp"
#include "lib/verify/verify.hpp"
#include "parsers/cbf_cones.hpp"
#include "parsers/solutions/blocks.hpp"
#include "parsers/solutions/mosek_solution.hpp"

namespace bala {
namespace {

/// Where a task keeps the problem's constraints.
enum class MosekRows {
  AllConic,    ///< All are affine conic constraints: how version 11 reads CBF.
  LinearRows,  ///< Linear ones are rows, and the rest are affine conic constraints.
  LoneConic,   ///< The same, where each lone inequality was a cone "Q 1".
  Slacks,      ///< All are rows, with slack variables appended for cones and LMIs.
};

/// Which of an SDPA problem's blocks were posed as scalars.
enum class MosekScalars { Diagonal, DiagonalAndOrderOne, None };

/// Hands out a vector's numbers in order.
class NumberQueue {
 public:
  explicit NumberQueue(std::span<const double> numbers) : rest_(numbers) {}

  /// The next `count`, or nothing if there are too few.
  std::optional<std::span<const double>> take(std::size_t count) {
    if (count > rest_.size()) return std::nullopt;
    return std::exchange(rest_, rest_.subspan(count)).first(count);
  }
  [[nodiscard]] std::size_t left() const { return rest_.size(); }

 private:
  std::span<const double> rest_;
};

std::size_t conic_scalars(const Space& space) {
  std::size_t count = 0;
  for (const Cone& cone : space.cones) count += is_linear_cone(cone.kind) ? 0 : cone.size;
  return count;
}

/// CBF's cone "Q 1" is read as this one, but MOSEK keeps it as a second-order cone.
const Cone kLoneNonnegative{ConeKind::Nonnegative, 1};

/// Cones of variables become affine conic constraints after all the others, or else none do.
bool fits_variable_cones(std::size_t multipliers, const Space& variables) {
  const std::size_t least = conic_scalars(variables);
  const std::size_t most = least + std::ranges::count(variables.cones, kLoneNonnegative);
  return multipliers == 0 || (least <= multipliers && multipliers <= most);
}

std::size_t triangle_length(std::size_t order) {
  return order * (order + 1) / 2;
}

std::size_t triangle_lengths(const Space& space) {
  std::size_t count = 0;
  for (const int order : space.matrix_orders) count += triangle_length(order);
  return count;
}

/// The cones of rows and then the LMIs, which is the order in which MOSEK reads CBF.
std::vector<ConstraintBlock> rows_then_lmis(const Space& constraints) {
  std::vector<ConstraintBlock> blocks;
  int index = 0;
  for (const Cone& cone : constraints.cones) {
    blocks.push_back({.is_matrix = false, .size = cone.size, .index = index, .kind = cone.kind});
    index += cone.size;
  }
  index = 0;
  for (const int order : constraints.matrix_orders) {
    blocks.push_back({.is_matrix = true, .size = order, .index = index++});
  }
  return blocks;
}

/// Stores a block's multiplier from `queue`, where a matrix is packed with off-diagonals times sqrt(2).
bool take_block(NumberQueue& queue, const ConstraintBlock& block, Point& dual) {
  const auto values = queue.take(block.is_matrix ? triangle_length(block.size) : block.size);
  if (!values) return false;
  if (block.is_matrix) {
    dual.matrices[block.index] = unpack_triangle(values->data(), block.size, 1 / std::numbers::sqrt2);
  } else {
    std::copy(values->begin(), values->end(), dual.scalars.begin() + block.index);
  }
  return true;
}

/// Stores a block's multiplier from the next of `matrices`.
bool take_block(const std::vector<SymmetricMatrix>& matrices, std::size_t& next, const ConstraintBlock& block,
                Point& dual) {
  if (next >= matrices.size() || matrices[next].order != block.size) return false;
  const SymmetricMatrix& matrix = matrices[next++];
  if (block.is_matrix) dual.matrices[block.index] = matrix;
  for (int i = 0; i < block.size && !block.is_matrix; ++i) dual.scalars[block.index + i] = matrix.row(i)[i];
  return true;
}

/// The task had the problem's own variables, and its constraints in the order of `blocks`.
std::optional<Solution> map_as_stated(const MosekSolution& mosek, const Problem& problem,
                                      const std::vector<ConstraintBlock>& blocks, MosekRows layout,
                                      MosekScalars scalars) {
  const bool slacks = layout == MosekRows::Slacks;
  const bool lone_conic = layout == MosekRows::LoneConic;
  const std::vector<int>& orders = problem.variables.matrix_orders;
  const std::size_t variables = problem.variables.scalars();
  if (mosek.variables.size() != variables + (slacks ? conic_scalars(problem.constraints) : 0)) return {};
  if (mosek.matrices.size() < orders.size()) return {};
  Solution solution{{mosek.variables, {}}, zero_point(problem.constraints)};
  solution.primal.scalars.resize(variables);
  for (std::size_t k = 0; k < orders.size(); ++k) {
    if (mosek.matrices[k].order != orders[k]) return {};
    solution.primal.matrices.push_back(mosek.matrices[k]);
  }

  NumberQueue rows(mosek.row_duals);
  NumberQueue conic(mosek.conic_duals);
  std::size_t next_matrix = orders.size();
  std::size_t slack_rows = 0;
  for (const ConstraintBlock& block : blocks) {
    const bool linear =
        block.is_matrix
            ? block.size == 1 && scalars == MosekScalars::DiagonalAndOrderOne
            : is_linear_cone(block.kind) && !(lone_conic && Cone{block.kind, block.size} == kLoneNonnegative);
    if (slacks && block.is_matrix && !linear) {
      if (!take_block(mosek.matrix_duals, next_matrix, block, solution.dual)) return {};
      slack_rows += triangle_length(block.size);
    } else {
      const bool is_row = slacks || (linear && layout != MosekRows::AllConic);
      if (!take_block(is_row ? rows : conic, block, solution.dual)) return {};
    }
  }
  if (!fits_variable_cones(conic.left(), problem.variables)) return {};
  if (rows.left() != slack_rows || next_matrix != mosek.matrices.size()) return {};
  if (problem.sense == Sense::Maximize) {
    for (SymmetricMatrix& matrix : solution.dual.matrices) negate(matrix);
  }
  return solution;
}

/// The task was an SDPA problem's dual: Y was its variable, and x is `sign` times its multipliers.
std::optional<Solution> map_as_dual(const MosekSolution& mosek, const Problem& problem, MosekScalars scalars,
                                    double sign) {
  if (!mosek.row_duals.empty() && !mosek.conic_duals.empty()) return {};
  Solution solution{{mosek.row_duals.empty() ? mosek.conic_duals : mosek.row_duals, {}},
                    zero_point(problem.constraints)};
  if (std::ssize(solution.primal.scalars) != problem.variables.scalars()) return {};
  for (double& value : solution.primal.scalars) value *= sign;

  NumberQueue variables(mosek.variables);
  std::size_t next_matrix = 0;
  for (const ConstraintBlock& block : sdpa_block_list(problem)) {
    const bool is_scalar = block.is_matrix ? block.size == 1 && scalars == MosekScalars::DiagonalAndOrderOne
                                           : scalars != MosekScalars::None;
    if (!(is_scalar ? take_block(variables, block, solution.dual)
                    : take_block(mosek.matrices, next_matrix, block, solution.dual))) {
      return {};
    }
  }
  if (variables.left() != 0 || next_matrix != mosek.matrices.size()) return {};
  return solution;
}

/// Keeps the best of the mappings that it is shown. Errors are measured only if two of them differ.
class MappingContest {
 public:
  explicit MappingContest(const Problem& problem) : problem_(problem) {}

  void enter(std::optional<Solution> solution, std::string_view mapping, std::optional<Status> ray) {
    if (!solution || (best_ && *solution == best_->start.solution)) return;
    if (best_) {
      if (!best_score_) best_score_ = score(best_->start.solution, best_->claim);
      const double challenger = score(*solution, ray);
      if (!(challenger < *best_score_)) return;
      best_score_ = challenger;
    }
    best_ = {.format = SolutionFormat::Mosek,
             .origin = fmt::format("MOSEK solution ({})", mapping),
             .start = {.solution = std::move(*solution)},
             .claim = ray};
  }

  std::optional<LoadedSolution> winner() && { return std::move(best_); }

 private:
  /// A sum, since mappings that share one half would tie on the worst error when that half is poor.
  [[nodiscard]] double score(const Solution& solution, std::optional<Status> ray) const {
    if (ray) return measure_ray(problem_, solution, *ray);
    double total = 0;
    for (const double error :
         measure_errors(problem_, solution, Settings().tolerance, Effort::Quick).dimacs) {
      total += std::abs(error);
    }
    return std::isnan(total) ? std::numeric_limits<double>::infinity() : total;
  }

  const Problem& problem_;
  std::optional<LoadedSolution> best_;
  std::optional<double> best_score_;
};

void enter_as_stated(MappingContest& contest, const MosekSolution& mosek, const Problem& problem) {
  std::vector<std::vector<ConstraintBlock>> orderings = {rows_then_lmis(problem.constraints)};
  if (problem.is_sdpa()) orderings.push_back(sdpa_block_list(problem));
  const bool all_linear = conic_scalars(problem.constraints) + triangle_lengths(problem.constraints) == 0;
  const std::pair<MosekRows, std::string_view> layouts[] = {
      {MosekRows::LinearRows, all_linear ? "as stated" : "as stated, with cones as affine conic constraints"},
      {MosekRows::AllConic, "as stated, with affine conic constraints only"},
      {MosekRows::LoneConic, "as stated, with cones as affine conic constraints"},
      {MosekRows::Slacks, "as stated, with slack variables"}};
  for (const auto& [layout, mapping] : layouts) {
    for (const auto& blocks : orderings) {
      for (const MosekScalars scalars : {MosekScalars::Diagonal, MosekScalars::DiagonalAndOrderOne}) {
        contest.enter(map_as_stated(mosek, problem, blocks, layout, scalars), mapping, mosek.ray);
      }
    }
  }
}

void enter_as_dual(MappingContest& contest, const MosekSolution& mosek, const Problem& problem) {
  std::optional<Status> ray;
  if (mosek.ray) {
    ray = mosek.ray == Status::PrimalInfeasible ? Status::DualInfeasible : Status::PrimalInfeasible;
  }
  for (const MosekScalars scalars :
       {MosekScalars::Diagonal, MosekScalars::DiagonalAndOrderOne, MosekScalars::None}) {
    contest.enter(map_as_dual(mosek, problem, scalars, 1), "Y as matrix variables, x = y", ray);
    contest.enter(map_as_dual(mosek, problem, scalars, -1), "Y as matrix variables, x = -y", ray);
  }
}

std::string orders_phrase(const std::vector<int>& orders) {
  constexpr std::size_t kMostOrdersShown = 6;
  if (orders.empty()) return "none";
  const std::span shown = std::span(orders).first(std::min(orders.size(), kMostOrdersShown));
  return fmt::format("{} of order {}{}", orders.size(), fmt::join(shown, ", "),
                     shown.size() < orders.size() ? ", ..." : "");
}

[[noreturn]] void refuse_mosek_shape(const std::string& name, const MosekSolution& mosek,
                                     const Problem& problem) {
  std::vector<int> orders;
  for (const SymmetricMatrix& matrix : mosek.matrices) orders.push_back(matrix.order);
  const auto sizes = [](std::size_t scalars, std::size_t multipliers, const std::vector<int>& matrices) {
    return fmt::format("{} scalar variables, {} multipliers and matrix variables: {}", scalars, multipliers,
                       orders_phrase(matrices));
  };
  const Space& variables = problem.variables;
  const Space& constraints = problem.constraints;
  std::string expected = sizes(variables.scalars(), constraints.scalars() + triangle_lengths(constraints),
                               variables.matrix_orders);
  if (problem.is_sdpa()) {
    expected += "; or " + sizes(constraints.scalars(), variables.scalars(), constraints.matrix_orders);
  }
  throw InputError(
      fmt::format("{}: does not fit the problem: expected {}; found {}", name, expected,
                  sizes(mosek.variables.size(), mosek.row_duals.size() + mosek.conic_duals.size(), orders)));
}

}  // namespace

LoadedSolution map_mosek_solution(const std::string& name, const MosekSolution& mosek,
                                  const Problem& problem) {
  MappingContest contest(problem);
  if (problem.is_sdpa()) enter_as_dual(contest, mosek, problem);
  enter_as_stated(contest, mosek, problem);
  if (std::optional<LoadedSolution> best = std::move(contest).winner()) return std::move(*best);

  // MOSEK can be told to leave sections out, and its integer solutions have no duals.
  const bool no_duals = mosek.row_duals.empty() && mosek.conic_duals.empty();
  if (!no_duals || std::ssize(mosek.variables) != problem.variables.scalars() ||
      mosek.matrices.size() != problem.variables.matrix_orders.size()) {
    refuse_mosek_shape(name, mosek, problem);
  }
  return {.format = SolutionFormat::Mosek,
          .origin = "MOSEK solution (variables only)",
          .start = {.solution = {{mosek.variables, mosek.matrices}, {}}},
          .has_dual = false};
}

}  // namespace bala
