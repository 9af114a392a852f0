// The public library. Like the command line, it is a front end that joins parsers/ to lib/, which is why it
// lives in app/. Here bala::Problem is the internal type, and a plain Problem the public one.

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <exception>
#include <numeric>
#include <tuple>

#include "lib/model/error.hpp"
#include "lib/solve.hpp"
#include "lib/verify/verify.hpp"
#include "parsers/problem_file.hpp"
#include "parsers/problem_limits.hpp"
#include "parsers/solutions/solution_file.hpp"
#include "parsers/solutions/state_file.hpp"

// Last, since its names would make those of the internal headers ambiguous.
#include "bala/bala.hpp"

namespace bala::v1 {
namespace {

// The public enumerations are converted by value.
static_assert(static_cast<int>(Sense::Maximize) == static_cast<int>(bala::Sense::Maximize));
static_assert(static_cast<int>(Cone::RotatedSecondOrder) == static_cast<int>(ConeKind::RotatedSecondOrder));
static_assert(static_cast<int>(Status::Interrupted) == static_cast<int>(bala::Status::Interrupted));

template <class Work>
auto with_public_errors(const Work& work) {
  try {
    return work();
  } catch (const InputError& error) {
    throw Error(error.what());
  }
}

int checked_index(int index, long count, std::string_view what) {
  if (index < 0 || index >= count)
    throw Error(fmt::format("there is no {} {}; there are {}", what, index, count));
  return index;
}

double checked_value(double value) {
  if (!std::isfinite(value)) throw Error(fmt::format("a coefficient must be finite, not {}", value));
  return value;
}

void check_size(int size, int least, long already, std::string_view what) {
  if (size >= least && already + size <= kMaxDimension) return;
  throw Error(fmt::format("{} must be from {} to {}, not {}", what, least, kMaxDimension - already, size));
}

auto place_of(const ScalarEntry& entry) {
  return std::tie(entry.row, entry.column);
}

auto place_of(const MatrixEntry& entry) {
  return std::tie(entry.scalar, entry.matrix, entry.i, entry.j);
}

/// Leaves the last value given for each position, unless that is zero.
template <class Entry>
void keep_latest(std::vector<Entry>& entries) {
  std::reverse(entries.begin(), entries.end());
  std::stable_sort(entries.begin(), entries.end(),
                   [](const Entry& left, const Entry& right) { return place_of(left) < place_of(right); });
  const auto same_place = [](const Entry& left, const Entry& right) {
    return place_of(left) == place_of(right);
  };
  entries.erase(std::unique(entries.begin(), entries.end(), same_place), entries.end());
  std::erase_if(entries, [](const Entry& entry) { return entry.value == 0; });
}

Matrix public_matrix(const Point& point, int index, std::string_view what) {
  const SymmetricMatrix& matrix = point.matrices[checked_index(index, std::ssize(point.matrices), what)];
  return {matrix.order, matrix.columns, matrix.values};
}

}  // namespace

struct Problem::Data {
  bala::Problem model;
  bool may_repeat = false;  ///< Whether entries have been added, perhaps at positions that were taken.

  [[nodiscard]] int variable(int index) const {
    return checked_index(index, std::ssize(model.cost), "variable");
  }
  [[nodiscard]] int row(int index) const { return checked_index(index, std::ssize(model.offset), "row"); }

  int add_cone(Space& space, std::vector<double>& values, int count, Cone cone) {
    const int first = static_cast<int>(values.size());
    check_size(count, cone == Cone::RotatedSecondOrder ? 2 : 1, first, "the size of this cone");
    space.cones.push_back({static_cast<ConeKind>(cone), count});
    values.resize(values.size() + count);
    model.sdpa_blocks.clear();
    return first;
  }

  int add_matrix(Space& space, int order) {
    check_size(order, 1, 0, "the order of a matrix");
    space.matrix_orders.push_back(order);
    model.sdpa_blocks.clear();
    return static_cast<int>(space.matrix_orders.size()) - 1;
  }

