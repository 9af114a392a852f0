#include "lib/methods/bala/paper/spectral_set.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "lib/linalg/dense/blas_overloads.hpp"
#include "lib/linalg/dense/columns.hpp"
#include "lib/linalg/eigen/eigen.hpp"
#include "lib/linalg/vector.hpp"

namespace bala {
namespace {

constexpr int kPowerIterations = 2;

/// A cone that no constraint sees is given this share of the largest curvature.
constexpr double kLeastCurvatureShare = 1e-8;

/// An eigenvalue of a point, whose share of the trace is `weight` times `unit` times its positive part.
struct Level {
  double value;
  double unit;
  double weight;
};

/// The least multiplier t >= 0 at which the levels, lowered by t times their units, meet the trace bound. The
/// trace is convex and piecewise linear in t, so Newton's method ends exactly.
double trace_multiplier(const std::vector<Level>& levels, double bound) {
  for (double multiplier = 0;;) {
    double excess = -bound;
    double slope = 0;
    for (const auto& [value, unit, weight] : levels) {
      if (value <= multiplier * unit) continue;
      excess += weight * unit * value;
      slope += weight * unit * unit;
    }
    if (!(slope > 0 && excess / slope > multiplier)) return multiplier;
    multiplier = excess / slope;
  }
}

double tail_length(const std::vector<double>& point, int first, int size) {
  return size == 1 ? 0 : norm(std::span(point).subspan(first + 1, size - 1));
}

void mirror_lower_triangle(double* matrix, long order) {
  for (long j = 0; j < order; ++j) {
    for (long i = j + 1; i < order; ++i) matrix[j + i * order] = matrix[i + j * order];
  }
}

}  // namespace

SpectralBlock::SpectralBlock(const StandardForm& form, const PsdBlock& block, const std::vector<int>& uses) {
  PsdBlock renumbered = block;
  std::vector<bool> says_zero;
  for (BlockEntry& entry : renumbered.entries) {
    if (entry.row == kConstant) continue;
    if (rows.empty() || rows.back() != entry.row) {
      rows.push_back(entry.row);
      says_zero.push_back(form.b[entry.row] == 0 && uses[entry.row + 1] == 1);
    }
    entry.row = static_cast<int>(rows.size()) - 1;
  }
  SplitBlock split{block.order};
  split.append(renumbered, 0);
  map = FactorOperator(std::move(split), says_zero);
  matrix = map.cost;
  motions.resize(rows.size());
}

std::vector<SpectralBlock> SpectralBlock::all_of(const StandardForm& form) {
  std::vector<int> uses(form.rows() + 1);
  for (const ScalarEntry& entry : form.scalar_entries) ++uses[entry.row + 1];
  for (const PsdBlock& block : form.blocks) {
    int last = kConstant;
    for (const BlockEntry& entry : block.entries)
      uses[entry.row + 1] += std::exchange(last, entry.row) != entry.row ? 1 : 0;
  }
  std::vector<SpectralBlock> blocks;
  for (const PsdBlock& block : form.blocks) blocks.emplace_back(form, block, uses);
  return blocks;
}

std::vector<double> SpectralBlock::own_part(const std::vector<double>& y) const {
  std::vector<double> part(rows.size());
  for (std::size_t k = 0; k < rows.size(); ++k) part[k] = y[rows[k]];
  return part;
}

SpectralSet::SpectralSet(const StandardForm& form, std::vector<SpectralBlock>& blocks,
                         const std::vector<Vector>& bases, Aggregate aggregate)
    : form_(form), blocks_(blocks), aggregate_(std::move(aggregate)), starts_{form.scalars() + 1UL} {
  for (std::size_t k = 0; k < bases.size(); ++k) {
    const std::size_t count = bases[k].size() / form.blocks[k].order;
    orders_.push_back(static_cast<int>(count));
    starts_.push_back(starts_.back() + count * count);
    bases_.push_back(vectors_to_rows(bases[k], form.blocks[k].order));
  }
  products_ = bases_;
}

template <class Visit>
void SpectralSet::for_each_scalar_cone(const Visit& visit) const {
  int first = 0;
  for (; first < form_.linear; ++first) visit(first, 1);
  for (const Cone& own : form_.cones) {
    const int size = own.size;
    visit(first, size);
    first += size;
  }
  visit(first, 1);
}

SpectralSet::Vector SpectralSet::matrix(const Vector& point, std::size_t block) const {
  return {point.data() + starts_[block], point.data() + starts_[block + 1]};
}

void SpectralSet::apply(const Vector& point, Vector& rows) {
  rows.assign(form_.rows(), 0);
  for (const auto& [row, column, value] : form_.scalar_entries) {
    if (row != kConstant) rows[row] += value * point[column];
  }
  add_scaled(point[aggregate_place()], aggregate_.rows, rows);
  for (std::size_t k = 0; k < bases_.size(); ++k) {
    const Rows& basis = bases_[k];
    const int order = orders_[k];
    if (order == 0) continue;
    blas::dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, basis.height, order, order, 1, basis.row(0),
                basis.width, &point[starts_[k]], order, 0, products_[k].row(0), basis.width);
    SpectralBlock& block = blocks_[k];
    block.map.apply(products_[k], basis, block.motions);
    for (std::size_t r = 0; r < block.rows.size(); ++r) rows[block.rows[r]] += block.motions[r].linear;
  }
}

