#include "lib/methods/bala/paper/oracle.hpp"

#include <algorithm>
#include <cmath>

#include "lib/linalg/eigen/eigen.hpp"
#include "lib/linalg/eigen/lanczos.hpp"
#include "lib/linalg/sparse/symmetric_pattern.hpp"
#include "lib/linalg/vector.hpp"
#include "lib/platform/stop.hpp"

namespace bala::paper {
namespace {

/// Up to this order LAPACK is about as fast as Lanczos, and it never misses a multiple eigenvalue.
constexpr int kDenseOracleOrder = 250;
/// A search that is cut short after so many products goes on in the next iteration.
constexpr int kOracleProducts = 2000;

/// The random share of a warm start, without which an eigenvector orthogonal to the guess stays hidden.
constexpr double kStartNoise = 1e-2;

Eigenpairs lowest_pair(const SparseSymmetric& slack, double accuracy, const std::vector<double>& guess) {
  if (slack.order <= kDenseOracleOrder) return lowest_eigenpairs(to_dense(slack), slack.order, 1);
  const auto product = [&](const double* in, double* out) {
    throw_if_stopped();
    multiply(slack, in, out);
  };
  std::vector<double> start = random_unit_vector(slack.order, 1);
  add_scaled(1 / kStartNoise, guess, start);
  const auto enough = [&](double lowest, double previous) {
    return previous - lowest <= kStartNoise * accuracy;
  };
  Krylov krylov;
  Eigenpairs pair{
      {krylov.run(product, start, kOracleProducts, enough, std::numeric_limits<double>::epsilon())}, {}};
  krylov.ritz_vectors(product, start, 1, HUGE_VAL, pair.vectors);
  return pair;
}

}  // namespace

void Image::combine(Extended own, Extended weight, const Image& other) {
  for (std::size_t k = 0; k < rows.size(); ++k) rows[k] = own * rows[k] + weight * other.rows[k];
  cost = own * cost + weight * other.cost;
  trace = own * trace + weight * other.trace;
}

Oracle::Oracle(const StandardForm& form) : form_(form), data_(form), blocks_(form.blocks.size()) {
  for (int k = 0; k < std::ssize(blocks_); ++k) {
    Block& block = blocks_[k];
    block.slack = symmetric_pattern(form.blocks[k].order, true, [&](const auto& visit) {
      for (const auto [i, j] : data_.positions(k)) visit(i, j);
    });
    for (const auto [i, j] : data_.positions(k))
      block.places.emplace_back(place_of(block.slack, i, j), place_of(block.slack, j, i));
  }
}

WeightedAtom Oracle::lowest(const std::vector<double>& dual, double accuracy) {
  std::vector<double> slack(data_.slots());
  data_.adjoint(dual, slack);
  std::ranges::transform(data_.cost(), slack, slack.begin(), std::minus());
  std::vector<WeightedAtom> found = decompose_scalars(form_, slack);
  for (int k = 0; k < std::ssize(blocks_); ++k) {
    Block& block = blocks_[k];
    const double* value = slack.data() + data_.first_slot(k);
    for (const auto& [place, mirror] : block.places)
      block.slack.values[place] = block.slack.values[mirror] = *value++;
    Eigenpairs pair = lowest_pair(block.slack, accuracy, block.vector);
    block.vector = std::move(pair.vectors);
    found.push_back({pair.values[0], {k, 0, block.vector}});
  }
  if (!std::ranges::all_of(found, [](const WeightedAtom& part) { return std::isfinite(part.weight); }))
    return {std::nan(""), {}};
  return std::move(*std::ranges::min_element(found, {}, &WeightedAtom::weight));
}

Image Oracle::image(const std::vector<WeightedAtom>& atoms) const {
  std::vector<Extended> point(data_.slots());
  Image image{std::vector<Extended>(form_.rows())};
  for (const auto& [weight, atom] : atoms) {
    image.trace += weight;
    if (atom.block == Atom::kScalars) {
      for (std::size_t k = 0; k < atom.vector.size(); ++k) point[atom.first + k] += weight * atom.vector[k];
      continue;
    }
    int slot = data_.first_slot(atom.block);
    for (const auto [i, j] : data_.positions(atom.block))
      point[slot++] += Extended(weight) * atom.vector[i] * atom.vector[j];
  }
  for (int slot = 0; slot < data_.slots(); ++slot)
    image.cost += data_.multiplicities()[slot] * data_.cost()[slot] * point[slot];
  const ConstraintOperator::Lines& lines = data_.by_row();  // As apply() does, but in double-double.
  for (int row = 0; row < form_.rows(); ++row) {
    Extended sum = 0;
    for (long k = lines.starts[row]; k < lines.starts[row + 1]; ++k)
      sum += lines.values[k] * point[lines.indices[k]];
    image.rows[row] = sum;
  }
  return image;
}

double Oracle::cost_norm() const {
  return std::sqrt(data_.inner_product(data_.cost(), data_.cost()));
}

double Oracle::constraint_norm() const {
  const std::size_t rows = form_.rows();
  std::vector<double> slots(data_.slots());
  const auto negated_gram = [&](const double* in, double* out) {
    data_.adjoint({in, rows}, slots);
    for (double& value : slots) value = -value;
    data_.apply(slots, {out, rows});
  };
  return std::sqrt(-bracket_lowest_eigenvalue(negated_gram, form_.rows(), {.max_steps = 30}).upper);
}

}  // namespace bala::paper
