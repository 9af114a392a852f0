// The public interface of the bala library. It needs C++17, and nothing but the standard library.
#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <stdexcept>
#include <string>
#include <vector>

#include "bala/settings.hpp"

#pragma GCC visibility push(default)

namespace bala {
namespace v1 {

/// A fault in a file, an index or a setting, or a problem too large for the machine.
class Error : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

enum class Sense { Minimize, Maximize };

enum class Cone {
  Free,
  Zero,
  Nonnegative,
  Nonpositive,
  SecondOrder,         ///< u0 >= |(u1, ...)|
  RotatedSecondOrder,  ///< 2 u0 u1 >= |(u2, ...)|^2 with u0, u1 >= 0
  Exponential,         ///< Of size 3: the closure of u0 >= u1 exp(u2 / u1) with u1 > 0
  DualExponential,     ///< Of size 3: (e u0, -u2, -u1) is in the exponential cone
  Power,      ///< With m weights a, scaled to sum to 1: prod u_i^a_i >= |(u_m, ...)| and u_i >= 0, over i < m
  DualPower,  ///< The same with u_i / a_i in place of u_i
};

/// How many scalars, and which matrices, make up a problem's variables or its constraints.
struct Shape {
  int scalars = 0;
  std::vector<int> matrix_orders;
};

/// How a symmetric matrix is laid out in a vector.
enum class Packing {
  Triangle,  ///< Its lower triangle by columns, with entries off the diagonal times sqrt(2), as in SCS.
  Square,    ///< Every entry by columns, as in SeDuMi. Only the symmetric part counts.
};

/// A view of `scale` times a compressed sparse matrix. Its lines are its rows, or its columns. The entries of
/// a line may come in any order, and those at one index add up.
struct SparseMatrix {
  bool by_rows = true;
  std::int64_t lines = 0;
  const std::int64_t* starts = nullptr;  ///< Line k is [starts[k], starts[k + 1]) of the next two arrays.
  const std::int64_t* indices = nullptr;
  const double* values = nullptr;
  double scale = 1;
};

/// A view of a sparse vector, under the same rules as one such line.
struct SparseVector {
  std::int64_t count = 0;
  const std::int64_t* indices = nullptr;
  const double* values = nullptr;
};

/// A PSD matrix, held as a factor R that stands for RR'.
struct Matrix {
  int order = 0;
  int columns = 0;
  std::vector<double> factor;  ///< `order` rows of `columns` numbers.

  /// Entry (i, j) of RR'.
  double operator()(int i, int j) const;
};

/// A conic program over scalar variables x and PSD matrix variables X_k:
///
///     optimise   sum_j c_j x_j + sum_k <F_k, X_k> + constant
///     row i      sum_j a_ij x_j + sum_k <F_ik, X_k> + b_i      lies in its cone
///     LMI l      sum_j x_j H_lj + D_l                          is PSD
///
/// Indices count from 0. What is not set is zero, and setting a thing again replaces it. Matrices are
/// symmetric, so (i, j) and (j, i) are one entry. A bad index or a value that is not finite throws Error.
class Problem {
 public:
  explicit Problem(Sense sense = Sense::Minimize);
  Problem(const Problem& other);
  Problem& operator=(const Problem& other);
  /// What has been moved from may only be assigned to or destroyed.
  Problem(Problem&& other) noexcept;
  Problem& operator=(Problem&& other) noexcept;
  ~Problem();

  /// Reads SDPA, CBF or a MAT-file, perhaps gzipped. SDPA's PSD blocks become LMIs, and its diagonal blocks
  /// rows. With `relax`, integer and rank-one marks are dropped and not refused.
  static Problem read(const std::string& path, bool relax = false);
  /// The same, telling `on_warning` of whatever was tolerated, as "file:line: text".
  static Problem read(const std::string& path, bool relax,
                      const std::function<void(const std::string&)>& on_warning);
  /// Writes CBF to a name that ends in ".cbf", and SDPA to one in ".dat-s".
  void write(const std::string& path) const;
  /// Writes, under any name, a file that read() gives back as this very problem.
  void write_verbatim(const std::string& path) const;

  // Each returns the index of what it adds, or of the first of the `count` that lie in one cone.
  int add_variables(int count, Cone cone = Cone::Free);
  int add_matrix_variable(int order);
  int add_rows(int count, Cone cone);
  int add_lmi(int order);
  /// For a power cone or its dual, with from 1 to `count` positive weights. Other cones take none.
  int add_variables(int count, Cone cone, const std::vector<double>& weights);
  int add_rows(int count, Cone cone, const std::vector<double>& weights);

  void set_cost(int variable, double value);                                     ///< c_j
  void set_matrix_cost(int matrix, int i, int j, double value);                  ///< F_k
  void set_objective_constant(double value);                                     ///< constant
  void set_coefficient(int row, int variable, double value);                     ///< a_ij
  void set_matrix_coefficient(int row, int matrix, int i, int j, double value);  ///< F_ik
  void set_row_constant(int row, double value);                                  ///< b_i
  void set_lmi_coefficient(int lmi, int variable, int i, int j, double value);   ///< H_lj
  void set_lmi_constant(int lmi, int i, int j, double value);                    ///< D_l

