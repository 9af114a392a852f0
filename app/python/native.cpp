// bala._native: the public library as it stands, for the package in app/python/bala to build on. That package
// checks and converts the arguments. _native.pyi lists what is here.

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/array.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>
#include <omp.h>

#include <algorithm>
#include <bala/bala.hpp>
#include <chrono>

namespace nb = nanobind;

namespace {

using bala::Problem;
using bala::Settings;
using bala::Solution;

template <class Number, int Dimensions = 1>
using Array = nb::ndarray<const Number, nb::ndim<Dimensions>, nb::c_contig, nb::device::cpu>;
using Indices = Array<std::int64_t>;
using SparseArrays = std::pair<Indices, Array<double>>;
using PointArrays = std::pair<Array<double>, std::vector<Array<double, 2>>>;

/// How often a solve takes the GIL to look for Ctrl-C. Taking it from a busy thread costs 5 ms.
constexpr std::chrono::milliseconds kSignalInterval{100};

/// Lets other Python threads run while it lives. At its end it dismisses the calling thread's OpenMP workers,
/// which would otherwise spin while NumPy's own threads need the cores, and hang a forked child's next solve.
class EngineScope {
 public:
  ~EngineScope() { omp_pause_resource_all(omp_pause_soft); }

 private:
  nb::gil_scoped_release released_;
};

/// Messages may quote a file's name or bytes, which need not be UTF-8.
nb::object decoded(const std::string& text) {
  return nb::steal(PyUnicode_DecodeUTF8(text.data(), std::ssize(text), "replace"));
}

std::string path_of(const nb::bytes& path) {
  return {path.c_str(), path.size()};
}

nb::ndarray<nb::numpy, double> to_numpy(std::vector<double> values,
                                        std::initializer_list<std::size_t> shape) {
  values.reserve(1);  // Even an empty array needs an address.
  auto* kept = new std::vector<double>(std::move(values));
  const nb::capsule owner(kept, [](void* held) noexcept { delete static_cast<std::vector<double>*>(held); });
  return {kept->data(), shape, owner};
}

auto vector_to_numpy(const std::vector<double>& values) {
  return to_numpy(values, {values.size()});
}

auto factor_to_numpy(bala::Matrix matrix) {
  return to_numpy(std::move(matrix.factor),
                  {static_cast<std::size_t>(matrix.order), static_cast<std::size_t>(matrix.columns)});
}

bala::Matrix matrix_of(const Array<double, 2>& factor) {
  return {static_cast<int>(factor.shape(0)),
          static_cast<int>(factor.shape(1)),
          {factor.data(), factor.data() + factor.size()}};
}

std::optional<bala::Point> point_of(const std::optional<PointArrays>& arrays) {
  if (!arrays) return std::nullopt;
  bala::Point point{{arrays->first.data(), arrays->first.data() + arrays->first.size()}, {}};
  for (const auto& factor : arrays->second) point.matrices.push_back(matrix_of(factor));
  return point;
}

bala::SparseVector sparse_vector(const SparseArrays& arrays) {
  const auto& [indices, values] = arrays;
  if (indices.size() != values.size()) throw bala::Error("a sparse array must have a value for each index");
  return {static_cast<std::int64_t>(indices.size()), indices.data(), values.data()};
}

void set_data(Problem& problem, bool by_rows, const Indices& starts, const SparseArrays& a, double scale,
              const SparseArrays& b, const SparseArrays& c, bala::Packing packing) {
  const bala::SparseVector entries = sparse_vector(a);
  const auto lines = static_cast<std::int64_t>(starts.size()) - 1;
  if (lines < 0 || starts.data()[lines] > entries.count)
    throw bala::Error("the lines of A overrun its entries");
  problem.set_data({by_rows, lines, starts.data(), entries.indices, entries.values, scale}, sparse_vector(b),
                   sparse_vector(c), packing);
}

/// Binds a setter of one number as one of arrays, which must have one length.
template <class... Arguments>
auto for_arrays(void (Problem::*setter)(Arguments...)) {
  return [setter](Problem& problem, const Array<Arguments>&... arrays) {
    const std::size_t count = std::min({arrays.size()...});
    for (std::size_t k = 0; k < count; ++k) (problem.*setter)(arrays.data()[k]...);
  };
}

/// Calls into Python during a solve, and says whether that met Ctrl-C. Other exceptions end the solve too,
/// and the library passes them on.
template <class Call>
bool meets_interrupt(const Call& call) {
  const nb::gil_scoped_acquire acquired;
  try {
    call();
  } catch (const nb::python_error& error) {
    if (error.matches(PyExc_KeyboardInterrupt)) return true;
    throw;
  }
  return false;
}

/// Each callback may be None. `on_progress` returns whether to go on.
template <class Start>
Solution solve_from(const Problem& problem, Settings settings, const Start& start, nb::handle on_progress,
                    nb::handle on_message) {
  using Clock = std::chrono::steady_clock;
  bool stop = false;
  Clock::time_point next_look = Clock::now() + kSignalInterval;
  const auto run_signal_handlers = [] {
    if (PyErr_CheckSignals() != 0) throw nb::python_error();
  };
  settings.should_stop = [&] {
    if (stop || Clock::now() < next_look) return stop;
    stop = meets_interrupt(run_signal_handlers);
    next_look = Clock::now() + kSignalInterval;
    return stop;
  };
  if (!on_progress.is_none()) {
    settings.on_progress = [&](const bala::Progress& step) {
      bool go_on = false;
      meets_interrupt([&] {
        go_on = nb::cast<bool>(on_progress(step.iteration, step.seconds, step.primal_objective,
                                           step.dual_objective, step.primal_residual, step.dual_residual,
                                           step.gap, step.rank));
      });
      return go_on;
    };
  }
  if (!on_message.is_none()) {
    settings.progress_table = true;
    settings.on_message = [&](const std::string& text) {
      if (meets_interrupt([&] { on_message(decoded(text)); })) stop = true;
    };
  }
  const EngineScope scope;
  return bala::solve(problem, settings, start);
}

template <class Start>
void bind_solve(nb::module_& module) {
  module.def("solve", &solve_from<Start>, nb::arg(), nb::arg(), nb::arg(), nb::arg().none(),
             nb::arg().none());
}

template <class Enumeration>
void bind_enumeration(nb::module_& module, const char* name, std::initializer_list<const char*> members) {
  nb::enum_<Enumeration> enumeration(module, name);
  int value = 0;
  for (const char* member : members) enumeration.value(member, static_cast<Enumeration>(value++));
}

void bind_error(nb::module_& module) {
  const nb::object error = nb::steal(PyErr_NewExceptionWithDoc(
      "bala.Error", "A fault in a file, an array or a setting, or a problem too large for the machine.",
      PyExc_ValueError, nullptr));
  module.attr("Error") = error;
  nb::register_exception_translator(
      [](const std::exception_ptr& thrown, void* type) {
        try {
          std::rethrow_exception(thrown);
        } catch (const bala::Error& fault) {
          PyErr_SetObject(static_cast<PyObject*>(type), decoded(fault.what()).ptr());
        }
      },
      error.ptr());
}

std::pair<Problem, std::vector<nb::object>> read_problem(const nb::bytes& path, bool relax) {
  std::vector<std::string> warnings;
  Problem problem = [&, name = path_of(path)] {
    const EngineScope scope;
    return Problem::read(name, relax, [&](const std::string& text) { warnings.push_back(text); });
  }();
  std::vector<nb::object> texts(warnings.size());
  std::ranges::transform(warnings, texts.begin(), decoded);
  return {std::move(problem), std::move(texts)};
}

void bind_problem(nb::module_& module) {
  nb::class_<bala::Shape>(module, "Shape")
      .def_ro("scalars", &bala::Shape::scalars)
      .def_ro("matrix_orders", &bala::Shape::matrix_orders);
  nb::class_<Problem>(module, "Problem")
      .def(nb::init<bala::Sense>())
      .def_static("read", &read_problem)
      .def("write",
           [](const Problem& problem, const nb::bytes& path) {
             const std::string name = path_of(path);
             const EngineScope scope;
             problem.write(name);
           })
      .def("write_verbatim",
           [](const Problem& problem, const nb::bytes& path) { problem.write_verbatim(path_of(path)); })
      .def("variables", &Problem::variables)
      .def("constraints", &Problem::constraints)
      .def("add_variables",
           nb::overload_cast<int, bala::Cone, const std::vector<double>&>(&Problem::add_variables), nb::arg(),
           nb::arg(), nb::arg("weights") = std::vector<double>())
      .def("add_matrix_variable", &Problem::add_matrix_variable)
      .def("add_rows", nb::overload_cast<int, bala::Cone, const std::vector<double>&>(&Problem::add_rows),
           nb::arg(), nb::arg(), nb::arg("weights") = std::vector<double>())
      .def("add_lmi", &Problem::add_lmi)
      .def("add_matrix_cost_factor",
           [](Problem& problem, int matrix, const Array<double, 2>& factor, double weight) {
             problem.add_matrix_cost_factor(matrix, matrix_of(factor), weight);
           })
      .def("add_matrix_coefficient_factor",
           [](Problem& problem, int row, int matrix, const Array<double, 2>& factor, double weight) {
             problem.add_matrix_coefficient_factor(row, matrix, matrix_of(factor), weight);
           })
      .def("set_data", &set_data)
      .def("set_objective_constant", &Problem::set_objective_constant)
      .def("set_cost", for_arrays(&Problem::set_cost))
      .def("set_matrix_cost", for_arrays(&Problem::set_matrix_cost))
      .def("set_coefficient", for_arrays(&Problem::set_coefficient))
      .def("set_matrix_coefficient", for_arrays(&Problem::set_matrix_coefficient))
      .def("set_row_constant", for_arrays(&Problem::set_row_constant))
      .def("set_lmi_coefficient", for_arrays(&Problem::set_lmi_coefficient))
      .def("set_lmi_constant", for_arrays(&Problem::set_lmi_constant));
}

/// Under the names of the command line's options.
void bind_settings(nb::module_& module) {
  nb::class_<Settings>(module, "Settings")
      .def(nb::init<>())
      .def_rw("tol", &Settings::tolerance)
      .def_rw("time_limit", &Settings::time_limit)
      .def_rw("max_iterations", &Settings::max_iterations)
      .def_rw("threads", &Settings::threads)
      .def_rw("trace_bound", &Settings::trace_bound)
      .def_rw("route", &Settings::route)
      .def_rw("layout", &Settings::layout)
      .def_rw("no_chordal", &Settings::no_chordal)
      .def_rw("no_spectral_step", &Settings::no_spectral_step)
      .def_rw("method", &Settings::method)
      .def_rw("bundle", &Settings::bundle)
      .def_rw("past_vectors", &Settings::past_vectors)
      .def_rw("current_vectors", &Settings::current_vectors)
      .def_rw("rho", &Settings::rho)
      .def_rw("fixed_rho", &Settings::fixed_rho)
      .def_rw("beta", &Settings::beta)
      .def_rw("average", &Settings::average);
}

/// None, or those of the two objectives and of x, X, y and Y.
nb::object remainders_of(const Solution& solution) {
  std::optional<bala::Remainders> lows = solution.remainders();
  if (!lows) return nb::none();
  const auto factors = [](bala::Point& point) {
    nb::list list;
    for (bala::Matrix& matrix : point.matrices) list.append(factor_to_numpy(std::move(matrix)));
    return list;
  };
  return nb::make_tuple(lows->primal_objective, lows->dual_objective,
                        vector_to_numpy(lows->variables.scalars), factors(lows->variables),
                        vector_to_numpy(lows->multipliers.scalars), factors(lows->multipliers));
}

void bind_solution(nb::module_& module) {
  nb::class_<Solution>(module, "Solution")
      .def("status", [](const Solution& solution) { return to_string(solution.status()); })
      .def("message", &Solution::message)
      .def("warnings", &Solution::warnings)
      .def("summary", &Solution::summary)
      .def("iterations", &Solution::iterations)
      .def("seconds", &Solution::seconds)
      .def("route", &Solution::route)
      .def("algorithm", &Solution::algorithm)
      .def("bound_side", &Solution::bound_side)
      .def("in_doubt", &Solution::in_doubt)
      .def("worst_error", &Solution::worst_error)
      .def("ranks", &Solution::ranks)
      .def("primal_objective", &Solution::primal_objective)
      .def("dual_objective", &Solution::dual_objective)
      .def("dimacs_errors", &Solution::dimacs_errors)
      .def("certified_bound", &Solution::certified_bound)
      .def("ray_error", &Solution::ray_error)
      .def("variables", [](const Solution& solution) { return vector_to_numpy(solution.variables()); })
      .def("row_multipliers",
           [](const Solution& solution) { return vector_to_numpy(solution.row_multipliers()); })
      .def("matrix_variable",
           [](const Solution& solution, int k) { return factor_to_numpy(solution.matrix_variable(k)); })
      .def("lmi_multiplier",
           [](const Solution& solution, int k) { return factor_to_numpy(solution.lmi_multiplier(k)); })
      .def("remainders", &remainders_of)
      .def("write", [](const Solution& solution, const Problem& problem, const nb::bytes& path) {
        const std::string name = path_of(path);
        const EngineScope scope;
        solution.write(problem, name);
      });
}

/// A solve starts from a Start, which may be empty, a Solution, or the path of a file.
void bind_starts(nb::module_& module) {
  nb::class_<bala::Start>(module, "Start")
      .def(
          "__init__",
          [](bala::Start* start, const std::optional<PointArrays>& variables,
             const std::optional<PointArrays>& multipliers) {
            new (start) bala::Start{point_of(variables), point_of(multipliers)};
          },
          nb::arg().none(), nb::arg().none());
  bind_solve<bala::Start>(module);
  bind_solve<Solution>(module);
  module.def(
      "solve",
      [](const Problem& problem, const Settings& settings, const nb::bytes& path, nb::handle on_progress,
         nb::handle on_message) {
        return solve_from(problem, settings, path_of(path), on_progress, on_message);
      },
      nb::arg(), nb::arg(), nb::arg(), nb::arg().none(), nb::arg().none());
}

}  // namespace

// NOLINTNEXTLINE(performance-unnecessary-value-param): nanobind's macro passes the module by value.
NB_MODULE(_native, module) {
  nb::set_leak_warnings(false);  // A notebook or a test runner may still hold a problem at exit.
  module.attr("version") = BALA_VERSION;
  bind_error(module);
  bind_enumeration<bala::Sense>(module, "Sense", {"minimize", "maximize"});
  bind_enumeration<bala::Cone>(
      module, "Cone",
      {"free", "zero", "nonnegative", "nonpositive", "second_order", "rotated_second_order", "exponential",
       "dual_exponential", "power", "dual_power"});
  bind_enumeration<bala::Packing>(module, "Packing", {"triangle", "square"});
  bind_enumeration<bala::Route>(module, "Route", {"auto", "interior_point", "low_rank", "projection"});
  bind_enumeration<bala::Layout>(module, "Layout", {"auto", "primal", "dual"});
  bind_enumeration<bala::Method>(module, "Method", {"bala", "cgal"});
  bind_enumeration<bala::Bundle>(module, "Bundle", {"auto", "spectral", "triangle", "segment"});
  bind_problem(module);
  bind_settings(module);
  bind_solution(module);
  bind_starts(module);
}
