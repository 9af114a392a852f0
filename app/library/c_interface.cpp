#include <array>
#include <cmath>
#include <map>
#include <new>

#include "app/library/access.hpp"
#include "bala/bala.h"

struct bala_solver {
  bala::VectorForm cones;  ///< Without coefficients.
  std::optional<bala::Problem> problem;
  bala::v1::Settings settings;
  bool warm_start = false;
  std::optional<bala::v1::Solution> solution;  ///< The last one of a problem of this shape.
  bool solved = false;                         ///< Whether that is the solution of this problem.
  std::array<char, 1024> error{};              ///< Fixed, so that a lack of memory can be reported too.
};

namespace bala::v1 {
namespace {

static_assert(static_cast<int>(Status::Interrupted) == BALA_INTERRUPTED);

/// Turns the exceptions of `work` into codes.
template <class Work>
bala_code with_code(bala_solver* solver, const Work& work) noexcept {
  if (solver == nullptr) return BALA_BAD_INPUT;
  const auto fail = [&](bala_code code, std::string_view cause) {
    solver->error[cause.copy(solver->error.data(), solver->error.size() - 1)] = '\0';
    return code;
  };
  try {
    with_public_errors(work);
    return fail(BALA_OK, "");
  } catch (const Error& error) {
    return fail(BALA_BAD_INPUT, error.what());
  } catch (const std::bad_alloc&) {
    return fail(BALA_OUT_OF_MEMORY, "out of memory");
  } catch (const std::exception& error) {
    return fail(BALA_INTERNAL_ERROR, error.what());
  } catch (...) {
    return fail(BALA_INTERNAL_ERROR, "an unknown exception");
  }
}

void add_cone_to(bala_solver& solver, int cone, long size) {
  constexpr std::array kScalarKinds = {ConeKind::Free, ConeKind::Nonnegative, ConeKind::SecondOrder,
                                       ConeKind::RotatedSecondOrder};
  if (checked_index(cone, BALA_HERMITIAN_PSD + 1, "kind of cone") < BALA_PSD) {
    solver.cones.add_cone(kScalarKinds.at(cone), size);
  } else {
    solver.cones.add_matrix(size, cone == BALA_HERMITIAN_PSD);
  }
  solver.problem.reset();
  solver.solution.reset();
  solver.solved = false;
}

void set_named_option(bala_solver& solver, std::string_view name, double value) {
  const auto require = [&](bool holds, const char* kind) {
    if (!holds) throw Error(fmt::format("{} must be {}, not {}", name, kind, value));
  };
  const auto count = [&] {
    require(value >= 0 && value == std::floor(value), "a whole number of at least 0");
    return static_cast<int>(std::min<double>(value, std::numeric_limits<int>::max()));
  };
  if (name == "tol") {
    require(value > 0 && std::isfinite(value), "a positive number");
    solver.settings.tolerance = value;
  } else if (name == "time_limit") {
    require(value > 0, "a positive number");
    solver.settings.time_limit = value;
  } else if (name == "max_iterations") {
    solver.settings.max_iterations = count();
  } else if (name == "threads") {
    solver.settings.threads = count();
  } else if (name == "warm_start") {
    solver.warm_start = count() != 0;
  } else {
    throw Error(fmt::format("there is no option '{}'", name));
  }
}

const Solution& solution_of(const bala_solver& solver) {
  if (!solver.solved || !solver.solution) throw Error("the problem has not been solved");
  return *solver.solution;
}

double named_number(const Solution& solution, std::string_view name) {
  const std::map<std::string_view, double> numbers = {
      {"primal_objective", solution.primal_objective()},
      {"dual_objective", solution.dual_objective()},
      {"worst_error", solution.worst_error()},
      {"iterations", static_cast<double>(solution.iterations())},
      {"seconds", solution.seconds()},
      {"in_doubt", solution.in_doubt() ? 1 : 0}};
  if (!numbers.contains(name)) throw Error(fmt::format("there is no number '{}'", name));
  return numbers.at(name);
}

void require_pointer(const void* pointer, const char* name) {
  if (pointer == nullptr) throw Error(fmt::format("{} is NULL", name));
}

}  // namespace
}  // namespace bala::v1

namespace v1 = bala::v1;

const char* bala_version() {
  return BALA_VERSION;
}