SpectralSet::Vector SpectralSet::slack(const Vector& y, double cost_share) {
  Vector result(size());
  for (const auto& [row, column, value] : form_.scalar_entries)
    result[column] += value * (row == kConstant ? cost_share : -y[row]);
  result[aggregate_place()] = cost_share * aggregate_.cost - dot(aggregate_.rows, y);
  for (std::size_t k = 0; k < bases_.size(); ++k) {
    SpectralBlock& block = blocks_[k];
    block.map.assign(block.own_part(y), block.matrix, cost_share);
    const Rows& basis = bases_[k];
    const int order = orders_[k];
    if (order == 0) continue;
    block.matrix.multiply(basis, products_[k]);
    blas::dgemm(CblasRowMajor, CblasTrans, CblasNoTrans, order, order, basis.height, 1, basis.row(0),
                basis.width, products_[k].row(0), basis.width, 0, &result[starts_[k]], order);
    mirror_lower_triangle(&result[starts_[k]], order);
  }
  return result;
}

SpectralSet::Vector SpectralSet::curvatures() {
  // The blocks take a few steps of the power method together, from the identity.
  Vector point(size());
  Vector rows;
  Vector result(size());
  for (std::size_t k = 0; k < bases_.size(); ++k) {
    for (long i = 0; i < orders_[k]; ++i)
      point[starts_[k] + i * (orders_[k] + 1)] = 1 / std::sqrt(orders_[k]);
  }
  for (int step = 0; step < kPowerIterations; ++step) {
    std::fill_n(point.begin(), starts_[0], 0);
    apply(point, rows);
    point = slack(rows, 0);
    for (std::size_t k = 0; k < bases_.size(); ++k) {
      const auto own = std::span(point).subspan(starts_[k], starts_[k + 1] - starts_[k]);
      const double length = norm(own);
      std::fill_n(result.data() + starts_[k], own.size(), length);
      for (double& entry : own) entry = length > 0 ? entry / length : 0;
    }
  }
  // A cone of scalars takes its longest column.
  for (const auto& [row, column, value] : form_.scalar_entries)
    result[column] += row == kConstant ? 0 : value * value;
  result[aggregate_place()] = dot(aggregate_.rows, aggregate_.rows);
  for_each_scalar_cone([&](int first, int size) {
    std::fill_n(&result[first], size, std::ranges::max(std::span(result).subspan(first, size)));
  });
  const double largest = std::ranges::max(result);
  for (double& value : result) value = largest > 0 ? std::max(value, kLeastCurvatureShare * largest) : 1;
  return result;
}

void SpectralSet::project(const Vector& units, double trace_bound, Vector& point) const {
  std::vector<Level> levels;
  for_each_scalar_cone([&](int first, int size) {
    const double tail = tail_length(point, first, size);
    for (const double sign : {-1, 1}) levels.push_back({point[first] + sign * tail, units[first], 0.5});
  });
  std::vector<Eigenpairs> spectra;
  for (std::size_t k = 0; k < bases_.size(); ++k) {
    spectra.push_back(lowest_eigenpairs(matrix(point, k), orders_[k], orders_[k]));
    for (const double value : spectra.back().values) levels.push_back({value, units[starts_[k]], 1});
  }
  const double multiplier = trace_multiplier(levels, trace_bound);
  auto level = levels.begin();
  const auto next_value = [&] {
    const Level& own = *level++;
    return std::max(own.value - multiplier * own.unit, 0.0);
  };

  for_each_scalar_cone([&](int first, int size) {
    const double tail = tail_length(point, first, size);
    const double low = next_value();
    const double high = next_value();
    point[first] = (low + high) / 2;
    for (int k = 1; k < size && tail > 0; ++k) point[first + k] *= (high - low) / (2 * tail);
  });
  for (std::size_t k = 0; k < bases_.size(); ++k) {
    const long order = orders_[k];
    double* vectors = spectra[k].vectors.data();
    long rank = 0;
    for (long j = 0; j < order; ++j) {
      const double value = next_value();
      if (value != 0) cblas_dscal(order, std::sqrt(value), vectors + j * order, 1);
      if (value != 0) ++rank;
    }
    std::fill(point.data() + starts_[k], point.data() + starts_[k + 1], 0);
    if (rank == 0) continue;
    cblas_dsyrk(CblasColMajor, CblasLower, CblasNoTrans, order, rank, 1, vectors + (order - rank) * order,
                order, 0, &point[starts_[k]], order);
    mirror_lower_triangle(&point[starts_[k]], order);
  }
}

double SpectralSet::trace(const Vector& point) const {
  double sum = 0;
  for_each_scalar_cone([&](int first, int /*size*/) { sum += point[first]; });
  for (std::size_t k = 0; k < bases_.size(); ++k) {
    for (long i = 0; i < orders_[k]; ++i) sum += point[starts_[k] + i * (orders_[k] + 1)];
  }
  return sum;
}

double SpectralSet::lowest_eigenvalue(const Vector& point) const {
  double lowest = 0;
  for_each_scalar_cone([&](int first, int size) {
    lowest = std::min(lowest, point[first] - tail_length(point, first, size));
  });
  for (std::size_t k = 0; k < bases_.size(); ++k)
    lowest = std::min(lowest, bala::lowest_eigenvalue(matrix(point, k), orders_[k]));
  return lowest;
}

}  // namespace bala