  void add_weight(const MatrixEntry& entry) {
    add_entry(model.weights, model.variables, "matrix variable", entry);
  }
  void add_to_lmi(const MatrixEntry& entry) { add_entry(model.lmis, model.constraints, "LMI", entry); }

  void add_entry(std::vector<MatrixEntry>& entries, const Space& space, std::string_view what,
                 MatrixEntry entry) {
    const int order = space.matrix_orders[checked_index(entry.matrix, std::ssize(space.matrix_orders), what)];
    checked_index(entry.i, order, "matrix row");
    checked_index(entry.j, order, "matrix column");
    checked_value(entry.value);
    if (entry.i < entry.j) std::swap(entry.i, entry.j);
    entries.push_back(entry);
    may_repeat = true;
  }
};

struct Solution::Data {
  Result result;

  [[nodiscard]] double unless_ray(double value) const {
    return is_ray(result.status) ? std::numeric_limits<double>::quiet_NaN() : value;
  }
};

struct Access {
  /// Calls `work` on the problem with no position listed twice. Other threads may be reading it, so any
  /// tidying is done on a copy.
  template <class Work>
  static auto with_model(const Problem& problem, const Work& work) {
    return with_public_errors([&] {
      if (!problem.data_->may_repeat) return work(problem.data_->model);
      bala::Problem model = problem.data_->model;
      keep_latest(model.linear);
      keep_latest(model.weights);
      keep_latest(model.lmis);
      return work(model);
    });
  }

  static const Start& state(const Solution& solution) { return solution.data_->result.state; }