bala_solver* bala_new() {
  return new (std::nothrow) bala_solver;
}

void bala_free(bala_solver* solver) {
  delete solver;
}

const char* bala_error(const bala_solver* solver) {
  return solver != nullptr ? solver->error.data() : "the solver is NULL";
}

bala_code bala_add_cone(bala_solver* solver, bala_cone cone, int64_t size) {
  return v1::with_code(solver, [&] { v1::add_cone_to(*solver, cone, size); });
}

int64_t bala_length(const bala_solver* solver) {
  return solver != nullptr ? solver->cones.size() : 0;
}

bala_code bala_set_data(bala_solver* solver, int64_t rows, int64_t count, const int64_t* entry_rows,
                        const int64_t* entry_columns, const double* entry_values, const double* b,
                        const double* c) {
  return v1::with_code(solver, [&] {
    if (rows < 0 || rows > bala::kMaxDimension || count < 0)
      throw v1::Error(fmt::format("A cannot have {} rows and {} entries", rows, count));
    if (count > 0 && (entry_rows == nullptr || entry_columns == nullptr || entry_values == nullptr))
      throw v1::Error("an array of A is NULL");
    if (rows > 0) v1::require_pointer(b, "b");
    v1::require_pointer(c, "c");
    bala::VectorForm form = solver->cones;
    for (long k = 0; k < form.size(); ++k) form.add(bala::kConstant, k, c[k]);
    for (int64_t k = 0; k < count; ++k) {
      if (entry_rows[k] < 0 || entry_rows[k] >= rows)
        throw v1::Error(fmt::format("A has the row {}, where there are {}", entry_rows[k], rows));
      form.add(static_cast<int>(entry_rows[k]), entry_columns[k], entry_values[k]);
    }
    solver->problem = form.finish({b, b + rows});
    solver->solved = false;
    if (solver->solution && std::ssize(solver->solution->row_multipliers()) != rows) solver->solution.reset();
  });
}

bala_code bala_set_option(bala_solver* solver, const char* name, double value) {
  return v1::with_code(solver, [&] {
    v1::require_pointer(name, "the name");
    v1::set_named_option(*solver, name, value);
  });
}

void bala_set_callbacks(bala_solver* solver, void (*print)(const char*, void*), int (*should_stop)(void*),
                        void* context) {
  v1::with_code(solver, [&] {
    v1::Settings& settings = solver->settings;
    settings.on_message = nullptr;
    settings.should_stop = nullptr;
    settings.progress_table = print != nullptr;
    if (print != nullptr)
      settings.on_message = [=](const std::string& text) { print(text.c_str(), context); };
    if (should_stop != nullptr) settings.should_stop = [=] { return should_stop(context) != 0; };
  });
}

bala_code bala_solve(bala_solver* solver) {
  return v1::with_code(solver, [&] {
    if (!solver->problem) throw v1::Error("the problem has no data");
    const bool warm =
        solver->warm_start && solver->solution && std::isfinite(solver->solution->primal_objective());
    const v1::Solution solution = v1::Access::run(*solver->problem, solver->settings,
                                                  warm ? &v1::Access::state(*solver->solution) : nullptr);
    if (solver->settings.on_message) solver->settings.on_message(fmt::format("\n{}", solution.summary()));
    solver->solution = solution;
    solver->solved = true;
  });
}

bala_status bala_get_status(const bala_solver* solver) {
  return solver != nullptr && solver->solved && solver->solution
             ? static_cast<bala_status>(solver->solution->status())
             : BALA_UNSOLVED;
}

const char* bala_get_message(const bala_solver* solver) {
  return solver != nullptr && solver->solved && solver->solution ? solver->solution->message().c_str() : "";
}

bala_code bala_get_solution(bala_solver* solver, double* x, double* y) {
  return v1::with_code(solver, [&] {
    const bala::Solution& found = v1::Access::state(v1::solution_of(*solver)).solution;
    if (x != nullptr) solver->cones.unpack(found.primal, x);
    if (y != nullptr) std::ranges::copy(found.dual.scalars, y);
  });
}

bala_code bala_get_number(bala_solver* solver, const char* name, double* value) {
  return v1::with_code(solver, [&] {
    v1::require_pointer(name, "the name");
    v1::require_pointer(value, "the place for the value");
    *value = v1::named_number(v1::solution_of(*solver), name);
  });
}
