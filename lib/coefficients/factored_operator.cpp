#include "lib/coefficients/factored_operator.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "lib/coefficients/rank_one.hpp"
#include "lib/linalg/sparse/symmetric_pattern.hpp"
#include "lib/linalg/vector.hpp"

namespace bala {
namespace {

/// A pattern this dense is made full, so that BLAS can multiply by it.
constexpr double kDenseBlockShare = 0.35;

/// A term is held as a whole vector, which does not pay if it covers under this share of the rows.
constexpr double kLeastTermSupport = 0.02;

/// Each face of a block costs a preconditioner a solve for every column of the factor.
constexpr std::size_t kMostFaces = 4;

/// The share of the tolerance that a face's finite multiplier may use up, and about the square root of the
/// unit roundoff, below which a larger multiplier loses more than it gains.
constexpr double kFaceShare = 0.1;
constexpr double kFaceRounding = 3e-8;

std::span<const double> nth_vector(const std::vector<double>& vectors, std::size_t index, std::size_t order) {
  return std::span(vectors).subspan(index * order, order);
}

/// The symmetric pattern of the constraints' entries, or with the cost's and the whole diagonal as well.
SparseSymmetric pattern_of_entries(const SplitBlock& block, bool with_cost) {
  const int order = block.order;
  SparseSymmetric pattern = symmetric_pattern(order, with_cost, [&](const auto& visit) {
    for (const BlockEntry& entry : block.sparse) {
      if (with_cost || entry.row != kConstant) visit(entry.i, entry.j);
    }
  });
  if (static_cast<double>(pattern.columns.size()) > kDenseBlockShare * order * order) {
    pattern.columns.resize(static_cast<std::size_t>(order) * order);
    for (long i = 0; i < order; ++i) {
      pattern.starts[i + 1] = (i + 1) * order;
      std::iota(pattern.columns.begin() + i * order, pattern.columns.begin() + (i + 1) * order, 0);
    }
    pattern.values.resize(pattern.columns.size());
  }
  return pattern;
}

/// Indexes the sparse entries, and returns those that get slots: the constraints', and zeros where the
/// pattern was filled.
PsdBlock index_sparse_part(SplitBlock& split, FactoredBlock& block) {
  block.cost = pattern_of_entries(split, true);
  block.pattern = pattern_of_entries(split, false);
  const SparseSymmetric& pattern = block.pattern;
  block.position_of.resize(pattern.columns.size());
  for (int i = 0; i < block.order; ++i) {
    for (long k = pattern.starts[i]; k < pattern.starts[i + 1]; ++k) {
      const int j = pattern.columns[k];
      block.place_in_cost.push_back(place_of(block.cost, i, j));
      if (j > i) continue;
      block.position_of[k] = block.position_of[place_of(pattern, j, i)] =
          static_cast<int>(block.positions.size());
      block.positions.push_back({i, j});
    }
  }
  std::erase_if(split.sparse, [&](const BlockEntry& entry) {
    if (entry.row != kConstant) return false;
    block.cost.values[place_of(block.cost, entry.i, entry.j)] = entry.value;
    block.cost.values[place_of(block.cost, entry.j, entry.i)] = entry.value;
    return true;
  });
  if (packed_order(std::ssize(block.positions)) == block.order) {
    for (const auto [i, j] : block.positions) split.sparse.push_back({kConstant, i, j, 0});
  }
  return {block.order, std::move(split.sparse)};
}

/// Takes a term for a face, unless its vector is too near the others for a well-conditioned basis.
bool add_face(const RankOneTerm& term, std::span<const double> vector, FactoredBlock& block) {
  std::vector<double> rest(vector.begin(), vector.end());
  block.project(rest.data());
  const double length = norm(rest);
  if (length < 0.5 || block.faces.size() == kMostFaces) return false;
  for (const double value : rest) block.face_basis.push_back(value / length);
  block.faces.push_back(term);
  return true;
}

/// How many entries and terms each constraint has.
std::vector<int> count_row_parts(const StandardForm& scalar_part, const std::vector<SplitBlock>& blocks) {
  std::vector<int> parts(scalar_part.rows());
  const auto count = [&](const auto& items) {
    for (const auto& item : items) {
      if (item.row != kConstant) ++parts[item.row];
    }
  };
  count(scalar_part.scalar_entries);
  for (const SplitBlock& block : blocks) {
    count(block.sparse);
    count(block.terms);
  }
  return parts;
}

StandardForm without_blocks(const StandardForm& form) {
  return {form.b, form.linear, form.cones, form.scalar_entries, {}, {}};
}

std::vector<SplitBlock> split_each(const std::vector<PsdBlock>& blocks) {
  std::vector<SplitBlock> split;
  for (const PsdBlock& block : blocks) split.emplace_back(SplitBlock{block.order}).append(block, 0);
  return split;
}

}  // namespace

void SplitBlock::append(const PsdBlock& block, int offset) {
  const std::vector<BlockEntry>& entries = block.entries;
  for (std::size_t begin = 0, end = 0; begin < entries.size(); begin = end) {
    while (end < entries.size() && entries[end].row == entries[begin].row) ++end;
    const std::span<const BlockEntry> matrix(&entries[begin], end - begin);
    const std::optional<RankOne> found = find_rank_one(matrix);
    if (!found || static_cast<double>(found->indices.size()) < kLeastTermSupport * order) {
      for (const auto& [row, i, j, value] : matrix) sparse.push_back({row, offset + i, offset + j, value});
      continue;
    }
    const double length = norm(found->values);
    terms.push_back({matrix.front().row, found->weight * length * length});
    term_vectors.resize(terms.size() * order);
    for (std::size_t k = 0; k < found->indices.size(); ++k)
      term_vectors[(terms.size() - 1) * order + offset + found->indices[k]] = found->values[k] / length;
  }
}

void FactoredBlock::sample(const Rows& a, const Rows& b, bool symmetric, std::span<double> slots) const {
  sample_product(positions, a, b, symmetric, slots.subspan(first_slot, positions.size()));
  if (!has_constraint_terms) return;
  thread_local std::vector<double> left, right;
  contract_rows(term_vectors, a, left);
  contract_rows(term_vectors, b, right);
  for (std::size_t t = 0; t < terms.size(); ++t)
    slots[first_term_slot + t] = dot(nth_vector(left, t, a.width), nth_vector(right, t, a.width));
}

void FactoredBlock::project(Rows& rows) const {
  thread_local std::vector<double> components;
  contract_rows(face_basis, rows, components);
  expand_rows(face_basis, components, -1, true, rows);
}

void FactoredBlock::project(double* vector) const {
  const std::span<double> target(vector, order);
  for (std::size_t f = 0; f < faces.size(); ++f) {
    const std::span<const double> face = nth_vector(face_basis, f, order);
    add_scaled(-dot(face, target), face, target);
  }
}

BlockMatrix::BlockMatrix(const FactoredBlock& block, Cost cost)
    : sparse(cost == Cost::Included ? block.cost : block.pattern),
      term_weights(block.terms.size()),
      block_(block),
      cost_(cost) {}

void BlockMatrix::assign(double scale, std::span<const double> slots) {
  const bool with_cost = cost_ == Cost::Included;
  for (std::size_t k = 0; k < block_.position_of.size(); ++k) {
    const double value = scale * slots[block_.first_slot + block_.position_of[k]];
    if (with_cost) {
      sparse.values[block_.place_in_cost[k]] = block_.cost.values[block_.place_in_cost[k]] + value;
    } else {
      sparse.values[k] = value;
    }
  }
  for (std::size_t t = 0; t < term_weights.size(); ++t) {
    const bool is_cost = with_cost && block_.terms[t].row == kConstant;
    term_weights[t] = is_cost ? block_.terms[t].weight : scale * slots[block_.first_term_slot + t];
  }
}

bool BlockMatrix::multiply_terms(const Rows& rows, Rows& result) const {
  if (cost_ == Cost::Included ? block_.terms.empty() : !block_.has_constraint_terms) return false;
  thread_local std::vector<double> components;
  contract_rows(block_.term_vectors, rows, components);
  for (std::size_t t = 0; t < term_weights.size(); ++t)
    cblas_dscal(rows.width, term_weights[t], &components[t * rows.width], 1);
  expand_rows(block_.term_vectors, components, 1, false, result);
  return true;
}

double BlockMatrix::multiply(const Rows& rows, Rows& result) const {
  const bool has_terms = multiply_terms(rows, result);
  return multiply_rows({&sparse, &rows}, has_terms, result);
}

void BlockMatrix::multiply(const double* vector, double* result) const {
  bala::multiply(sparse, vector, result);
  for (std::size_t t = 0; t < term_weights.size(); ++t) {
    const std::span<const double> term = nth_vector(block_.term_vectors, t, block_.order);
    add_scaled(term_weights[t] * dot(term, {vector, term.size()}), term, {result, term.size()});
  }
}

std::pair<double, double> BlockMatrix::spectrum_bounds() const {
  double low = HUGE_VAL;
  double high = -HUGE_VAL;
  for (int i = 0; i < sparse.order; ++i) {
    double diagonal = 0;
    double radius = 0;
    for (long k = sparse.starts[i]; k < sparse.starts[i + 1]; ++k) {
      if (sparse.columns[k] == i) {
        diagonal = sparse.values[k];
      } else {
        radius += std::abs(sparse.values[k]);
      }
    }
    low = std::min(low, diagonal - radius);
    high = std::max(high, diagonal + radius);
  }
  for (const double weight : term_weights) (weight < 0 ? low : high) += weight;
  return {low, high};
}

FactoredOperator::FactoredOperator(const StandardForm& form)
    : FactoredOperator(without_blocks(form), split_each(form.blocks)) {}

FactoredOperator::FactoredOperator(StandardForm scalar_part, std::vector<SplitBlock> split_blocks)
    : linear(scalar_part.linear), cones(scalar_part.cones), scalars(scalar_part.scalars()) {
  // The plain operator is built on a form in which each term is one more scalar.
  StandardForm slotted = std::move(scalar_part);
  slotted.cones.clear();
  slotted.linear = scalars;
  const std::vector<int> row_parts = count_row_parts(slotted, split_blocks);
  for (SplitBlock& split : split_blocks) {
    FactoredBlock& block = blocks.emplace_back();
    block.order = split.order;
    block.first_term_slot = slotted.linear;
    for (std::size_t t = 0; t < split.terms.size(); ++t) {
      const RankOneTerm& term = split.terms[t];
      const std::span<const double> vector = nth_vector(split.term_vectors, t, split.order);
      const bool says_zero = term.row != kConstant && slotted.b[term.row] == 0 && row_parts[term.row] == 1;
      if (says_zero && add_face(term, vector, block)) continue;
      block.terms.push_back(term);
      block.term_vectors.insert(block.term_vectors.end(), vector.begin(), vector.end());
      block.has_constraint_terms = block.has_constraint_terms || term.row != kConstant;
      slotted.scalar_entries.push_back({term.row, slotted.linear++, term.weight});
    }
    slotted.blocks.push_back(index_sparse_part(split, block));
  }
  ConstraintOperator::operator=(ConstraintOperator(slotted));
  for (int k = 0; k < std::ssize(blocks); ++k) blocks[k].first_slot = first_slot(k);
}

/// Z is nearly PSD on the faces' complement. Adding t vv' for a large t makes it so everywhere, to within
/// |Z v|^2 / t; the tolerance says how large t must be, and rounding how large it can be.
void FactoredOperator::lift_faces(double tolerance, std::vector<double>& dual) const {
  for (const FactoredBlock& block : blocks) {
    if (block.faces.empty()) continue;
    std::vector<double> adjoint_slots(slots());
    adjoint(dual, adjoint_slots);
    BlockMatrix slack(block, BlockMatrix::Cost::Included);
    slack.assign(-1, adjoint_slots);
    double coupling = 0;
    std::vector<double> image(block.order);
    for (std::size_t f = 0; f < block.faces.size(); ++f) {
      slack.multiply(&block.face_basis[f * block.order], image.data());
      coupling += dot(image, image);
    }
    const double lift = coupling / std::max(kFaceShare * tolerance, kFaceRounding * std::sqrt(coupling)) +
                        std::sqrt(coupling);
    // The faces' own vectors are not orthogonal, and each may cover its basis vector only by half.
    for (const RankOneTerm& face : block.faces)
      dual[face.row] = -lift * std::pow(4.0, block.faces.size() - 1) / face.weight;
  }
}

}  // namespace bala