  static Solution run(const bala::Problem& model, const Settings& settings, const Start* start) {
    bala::Settings internal;
    internal.tolerance = settings.tolerance;
    internal.time_limit = settings.time_limit;
    internal.max_iterations = settings.max_iterations;
    internal.threads = settings.threads;
    internal.trace_bound = settings.trace_bound;

    bool cancelled = false;
    std::exception_ptr thrown;
    Callbacks callbacks;
    callbacks.interrupted = [&cancelled] { return cancelled; };
    callbacks.on_progress = [&](const bala::Progress& step) {
      if (!settings.on_progress || cancelled) return;
      try {
        cancelled =
            !settings.on_progress({step.iteration, step.seconds, step.primal_objective, step.dual_objective,
                                   step.primal_residual, step.dual_residual, step.gap});
      } catch (...) {
        thrown = std::current_exception();
        cancelled = true;
      }
    };
    auto data =
        std::make_shared<Solution::Data>(Solution::Data{bala::solve(model, internal, callbacks, start)});
    if (thrown) std::rethrow_exception(thrown);
    return Solution(std::move(data));
  }
};

Problem::Problem(Sense sense) : data_(std::make_unique<Data>()) {
  data_->model.sense = static_cast<bala::Sense>(sense);
}

Problem::Problem(const Problem& other) : data_(std::make_unique<Data>(*other.data_)) {}
Problem::Problem(Problem&& other) noexcept = default;
Problem& Problem::operator=(Problem&& other) noexcept = default;
Problem::~Problem() = default;

Problem& Problem::operator=(const Problem& other) {
  if (this != &other) data_ = std::make_unique<Data>(*other.data_);
  return *this;
}

Problem Problem::read(const std::string& path, bool relax) {
  Problem problem;
  problem.data_->model = with_public_errors([&] { return read_problem(path, {.relax = relax}); });
  return problem;
}

void Problem::write(const std::string& path) const {
  Access::with_model(*this, [&path](const bala::Problem& model) { write_problem(model, path); });
}

int Problem::add_variables(int count, Cone cone) {
  return data_->add_cone(data_->model.variables, data_->model.cost, count, cone);
}

int Problem::add_matrix_variable(int order) {
  return data_->add_matrix(data_->model.variables, order);
}

int Problem::add_rows(int count, Cone cone) {
  return data_->add_cone(data_->model.constraints, data_->model.offset, count, cone);
}

int Problem::add_lmi(int order) {
  return data_->add_matrix(data_->model.constraints, order);
}

void Problem::set_cost(int variable, double value) {
  data_->model.cost[data_->variable(variable)] = checked_value(value);
}

void Problem::set_matrix_cost(int matrix, int i, int j, double value) {
  data_->add_weight({kConstant, matrix, i, j, value});
}

void Problem::set_objective_constant(double value) {
  data_->model.constant = checked_value(value);
  if (value != 0) data_->model.sdpa_blocks.clear();
}

void Problem::set_coefficient(int row, int variable, double value) {
  data_->model.linear.push_back({data_->row(row), data_->variable(variable), checked_value(value)});
  data_->may_repeat = true;
}

void Problem::set_matrix_coefficient(int row, int matrix, int i, int j, double value) {
  data_->add_weight({data_->row(row), matrix, i, j, value});
}

void Problem::set_row_constant(int row, double value) {
  data_->model.offset[data_->row(row)] = checked_value(value);
}

void Problem::set_lmi_coefficient(int lmi, int variable, int i, int j, double value) {
  data_->add_to_lmi({data_->variable(variable), lmi, i, j, value});
}

void Problem::set_lmi_constant(int lmi, int i, int j, double value) {
  data_->add_to_lmi({kConstant, lmi, i, j, value});
}

std::string to_string(Status status) {
  return std::string(bala::to_string(static_cast<bala::Status>(status)));
}

double Matrix::operator()(int i, int j) const {
  const auto row = [this](int index) {
    return factor.begin() + static_cast<std::ptrdiff_t>(checked_index(index, order, "matrix row")) * columns;
  };
  return std::inner_product(row(i), row(i) + columns, row(j), 0.0);
}

Solution::Solution(std::shared_ptr<const Data> data) : data_(std::move(data)) {}

Status Solution::status() const {
  return static_cast<Status>(data_->result.status);
}

const std::string& Solution::message() const {
  return data_->result.message;
}

long Solution::iterations() const {
  return data_->result.iterations;
}

double Solution::seconds() const {
  return data_->result.seconds;
}

double Solution::primal_objective() const {
  return data_->unless_ray(data_->result.errors.primal_objective);
}

double Solution::dual_objective() const {
  return data_->unless_ray(data_->result.errors.dual_objective);
}

std::array<double, 6> Solution::dimacs_errors() const {
  std::array<double, 6> errors = data_->result.errors.dimacs;
  for (double& error : errors) error = data_->unless_ray(error);
  return errors;
}

const std::vector<double>& Solution::variables() const {
  return data_->result.state.solution.primal.scalars;
}

Matrix Solution::matrix_variable(int matrix) const {
  return public_matrix(data_->result.state.solution.primal, matrix, "matrix variable");
}

const std::vector<double>& Solution::row_multipliers() const {
  return data_->result.state.solution.dual.scalars;
}

Matrix Solution::lmi_multiplier(int lmi) const {
  return public_matrix(data_->result.state.solution.dual, lmi, "LMI");
}

void Solution::write(const Problem& problem, const std::string& path) const {
  const Result& result = data_->result;
  Access::with_model(problem, [&](const bala::Problem& model) {
    require_shape(model.variables, result.state.solution.primal, "the solution's variables");
    require_shape(model.constraints, result.state.solution.dual, "the solution's multipliers");
    if (path.ends_with(".bala")) return write_state(result.state, path);
    require_solution_writable(model, path);
    write_solution(model, result, path);
  });
}

Solution solve(const Problem& problem, const Settings& settings) {
  return Access::with_model(
      problem, [&](const bala::Problem& model) { return Access::run(model, settings, nullptr); });
}

Solution solve(const Problem& problem, const Settings& settings, const Solution& start) {
  return Access::with_model(problem, [&](const bala::Problem& model) {
    return Access::run(model, settings, &Access::state(start));
  });
}

Solution solve(const Problem& problem, const Settings& settings, const std::string& start_path) {
  return Access::with_model(problem, [&](const bala::Problem& model) {
    const LoadedSolution loaded = read_solution(start_path, model);
    return Access::run(model, settings, &loaded.start);
  });
}

}  // namespace bala::v1
