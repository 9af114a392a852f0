// Write x for the scalars of X and its entries on the cliques. Each equation gives one of them, so
// x = x0 + N y for free y, and "x is in the cones" is the dual side of a form:
//
//     its slack C - A*y   holds the scalars, and each clique's part of X;
//     its X               holds the scalars' prices, and matrices on the cliques that add up to Z.
//
// An equation that has no entry to itself gives a misfit, which is held at zero by a pair of inequalities.

#include <algorithm>
#include <cmath>
#include <utility>

#include "lib/coefficients/normal_pattern.hpp"
#include "lib/cones/cone.hpp"
#include "lib/linalg/counting_sort.hpp"
#include "lib/linalg/eigen/eigen.hpp"
#include "lib/linalg/sparse/clique_sum.hpp"
#include "lib/linalg/vector.hpp"
#include "lib/methods/interior_point/chordal/chordal_inverse.hpp"
#include "lib/methods/interior_point/chordal/decomposition.hpp"
#include "lib/methods/interior_point/chordal/narrow_factor.hpp"
#include "lib/methods/interior_point/chordal/private_entries.hpp"
#include "lib/platform/machine.hpp"
#include "lib/platform/stop.hpp"

namespace bala {
namespace {

constexpr int kNone = -1;

/// Numbers a block's entries on its cliques, from the leaves up, which is an order with no fill.
class EntryNumbers {
 public:
  EntryNumbers(CliqueTree cliques, int first) : tree(std::move(cliques)), starts_{first} {
    for (int k = 0; k < tree.size(); ++k) starts_.push_back(number(k, tree[k].own, tree[k].own));
  }

  [[nodiscard]] int end() const { return starts_.back(); }

  [[nodiscard]] int operator()(int i, int j) const {
    const int k = tree.home(i, j);
    const int a = tree.place(k, i), b = tree.place(k, j);
    return number(k, std::max(a, b), std::min(a, b));
  }

  /// Calls `visit(a, b, number)` for each entry of a clique, by rows of its lower triangle.
  template <class Visit>
  void for_each_in(int k, const Visit& visit) const {
    const std::vector<int>& indices = tree[k].indices;
    for (int a = 0; a < tree[k].size(); ++a) {
      for (int b = 0; b <= a; ++b) visit(a, b, (*this)(indices[a], indices[b]));
    }
  }

  CliqueTree tree;

 private:
  [[nodiscard]] int number(int k, int row, int column) const {
    return starts_[k] + static_cast<int>(packed_place(row, column, tree[k].size()));
  }

  std::vector<int> starts_;
};

class DualConversion final : public Decomposition {
 public:
  DualConversion(const StandardForm& original, const CliqueForest& forest);

  [[nodiscard]] const StandardForm& form() const override { return form_; }
  [[nodiscard]] InteriorPointVariant variant() const override {
    return {"chordal", "chordal-extended", {}, {.has_data_scale = true}};
  }
  [[nodiscard]] Iterate lift(Iterate iterate) const override;
  [[nodiscard]] Iterate reduce(const Iterate& start) const override;

 private:
  /// One of the original's, with entries of x for its columns.
  struct Equation {
    int entry = 0;  ///< The one that it gives.
    double coefficient = 0;
    std::vector<std::pair<int, double>> others;
  };

  void read_equations();
  void write_cones();
  void write_objective();

  /// Calls `visit(row, value)` for what an entry of x puts into C, and into each matrix of A.
  template <class Visit>
  void expand(int entry, const Visit& visit) const;

  /// Where the new form has the scalar of a column that is not free.
  [[nodiscard]] int slack_of(int column) const {
    return column < columns_.nonnegative ? column : column - columns_.free + 2 * misfits();
  }
  [[nodiscard]] int misfits() const { return static_cast<int>(costs_.size()) - first_misfit(); }
  [[nodiscard]] int first_misfit() const { return blocks_.back().end(); }
  /// The first of its pair.
  [[nodiscard]] int slack_of_misfit(int entry) const {
    return columns_.nonnegative + 2 * (entry - first_misfit());
  }

