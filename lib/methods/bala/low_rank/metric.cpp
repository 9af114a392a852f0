#include "lib/methods/bala/low_rank/metric.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include "lib/linalg/dense/dense.hpp"
#include "lib/linalg/vector.hpp"
#include "lib/platform/chunk_sums.hpp"

namespace bala {
namespace {

/// A row of Z is taken to be at least this share of the mean size.
constexpr double kDiagonalFloor = 0.05;
/// An inequality that is not tight may soon be, so it counts for this share of its penalty.
constexpr double kIdleShare = 0.1;

/// Calls `visit(i, j, value)` on the sparse entries of A_row, in both triangles.
template <class Visit>
void for_each_entry_of(const StackedData& data, int row, const Visit& visit) {
  data.map.for_each_entry(row, [&](int i, int j, double value) {
    visit(i, j, value);
    if (i != j) visit(j, i, value);
  });
}

}  // namespace

Metric::Metric(const Lagrangian& lagrangian)
    : lagrangian_(lagrangian),
      row_sizes_(lagrangian.data().order),
      squares_(lagrangian.data().map.cost.sparse) {
  const StackedData& data = lagrangian.data();
  std::vector<int> last_constraint(data.order, -1);
  for (int k = 0; k < data.rows(); ++k) {
    bool overlaps = false;
    for_each_entry_of(data, k, [&](int i, int /*j*/, double value) {
      row_sizes_[i] += value * value;
      overlaps = std::exchange(last_constraint[i], k) == k || overlaps;
    });
    if (overlaps) overlapping_.push_back(k);
  }
  set_lightness();
  update_weights();
}

void Metric::set_lightness() {
  const double total = std::reduce(row_sizes_.begin(), row_sizes_.end());
  slack_scale = total > 0 ? total / static_cast<double>(row_sizes_.size()) : 1;
  lightness.clear();
  for (const double size : row_sizes_) lightness.push_back(slack_scale / std::max(size, slack_scale));
}

void Metric::update_rows() {
  const BlockMatrix& slack = lagrangian_.slack();
  const int order = slack.sparse.order;
  std::ranges::fill(row_sizes_, 0);
  for (std::size_t t = 0; t < slack.term_weights.size(); ++t) {
    const double* vector = &slack.term_vectors[t * order];
    for (int i = 0; i < order; ++i) row_sizes_[i] += slack.term_weights[t] * vector[i] * vector[i];
  }
  for_each_entry(order, [&](std::size_t row) {
    const auto i = static_cast<int>(row);
    const std::span<const double> entries(&slack.sparse.values[slack.sparse.starts[i]],
                                          slack.sparse.starts[i + 1] - slack.sparse.starts[i]);
    // Far from the optimum Z is indefinite, and the size of its row says more than its diagonal. BLAS's
    // norm would change its bits with the number of threads.
    row_sizes_[i] = std::max(std::abs(row_sizes_[i] + slack.sparse.values[place_of(slack.sparse, i, i)]),
                             std::sqrt(inner_product(entries.size(), entries.data(), entries.data())) / 2);
  });
  set_lightness();
}

void Metric::update_weights() {
  const StackedData& data = lagrangian_.data();
  weights_.assign(data.rows(), 0);
  has_new_weights_ = true;
  for (const RankOneTerm& term : data.map.terms) {
    if (term.row != kConstant) weights_[term.row] += term.weight * term.weight;
  }
  for_each_entry(weights_.size(), [&](std::size_t k) {
    double square = weights_[k];
    for_each_entry_of(data, static_cast<int>(k),
                      [&](int i, int /*j*/, double value) { square += value * value * lightness[i]; });
    weights_[k] = square > 0 ? 1 / square : 1;
  });
}

void Metric::equalize_weights() {
  std::ranges::fill(weights_, 1);
  has_new_weights_ = true;
}

void Metric::add_overlapping(Rows& sums) const {
  const Rows& factor = lagrangian_.factor;
  std::vector<int> place(factor.height, -1);
  std::vector<int> touched;
  std::vector<double> rows;  // Those of A_k R that are not zero.
  const std::size_t width = factor.width;
  dispatch([&](auto /*bytes*/) {
    for (const int k : overlapping_) {
      for_each_entry_of(lagrangian_.data(), k, [&](int i, int j, double value) {
        if (place[i] < 0) {
          place[i] = static_cast<int>(touched.size());
          touched.push_back(i);
          rows.resize(std::max(rows.size(), touched.size() * width));
        }
        add_scaled(value, {factor.row(j), width}, {&rows[place[i] * width], width});
      });
      for (const int i : touched) {
        double* row = &rows[std::exchange(place[i], -1) * width];
        for (std::size_t c = 0; c < width; ++c) sums.row(i)[c] += active_[k] * row[c] * row[c];
        std::fill_n(row, width, 0);
      }
      touched.clear();
    }
  });
}

/// A term's vector is taken to be spread evenly over the rows.
void Metric::add_terms(Rows& sums) const {
  const FactorOperator& map = lagrangian_.data().map;
  if (map.terms.empty()) return;
  std::vector<double> components;
  contract_rows(map.cost.term_vectors, lagrangian_.factor, components);
  std::vector<double> mean(sums.width);
  for (std::size_t t = 0; t < map.terms.size(); ++t) {
    const auto [row, weight] = map.terms[t];
    for (int c = 0; c < sums.width && row != kConstant; ++c)
      mean[c] += active_[row] * std::pow(weight * components[t * sums.width + c], 2) / map.order();
  }
  for (long i = 0; i < sums.height; ++i) add_scaled(1, mean, {sums.row(i), mean.size()});
}

void Metric::update_squares() {
  active_ = weights_;
  lagrangian_.discount_idle(kIdleShare, active_);
  std::vector<double> plain = active_;
  for (const int k : overlapping_) plain[k] = 0;
  lagrangian_.data().map.assign_squares(plain, squares_);
}

void Metric::update_diagonal() {
  update_rows();
  const Rows& factor = lagrangian_.factor;
  if (std::exchange(has_new_weights_, false) || !lagrangian_.data().slacks.empty()) update_squares();
  Rows squared = factor;
  for_each_entry(squared.values.size(), [&](std::size_t k) { squared.values[k] *= squared.values[k]; });
  Rows sums = factor;
  multiply_rows({&squares_, &squared}, false, sums);
  add_overlapping(sums);
  add_terms(sums);

  inverse_diagonal.resize(factor.values.size());
  column_stiffness.assign(factor.width, 0);
  std::vector<double> totals(factor.width);
  dispatch(
      [&, columns = column_stiffness.data(), width = factor.width, rho = lagrangian_.rho()](auto /*bytes*/) {
        for (long i = 0; i < factor.height; ++i) {
          const double own = std::max(row_sizes_[i], kDiagonalFloor * slack_scale);
          const double *row = sums.row(i), *squares = squared.row(i);
          float* inverse = &inverse_diagonal[i * width];
          const double light = lightness[i];
#pragma omp simd
          for (long c = 0; c < width; ++c) {
            const double sum = 2 * rho * row[c];
            inverse[c] = static_cast<float>(1 / (own + sum));
            columns[c] += sum * squares[c];
            totals[c] += sum * light;
          }
        }
      });
  stiffness = std::reduce(totals.begin(), totals.end()) /
              (slack_scale * static_cast<double>(std::max<std::size_t>(weights_.size(), 1)));
}

}  // namespace bala
