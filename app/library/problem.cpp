// The public Problem. Here bala::Problem is the internal type, and a plain Problem the public one.

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <tuple>

#include "app/library/access.hpp"
#include "app/library/packed_data.hpp"

namespace bala::v1 {
namespace {

// This public enumeration is converted by value.
static_assert(static_cast<int>(Sense::Maximize) == static_cast<int>(bala::Sense::Maximize));

/// Factors are multiplied out for a solve, which can then take any route, up to the first number of entries,
/// and for a file up to the second: about 600 MB of text.
constexpr double kMostExpandedEntries = 2e6;
constexpr double kMostWrittenEntries = 2e7;

/// No format holds factors. The result is `model` or `spare`.
const bala::Problem& without_factors(const bala::Problem& model, bala::Problem& spare) {
  if (model.weight_factors.empty()) return model;
  spare = model;
  expand_factors(spare, kMostWrittenEntries);
  if (spare.weight_factors.empty()) return spare;
  throw Error(fmt::format(
      "a file cannot hold factored coefficients, and multiplied out these would have over {:.0f} entries",
      kMostWrittenEntries));
}

double checked_value(double value) {
  if (!std::isfinite(value)) throw Error(fmt::format("a coefficient must be finite, not {}", value));
  return value;
}

void check_size(int size, int least, long already, std::string_view what) {
  if (size >= least && already + size <= kMaxDimension) return;
  throw Error(fmt::format("{} must be from {} to {}, not {}", what, least, kMaxDimension - already, size));
}

bala::Cone exponential_cone(ConeKind kind, int size) {
  if (size != 3) throw Error(fmt::format("an exponential cone has size 3, not {}", size));
  return {kind, size};
}

bala::Cone power_cone(ConeKind kind, int size, const std::vector<double>& weights) {
  if (weights.empty() || std::ssize(weights) > size)
    throw Error(
        fmt::format("a power cone of size {0} needs from 1 to {0} weights, not {1}", size, weights.size()));
  for (const double weight : weights) {
    if (!(weight > 0 && std::isfinite(weight)))
      throw Error(fmt::format("a weight of a power cone must be positive and finite, not {}", weight));
  }
  return {kind, size, to_unit_sum(weights)};
}

bala::Cone model_cone(Cone cone, int size, const std::vector<double>& weights) {
  switch (cone) {
    case Cone::Free:
      return {ConeKind::Free, size};
    case Cone::Zero:
      return {ConeKind::Zero, size};
    case Cone::Nonnegative:
      return {ConeKind::Nonnegative, size};
    case Cone::Nonpositive:
      return {ConeKind::Nonpositive, size};
    case Cone::SecondOrder:
      return {ConeKind::SecondOrder, size};
    case Cone::RotatedSecondOrder:
      return {ConeKind::RotatedSecondOrder, size};
    case Cone::Exponential:
      return exponential_cone(ConeKind::Exponential, size);
    case Cone::DualExponential:
      return exponential_cone(ConeKind::DualExponential, size);
    case Cone::Power:
      return power_cone(ConeKind::Power, size, weights);
    case Cone::DualPower:
      return power_cone(ConeKind::DualPower, size, weights);
  }
  throw Error("unknown cone");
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

Shape shape_of(const Space& space) {
  return {space.scalars(), space.matrix_orders};
}

}  // namespace

struct Problem::Data {
  bala::Problem model;
  bool may_repeat = false;  ///< Whether entries have been added, perhaps at positions that were taken.

  /// The file's decimals no longer describe a problem that has been changed.
  Data& changed() {
    model.read_remainder = nullptr;
    return *this;
  }

  [[nodiscard]] int variable(int index) const {
    return checked_index(index, std::ssize(model.cost), "variable");
  }
  [[nodiscard]] int row(int index) const { return checked_index(index, std::ssize(model.offset), "row"); }