  /// Adds weight V V' to F_k or to F_ik, beside the entries that are set and the factors that came before. V
  /// is `factor`, which has the matrix's order. Large ones are never multiplied out.
  void add_matrix_cost_factor(int matrix, Matrix factor, double weight = 1);
  void add_matrix_coefficient_factor(int row, int matrix, Matrix factor, double weight = 1);

  /// Replaces every cost, coefficient and constant but the objective's, in one pass. With v for x followed by
  /// each X_k packed, the objective is c'v, and A v + b is the rows followed by each LMI packed.
  void set_data(const SparseMatrix& a, const SparseVector& b, const SparseVector& c, Packing packing);

  [[nodiscard]] Shape variables() const;
  /// The rows and the LMIs.
  [[nodiscard]] Shape constraints() const;

 private:
  friend struct Access;
  struct Data;
  std::unique_ptr<Data> data_;
};

enum class Status {
  Optimal,           ///< Every error, recomputed on the problem's own data, is within the tolerance.
  PrimalInfeasible,  ///< The multipliers are a ray that proves it.
  DualInfeasible,    ///< The variables are a ray along which the objective improves.
  Inaccurate,        ///< This and the rest come with the best point found.
  TimeLimit,
  IterationLimit,
  Interrupted,
};

/// The command line's word for it, such as "optimal".
std::string to_string(Status status);

/// Values for a problem's variables, or for its multipliers.
struct Point {
  std::vector<double> scalars;
  std::vector<Matrix> matrices;
};

/// A point to start from, with the signs of a Solution. Either half may be left out.
struct Start {
  std::optional<Point> variables = {};
  std::optional<Point> multipliers = {};
};

/// The rest of a solution that has about 32 digits. Each of its numbers is the double that Solution gives,
/// plus the one in the same place here. For a matrix, that holds of the entries of its factor.
struct Remainders {
  double primal_objective = 0;
  double dual_objective = 0;
  Point variables;
  Point multipliers;
};

/// What a solve found. It never changes, and copies share their data.
class Solution {
 public:
  [[nodiscard]] Status status() const;
  /// Why the status is not Optimal, where there is more to say.
  [[nodiscard]] const std::string& message() const;
  [[nodiscard]] long iterations() const;
  [[nodiscard]] double seconds() const;
  /// Sentences on why small errors may not pin down the answer. Usually there are none.
  [[nodiscard]] const std::vector<std::string>& warnings() const;
  /// Whether the errors are small, but there is reason to doubt the answer. message() gives it.
  [[nodiscard]] bool in_doubt() const;
  /// The name of the route that produced the point.
  [[nodiscard]] const std::string& route() const;
  /// What found it: "bala", "interior-point", "admm", "mixing", "staircase", "cgal", "presolve" or "start".
  [[nodiscard]] std::string algorithm() const;
  /// The numerical rank of each matrix variable, then of each LMI's multiplier.
  [[nodiscard]] const std::vector<int>& ranks() const;
  /// A bound on the optimum that holds even if the point is infeasible, where one could be proved.
  [[nodiscard]] std::optional<double> certified_bound() const;
  /// The side of the optimum on which that bound lies: "lower" or "upper".
  [[nodiscard]] std::optional<std::string> bound_side() const;
  /// How far a ray is from an exact proof.
  [[nodiscard]] std::optional<double> ray_error() const;
  /// The lines that the command line prints at the end of a solve.
  [[nodiscard]] std::string summary() const;

  // These four are NaN for a ray.
  [[nodiscard]] double primal_objective() const;
  [[nodiscard]] double dual_objective() const;
  [[nodiscard]] std::array<double, 6> dimacs_errors() const;
  /// The largest of every error that the status rests on, the DIMACS errors among them.
  [[nodiscard]] double worst_error() const;

  [[nodiscard]] const std::vector<double>& variables() const;
  [[nodiscard]] Matrix matrix_variable(int matrix) const;
  /// y, such that the dual objective is constant - b'y - sum_l <D_l, Y_l>.
  [[nodiscard]] const std::vector<double>& row_multipliers() const;
  /// Y_l when minimising, and -Y_l when maximising.
  [[nodiscard]] Matrix lmi_multiplier(int lmi) const;

  /// Present under a tolerance of 1e-12, and wherever doubles alone would miss the tolerance.
  [[nodiscard]] std::optional<Remainders> remainders() const;

  /// Writes ".json", CSDP's ".sol" or the warm-start file ".bala", as the name ends.
  void write(const Problem& problem, const std::string& path) const;

 private:
  friend struct Access;
  struct Data;
  explicit Solution(std::shared_ptr<const Data> data);
  std::shared_ptr<const Data> data_;
};

/// Prints nothing and keeps no global state, so solves may run on several threads, even of one Problem.
Solution solve(const Problem& problem, const Settings& settings = {});

/// Starts from the solution of a problem of the same shape, whose data may differ.
Solution solve(const Problem& problem, const Settings& settings, const Solution& start);

/// Starts from a point of the problem's shape, which need not be feasible.
Solution solve(const Problem& problem, const Settings& settings, const Start& start);

/// Starts from a file: a ".bala" state, or a solution of bala, CSDP, SDPA or MOSEK.
Solution solve(const Problem& problem, const Settings& settings, const std::string& start_path);

}  // namespace v1

// Not an inline namespace, so that inside the library these names give way to its own.
using namespace v1;

}  // namespace bala

#pragma GCC visibility pop
