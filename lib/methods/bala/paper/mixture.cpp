#include "lib/methods/bala/paper/mixture.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <unordered_map>

#include "lib/linalg/dense/blas_overloads.hpp"
#include "lib/linalg/eigen/eigen.hpp"
#include "lib/linalg/vector.hpp"
#include "lib/methods/factor_limits.hpp"

namespace bala::paper {
namespace {

/// Eigenvalues under this share of the largest are rounding.
constexpr double kRoundingCutoff = std::numeric_limits<double>::epsilon();
/// Spares a block of low rank from being compressed every few steps.
constexpr std::size_t kSpareTerms = 32;

}  // namespace

std::vector<WeightedAtom> eigen_atoms(const SymmetricMatrix& matrix, int block, double cutoff) {
  const SymmetricMatrix factor = principal_factor(matrix, cutoff);
  std::vector<WeightedAtom> atoms;
  for (int k = 0; k < factor.columns; ++k) {
    std::vector<double> column(factor.order);
    for (int i = 0; i < factor.order; ++i) column[i] = factor.row(i)[k];
    const double length = norm(column);
    if (length == 0) continue;
    for (double& entry : column) entry /= length;
    atoms.push_back({length * length, {block, 0, std::move(column)}});
  }
  return atoms;
}

std::vector<WeightedAtom> decompose_scalars(const StandardForm& form, std::span<const double> scalars) {
  std::vector<WeightedAtom> atoms;
  atoms.reserve(form.linear + 2 * form.cones.size());
  for (int k = 0; k < form.linear; ++k) atoms.push_back({scalars[k], {Atom::kScalars, k, {1}}});
  int first = form.linear;
  for (const Cone& own : form.cones) {
    const int size = own.size;
    const std::span<const double> tail = scalars.subspan(first + 1, size - 1);
    const double length = norm(tail);
    for (const double sign : {-1.0, 1.0}) {
      std::vector<double> ray(size);
      ray[0] = 1;
      if (length > 0) add_scaled(sign / length, tail, std::span(ray).subspan(1));
      atoms.push_back({scalars[first] + sign * length, {Atom::kScalars, first, std::move(ray)}});
    }
    first += size;
  }
  return atoms;
}

std::vector<WeightedAtom> decompose(const StandardForm& form, const Point& point) {
  std::vector<WeightedAtom> atoms;
  if (!point.scalars.empty()) atoms = decompose_scalars(form, point.scalars);
  for (WeightedAtom& part : atoms) part.weight /= part.atom.first < form.linear ? 1 : 2;
  std::erase_if(atoms, [](const WeightedAtom& part) { return !(part.weight > 0); });
  for (int block = 0; block < std::ssize(point.matrices); ++block) {
    for (WeightedAtom& part : eigen_atoms(point.matrices[block], block, kRoundingCutoff))
      atoms.push_back(std::move(part));
  }
  return atoms;
}

SymmetricMatrix Mixture::Block::factor() const {
  SymmetricMatrix matrix = SymmetricMatrix::factor(order, static_cast<int>(terms.size()));
  for (int k = 0; k < matrix.columns; ++k) {
    const double length = std::sqrt(terms[k].weight);
    for (int i = 0; i < order; ++i) matrix.row(i)[k] = length * (*terms[k].vector)[i];
  }
  if (matrix.columns <= order) return matrix;
  SymmetricMatrix full = SymmetricMatrix::full(order);
  blas::dgemm(CblasRowMajor, CblasNoTrans, CblasTrans, order, order, matrix.columns, 1, matrix.values.data(),
              matrix.columns, matrix.values.data(), matrix.columns, 0, full.values.data(), order);
  return principal_factor(full);
}

void Mixture::Block::compress_beyond(std::size_t incoming) {
  if (terms.size() <= 2 * (settled + incoming) + kSpareTerms) return;
  std::vector<WeightedAtom> atoms = eigen_atoms(factor(), 0, kRoundingCutoff);
  terms.clear();
  rank = 0;
  for (WeightedAtom& part : atoms) {
    terms.push_back({part.weight, std::make_shared<std::vector<double>>(std::move(part.atom.vector))});
    rank += static_cast<int>(part.weight > kRankShare * terms[0].weight);
  }
  settled = terms.size();
}

Mixture::Mixture(const StandardForm& form) : scalars_(form.scalars()), blocks_(form.blocks.size()) {
  for (std::size_t k = 0; k < blocks_.size(); ++k) blocks_[k].order = form.blocks[k].order;
}

void Mixture::scale(double factor) {
  for (double& scalar : scalars_) scalar *= factor;
  for (Block& block : blocks_) {
    for (Term& term : block.terms) term.weight *= factor;
    std::erase_if(block.terms, [](const Term& term) { return !std::isnormal(term.weight); });
  }
}

void Mixture::append(double weight, const Atom& atom) {
  if (!(weight > 0)) return;
  if (atom.block == Atom::kScalars) {
    add_scaled(weight, atom.vector, std::span(scalars_).subspan(atom.first));
    return;
  }
  blocks_[atom.block].terms.push_back({weight, std::make_shared<std::vector<double>>(atom.vector)});
}

void Mixture::compress() {
  for (Block& block : blocks_) block.compress_beyond(0);
}

void Mixture::add(double weight, const Mixture& other) {
  add_scaled(weight, other.scalars_, scalars_);
  for (std::size_t k = 0; k < blocks_.size(); ++k) {
    std::vector<Term>& terms = blocks_[k].terms;
    std::unordered_map<const void*, std::size_t> places;
    for (std::size_t t = 0; t < terms.size(); ++t) places.emplace(terms[t].vector.get(), t);
    for (const Term& term : other.blocks_[k].terms) {
      const auto [place, is_new] = places.try_emplace(term.vector.get(), terms.size());
      if (is_new) terms.push_back({0, term.vector});
      terms[place->second].weight += weight * term.weight;
    }
    blocks_[k].compress_beyond(other.blocks_[k].terms.size());
  }
}

Point Mixture::point() const {
  Point point{scalars_, {}};
  for (const Block& block : blocks_) {
    point.matrices.push_back(principal_factor(block.factor(), kRoundingCutoff));
  }
  return point;
}

int Mixture::rank() const {
  int largest = 0;
  for (const Block& block : blocks_) largest = std::max(largest, block.terms.empty() ? 0 : block.rank);
  return largest;
}

}  // namespace bala::paper
