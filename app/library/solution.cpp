// The public Solution, and solve().

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <exception>
#include <numeric>

#include "app/library/access.hpp"

namespace bala::v1 {
namespace {

// The status is converted by value.
static_assert(static_cast<int>(Status::Interrupted) == static_cast<int>(bala::Status::Interrupted));

/// The caller's callbacks. The engine may call them inside a parallel region, which no exception may leave,
/// so an exception is kept until the solve has ended.
class GuardedCallbacks {
 public:
  explicit GuardedCallbacks(const Settings& settings) : settings_(settings) {}

  /// They refer to this object.
  Callbacks for_engine() {
    Callbacks callbacks;
    callbacks.interrupted = [this] {
      if (settings_.should_stop && !stopped_) guard([&] { stopped_ = settings_.should_stop(); });
      return stopped_;
    };
    callbacks.on_progress = [this](const bala::Progress& step) {
      if (settings_.progress_table) say(table_.add(step));
      if (!settings_.on_progress || stopped_) return;
      guard([&] {
        stopped_ = !settings_.on_progress({step.iteration, step.seconds, step.primal_objective,
                                           step.dual_objective, step.primal_residual, step.dual_residual,
                                           step.gap, step.rank.value_or(0)});
      });
    };
    if (!settings_.on_message) return callbacks;
    callbacks.on_plan = [this](const Plan& plan) { say(plan_lines(plan)); };
    callbacks.on_note = [this](const std::string& note) { say(table_.flush() + note + '\n'); };
    return callbacks;
  }

  /// Ends the table, and passes on any exception.
  void finish() {
    say(table_.flush());
    if (thrown_) std::rethrow_exception(thrown_);
  }

 private:
  template <class Call>
  void guard(const Call& call) {
    if (!thrown_) thrown_ = failure_of(call);
    if (thrown_) stopped_ = true;
  }

  void say(const std::string& lines) {
    if (settings_.on_message && !lines.empty()) guard([&] { settings_.on_message(lines); });
  }

  const Settings& settings_;
  ProgressTable table_;
  bool stopped_ = false;
  std::exception_ptr thrown_;
};

Matrix public_matrix(const bala::Point& point, int index, std::string_view what) {
  const SymmetricMatrix& matrix = point.matrices[checked_index(index, std::ssize(point.matrices), what)];
  return {matrix.order, matrix.columns, matrix.values};
}

const std::vector<double>& checked_finite(const std::vector<double>& values, std::string_view name) {
  if (!std::ranges::all_of(values, [](double value) { return std::isfinite(value); }))
    throw Error(fmt::format("{} must be finite", name));
  return values;
}

bala::Point internal_point(const Space& space, const std::optional<Point>& point, std::string_view name) {
  if (!point) return {};
  bala::Point internal{checked_finite(point->scalars, name), {}};
  for (const Matrix& matrix : point->matrices) internal.matrices.push_back(internal_factor(matrix, name));
  require_shape(space, internal, name);
  return internal;
}

}  // namespace

SymmetricMatrix internal_factor(Matrix matrix, std::string_view what) {
  const auto& [order, columns, factor] = matrix;
  if (order < 0 || columns < 0 || std::ssize(factor) != static_cast<long>(order) * columns) {
    throw Error(fmt::format("{} have a factor of {} rows and {} columns with {} numbers", what, order,
                            columns, factor.size()));
  }
  checked_finite(factor, what);
  return {order, columns, true, std::move(matrix.factor)};
}

struct Solution::Data {
  Result result;
  double tolerance = 0;

  [[nodiscard]] double unless_ray(double value) const {
    return is_ray(result.status) ? std::numeric_limits<double>::quiet_NaN() : value;
  }
};

const bala::Start& Access::state(const Solution& solution) {
  return solution.data_->result.state;
}

Solution Access::run(const bala::Problem& model, const Settings& settings, const bala::Start* start) {
  const bala::Settings internal{settings};
  validate(internal);
  if (settings.on_message) settings.on_message(problem_lines("in memory", model));
  GuardedCallbacks callbacks(settings);
  Result result = bala::solve(model, internal, callbacks.for_engine(), start);
  callbacks.finish();
  return Solution(std::make_shared<Solution::Data>(Solution::Data{std::move(result), settings.tolerance}));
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

const std::vector<std::string>& Solution::warnings() const {
  return data_->result.warnings;
}

bool Solution::in_doubt() const {
  return data_->result.in_doubt;
}

double Solution::worst_error() const {
  return data_->unless_ray(data_->result.errors.worst());
}

const std::string& Solution::route() const {
  return data_->result.route;
}

std::string Solution::algorithm() const {
  return std::string(bala::to_string(data_->result.algorithm));
}

std::optional<std::string> Solution::bound_side() const {
  if (!data_->result.certified_bound) return std::nullopt;
  return std::string(bala::to_string(data_->result.bound_side));
}

const std::vector<int>& Solution::ranks() const {
  return data_->result.ranks;
}

std::optional<double> Solution::certified_bound() const {
  return data_->result.certified_bound;
}

std::optional<double> Solution::ray_error() const {
  return data_->result.ray_error;
}

std::string Solution::summary() const {
  return to_text(SolveSummary{.result = data_->result, .tolerance = data_->tolerance});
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

std::optional<Remainders> Solution::remainders() const {
  const Result& result = data_->result;
  if (!result.errors.objective_lows || is_ray(result.status)) return std::nullopt;
  const auto lows_of = [](const bala::Point& point) {
    Point lows{point.lows, {}};
    for (const SymmetricMatrix& matrix : point.matrices)
      lows.matrices.push_back({matrix.order, matrix.columns, matrix.lows});
    return lows;
  };
  const auto [primal, dual] = *result.errors.objective_lows;
  return Remainders{primal, dual, lows_of(result.state.solution.primal), lows_of(result.state.solution.dual)};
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

Solution solve(const Problem& problem, const Settings& settings, const Start& start) {
  if (!start.variables && !start.multipliers) return solve(problem, settings);
  return Access::with_model(problem, [&](const bala::Problem& model) {
    bala::Start point;
    point.solution.primal = internal_point(model.variables, start.variables, "the start's variables");
    point.solution.dual = internal_point(model.constraints, start.multipliers, "the start's multipliers");
    return Access::run(model, settings, &point);
  });
}

Solution solve(const Problem& problem, const Settings& settings, const std::string& start_path) {
  return Access::with_model(problem, [&](const bala::Problem& model) {
    const LoadedSolution loaded = read_solution(start_path, model, settings.tolerance < kDecimalTolerance);
    return Access::run(model, settings, &loaded.start);
  });
}

}  // namespace bala::v1