  int add_cone(Space& space, std::vector<double>& values, int count, Cone cone,
               const std::vector<double>& weights) {
    const int first = static_cast<int>(values.size());
    check_size(count, cone == Cone::RotatedSecondOrder ? 2 : 1, first, "the size of this cone");
    bala::Cone added = model_cone(cone, count, weights);
    if (added.weights.size() != weights.size()) throw Error("only a power cone or its dual takes weights");
    space.cones.push_back(std::move(added));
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

  void add_factor(int row, int matrix, Matrix factor, double weight) {
    const std::vector<int>& orders = model.variables.matrix_orders;
    const int order = orders[checked_index(matrix, std::ssize(orders), "matrix variable")];
    if (factor.order != order) {
      throw Error(fmt::format("a factor for matrix variable {} must have {} rows, not {}", matrix, order,
                              factor.order));
    }
    model.weight_factors.push_back(
        {row, matrix, checked_value(weight), internal_factor(std::move(factor), "the coefficients")});
    may_repeat = true;
  }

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

const bala::Problem& Access::model(const Problem& problem, bala::Problem& spare) {
  if (!problem.data_->may_repeat) return problem.data_->model;
  spare = problem.data_->model;
  keep_latest(spare.linear);
  keep_latest(spare.weights);
  keep_latest(spare.lmis);
  expand_factors(spare, kMostExpandedEntries);
  return spare;
}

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
  return read(path, relax, {});
}

Problem Problem::read(const std::string& path, bool relax,
                      const std::function<void(const std::string&)>& on_warning) {
  Problem problem;
  problem.data_->model =
      with_public_errors([&] { return read_problem(path, {.relax = relax, .warn = on_warning}); });
  return problem;
}

void Problem::write(const std::string& path) const {
  Access::with_model(*this, [&path](const bala::Problem& model) {
    bala::Problem spare;
    write_problem(without_factors(model, spare), path);
  });
}

void Problem::write_verbatim(const std::string& path) const {
  Access::with_model(*this, [&path](const bala::Problem& model) {
    bala::Problem spare;
    bala::write_verbatim(without_factors(model, spare), path);
  });
}

int Problem::add_variables(int count, Cone cone) {
  return add_variables(count, cone, {});
}

int Problem::add_variables(int count, Cone cone, const std::vector<double>& weights) {
  return data_->changed().add_cone(data_->model.variables, data_->model.cost, count, cone, weights);
}

int Problem::add_matrix_variable(int order) {
  return data_->changed().add_matrix(data_->model.variables, order);
}

int Problem::add_rows(int count, Cone cone) {
  return add_rows(count, cone, {});
}

int Problem::add_rows(int count, Cone cone, const std::vector<double>& weights) {
  return data_->changed().add_cone(data_->model.constraints, data_->model.offset, count, cone, weights);
}

int Problem::add_lmi(int order) {
  return data_->changed().add_matrix(data_->model.constraints, order);
}

void Problem::set_cost(int variable, double value) {
  data_->changed().model.cost[data_->variable(variable)] = checked_value(value);
}

void Problem::set_matrix_cost(int matrix, int i, int j, double value) {
  data_->changed().add_weight({kConstant, matrix, i, j, value});
}

void Problem::set_objective_constant(double value) {
  data_->changed().model.constant = checked_value(value);
  if (value != 0) data_->model.sdpa_blocks.clear();
}

void Problem::set_coefficient(int row, int variable, double value) {
  data_->changed().model.linear.push_back({data_->row(row), data_->variable(variable), checked_value(value)});
  data_->may_repeat = true;
}

void Problem::set_matrix_coefficient(int row, int matrix, int i, int j, double value) {
  data_->changed().add_weight({data_->row(row), matrix, i, j, value});
}

void Problem::set_row_constant(int row, double value) {
  data_->changed().model.offset[data_->row(row)] = checked_value(value);
}

void Problem::set_lmi_coefficient(int lmi, int variable, int i, int j, double value) {
  data_->changed().add_to_lmi({data_->variable(variable), lmi, i, j, value});
}

void Problem::set_lmi_constant(int lmi, int i, int j, double value) {
  data_->changed().add_to_lmi({kConstant, lmi, i, j, value});
}

void Problem::add_matrix_cost_factor(int matrix, Matrix factor, double weight) {
  data_->changed().add_factor(kConstant, matrix, std::move(factor), weight);
}

void Problem::add_matrix_coefficient_factor(int row, int matrix, Matrix factor, double weight) {
  data_->changed().add_factor(data_->row(row), matrix, std::move(factor), weight);
}

void Problem::set_data(const SparseMatrix& a, const SparseVector& b, const SparseVector& c, Packing packing) {
  replace_data(data_->changed().model, a, b, c, packing);
  data_->may_repeat = false;
}

Shape Problem::variables() const {
  return shape_of(data_->model.variables);
}

Shape Problem::constraints() const {
  return shape_of(data_->model.constraints);
}

}  // namespace bala::v1