  [[nodiscard]] Point point_from(const std::vector<double>& y, bool is_ray) const;
  [[nodiscard]] std::vector<double> multipliers_from(const Point& prices, bool is_ray) const;
  void append_slack_parts(std::size_t block, const std::vector<double>& y, Point& prices) const;

  const StandardForm& original_;
  ScalarColumns columns_;  ///< The first entries of x.
  std::vector<EntryNumbers> blocks_;
  std::vector<Equation> equations_;
  std::vector<double> costs_;  ///< These three are for each entry of x.
  std::vector<int> given_by_;
  std::vector<int> rows_;  ///< Its place in y, unless an equation gives it.
  double unit_ = 0;        ///< Of y, which makes the new C about 1.
  StandardForm form_;
};

DualConversion::DualConversion(const StandardForm& original, const CliqueForest& forest)
    : original_(original), columns_(original), costs_(columns_.costs) {
  for (std::size_t k = 0; k < forest.size(); ++k) {
    blocks_.emplace_back(forest[k] ? *forest[k] : CliqueTree::whole(original.blocks[k].order), costs_.size());
    costs_.resize(blocks_.back().end());
  }
  read_equations();
  for (const int equation : given_by_) {
    rows_.push_back(equation == kNone ? form_.rows() : kNone);
    if (equation == kNone) form_.b.push_back(0);
  }
  for (const double value : original.b) unit_ = std::max(unit_, std::abs(value));
  if (unit_ == 0) unit_ = 1;
  write_cones();
  write_objective();
}

void DualConversion::read_equations() {
  std::vector<int> column_of(original_.scalars());
  for (int k = 0; k < columns_.count(); ++k) column_of[columns_.scalars[k]] = k;
  given_by_.assign(costs_.size(), kNone);
  for (const auto& [block, i, j, coefficient] : find_private_entries(original_, columns_)) {
    if (coefficient == 0) {
      given_by_.push_back(static_cast<int>(equations_.size()));
      equations_.push_back({static_cast<int>(costs_.size()), 1, {}});
      costs_.push_back(0);
      continue;
    }
    const int entry = block == PrivateEntry::kScalar ? column_of[i] : blocks_[block](i, j);
    given_by_[entry] = static_cast<int>(equations_.size());
    equations_.push_back({entry, coefficient, {}});
  }
  const auto read = [&](int row, int entry, double value) {
    if (row == kConstant) costs_[entry] = value;
    if (row != kConstant && given_by_[entry] == kNone) equations_[row].others.emplace_back(entry, value);
  };
  for (int k = 0; k < columns_.count(); ++k) {
    for (long e = columns_.starts[k]; e < columns_.starts[k + 1]; ++e)
      read(columns_.rows[e], k, columns_.values[e]);
  }
  for (std::size_t k = 0; k < blocks_.size(); ++k) {
    for (const auto& [row, i, j, value] : original_.blocks[k].entries)
      read(row, blocks_[k](i, j), i == j ? value : 2 * value);
  }
}

template <class Visit>
void DualConversion::expand(int entry, const Visit& visit) const {
  const int row = given_by_[entry];
  if (row == kNone) return visit(rows_[entry], -1.0);
  const Equation& equation = equations_[row];
  if (original_.b[row] != 0) visit(kConstant, original_.b[row] / equation.coefficient / unit_);
  for (const auto& [other, value] : equation.others) visit(rows_[other], value / equation.coefficient);
}

void DualConversion::write_cones() {
  const auto by_row = [](const auto& entry) { return entry.row + 1; };
  form_.linear = columns_.nonnegative + 2 * misfits();
  form_.cones = original_.cones;
  for (int k = 0; k < columns_.count(); ++k) {
    if (columns_.is_free(k)) continue;
    expand(k, [&](int row, double value) { form_.scalar_entries.push_back({row, slack_of(k), value}); });
  }
  for (int entry = first_misfit(); entry < std::ssize(costs_); ++entry) {
    expand(entry, [&](int row, double value) {
      form_.scalar_entries.push_back({row, slack_of_misfit(entry), value});
      form_.scalar_entries.push_back({row, slack_of_misfit(entry) + 1, -value});
    });
  }
  counting_sort(form_.scalar_entries, form_.scalars(), [](const ScalarEntry& entry) { return entry.column; });
  counting_sort(form_.scalar_entries, form_.rows() + 1, by_row);
  for (const EntryNumbers& numbers : blocks_) {
    throw_if_stopped();
    for (int k = 0; k < numbers.tree.size(); ++k) {
      std::vector<BlockEntry> entries;
      numbers.for_each_in(k, [&](int a, int b, int entry) {
        expand(entry, [&](int row, double value) { entries.push_back({row, a, b, value}); });
      });
      counting_sort(entries, form_.rows() + 1, by_row);
      form_.blocks.push_back({numbers.tree[k].size(), std::move(entries)});
    }
  }
}

/// The two sides change places, and so do the weights of their errors.
void DualConversion::write_objective() {
  double constant = 0;
  for (int entry = 0; entry < std::ssize(costs_); ++entry) {
    expand(entry, [&](int row, double value) {
      (row == kConstant ? constant : form_.b[row]) += costs_[entry] * value;
    });
  }
  const Units& old = original_.units;
  form_.units = {std::vector(form_.b.size(), old.slack_weight),
                 unit_ * norm(old.residual_weights),
                 -unit_ * old.objective_scale,
                 old.objective(unit_ * constant),
                 !old.dual_layout,
                 old.file_constant};
}

/// What lies outside a cone is cut off, and shows in the equations.
Point DualConversion::point_from(const std::vector<double>& y, bool is_ray) const {
  std::vector<double> x(costs_.size());
  for (int entry = 0; entry < std::ssize(x); ++entry) {
    expand(entry, [&](int row, double value) {
      x[entry] += unit_ * value * (row != kConstant ? -y[row] : is_ray ? 0 : 1);
    });
  }
  Point point{std::vector<double>(original_.scalars()), {}};
  for (int k = 0; k < columns_.count(); ++k) {
    point.scalars[columns_.scalars[k]] = x[k];
    if (columns_.is_free(k)) point.scalars[columns_.scalars[k] + 1] = -x[k];
  }
  original_.for_each_scalar_cone([&](const Cone& cone, int first) {
    const std::span<double> own = std::span(point.scalars).subspan(first, cone.size);
    project(cone, own, own);
  });
  for (const EntryNumbers& numbers : blocks_) {
    point.matrices.push_back(narrow_factor(numbers.tree, [&](int k) {
      SymmetricMatrix part = SymmetricMatrix::full(numbers.tree[k].size());
      numbers.for_each_in(k, [&](int a, int b, int entry) { part.row(a)[b] = part.row(b)[a] = x[entry]; });
      return principal_factor(part);
    }));
  }
  return point;
}

/// Each multiplier makes Z agree with the prices at the entry that its equation gives.
std::vector<double> DualConversion::multipliers_from(const Point& prices, bool is_ray) const {
  std::vector<double> y(equations_.size());
  for (std::size_t row = 0; row < y.size() && !is_ray; ++row) y[row] = costs_[equations_[row].entry];
  for (int k = 0; k < columns_.count(); ++k) {
    if (given_by_[k] != kNone) y[given_by_[k]] -= prices.scalars[slack_of(k)];
  }
  for (int entry = first_misfit(); entry < std::ssize(costs_); ++entry)
    y[given_by_[entry]] = prices.scalars[slack_of_misfit(entry) + 1] - prices.scalars[slack_of_misfit(entry)];
  auto part = prices.matrices.begin();
  for (const EntryNumbers& numbers : blocks_) {
    for (int k = 0; k < numbers.tree.size(); ++k, ++part) {
      numbers.for_each_in(k, [&](int a, int b, int entry) {
        if (given_by_[entry] != kNone) y[given_by_[entry]] -= (a == b ? 1 : 2) * part->entry(a, b);
      });
    }
  }
  for (std::size_t row = 0; row < y.size(); ++row) y[row] /= equations_[row].coefficient;
  return y;
}

Iterate DualConversion::lift(Iterate iterate) const {
  const bool is_ray = !iterate.is_complete(form_);
  Iterate lifted;
  if (!iterate.y.empty()) lifted.x = point_from(iterate.y, is_ray);
  if (!iterate.x.matrices.empty()) lifted.y = multipliers_from(iterate.x, is_ray);
  return lifted;
}

/// A clique's part of Z has its columns of the Cholesky factor.
void DualConversion::append_slack_parts(std::size_t block, const std::vector<double>& y,
                                        Point& prices) const {
  const CliqueTree& tree = blocks_[block].tree;
  CliqueMatrix slack(tree);
  for (const auto& [row, i, j, value] : original_.blocks[block].entries) {
    const double sum = slack.values[slack.offset(i, j)] + (row == kConstant ? value : -value * y[row]);
    slack.values[slack.offset(i, j)] = slack.values[slack.offset(j, i)] = sum;
  }
  const CliqueMatrix fronts = shifted_fronts(slack);
  for (int k = 0; k < tree.size(); ++k) {
    SymmetricMatrix& part =
        prices.matrices.emplace_back(SymmetricMatrix::factor(tree[k].size(), tree[k].own));
    for (int a = 0; a < part.order; ++a) {
      for (int b = 0; b < std::min(a + 1, part.columns); ++b) part.row(a)[b] = fronts[k](a, b);
    }
  }
}

Iterate DualConversion::reduce(const Iterate& start) const {
  Iterate reduced{{std::vector<double>(form_.scalars()), {}}, std::vector<double>(form_.b.size())};
  const auto choose = [&](int entry, double value) {
    if (rows_[entry] != kNone) reduced.y[rows_[entry]] = value / unit_;
  };
  for (int k = 0; k < columns_.count(); ++k) {
    const double* own = &start.x.scalars[columns_.scalars[k]];
    choose(k, columns_.is_free(k) ? own[0] - own[1] : own[0]);
    if (columns_.is_free(k)) continue;
    double& price = reduced.x.scalars[slack_of(k)] = costs_[k];
    for (long e = columns_.starts[k]; e < columns_.starts[k + 1]; ++e)
      price -= columns_.values[e] * start.y[columns_.rows[e]];
  }
  for (int entry = first_misfit(); entry < std::ssize(costs_); ++entry) {
    const double multiplier = start.y[given_by_[entry]];
    reduced.x.scalars[slack_of_misfit(entry) + (multiplier > 0 ? 1 : 0)] = std::abs(multiplier);
  }
  for (std::size_t block = 0; block < blocks_.size(); ++block) {
    const EntryNumbers& numbers = blocks_[block];
    for (int k = 0; k < numbers.tree.size(); ++k) {
      const Clique& clique = numbers.tree[k];
      numbers.for_each_in(k, [&](int a, int b, int entry) {
        if (b < clique.own)
          choose(entry, start.x.matrices[block].entry(clique.indices[a], clique.indices[b]));
      });
    }
    append_slack_parts(block, start.y, reduced.x);
  }
  return reduced;
}

}  // namespace

std::unique_ptr<Decomposition> make_dual_conversion(const StandardForm& original,
                                                    const CliqueForest& forest) {
  return std::make_unique<DualConversion>(original, forest);
}

}  // namespace bala
