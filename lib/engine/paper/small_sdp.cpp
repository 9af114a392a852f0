#include "lib/engine/paper/small_sdp.hpp"

#include <lapack.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "lib/linalg/eigen.hpp"
#include "lib/linalg/vector.hpp"

namespace bala::paper {
namespace {

using Vector = std::vector<double>;

constexpr int kSmallSdpSteps = 80;
constexpr double kSmallSdpStepShare = 0.98;
/// The last target for X Z, as a share of the objective's terms: a little above their rounding.
constexpr double kFinalProduct = 4e-15;
/// Or as a share of the first, for an objective whose terms all vanish.
constexpr double kLeastProduct = 1e-26;
/// Off the central path X is wrong by the square root of the gap, and on it only by the gap.
constexpr int kCenteringSteps = 3;

/// One matrix X = R L R' and its slack Z = R^-T L R^-1, where L is diagonal. Directions are in the same
/// coordinates, in which both X and Z are L.
struct ScaledCone {
  int order;
  int offset;
  SymmetricMatrix root;  ///< R
  Vector levels;         ///< L

  [[nodiscard]] int size() const { return order * (order + 1) / 2; }

  [[nodiscard]] Vector unpack(const Vector& packed) const {
    Vector matrix(static_cast<std::size_t>(order) * order);
    for_each_packed(order, [&](int place, int i, int j, double weight) {
      matrix[i * order + j] = matrix[j * order + i] = packed[offset + place] / weight;
    });
    return matrix;
  }

  [[nodiscard]] SymmetricMatrix factor() const {
    SymmetricMatrix result = root;
    for (int i = 0; i < order; ++i) {
      for (int k = 0; k < order; ++k) result.row(i)[k] *= std::sqrt(levels[k]);
    }
    return result;
  }

  /// The map D -> R D R' on packed matrices, by columns.
  [[nodiscard]] Vector congruence() const {
    Vector map;
    for_each_packed(order, [&](int, int k, int l, double outer) {
      for_each_packed(order, [&](int, int i, int j, double inner) {
        map.push_back(outer * inner * (root.row(i)[k] * root.row(j)[l] + root.row(i)[l] * root.row(j)[k]) /
                      2);
      });
    });
    return map;
  }

  /// The inverse of the longest step along `direction`, or less than 0 if there is no limit.
  [[nodiscard]] double inverse_step(const Vector& direction) const {
    Vector matrix = unpack(direction);
    for (int i = 0; i < order; ++i) {
      for (int j = 0; j < order; ++j) matrix[i * order + j] /= std::sqrt(levels[i] * levels[j]);
    }
    return order == 1 ? -matrix[0] : -lowest_eigenvalue(std::move(matrix), order);
  }

  /// Writes the dX + dZ that aims at X Z = target I, with the second-order term of the direction given.
  void aim(double target, const Vector& dx, const Vector& dz, Vector& sum) const {
    const Vector x = unpack(dx);
    const Vector z = unpack(dz);
    for_each_packed(order, [&](int place, int i, int j, double weight) {
      double gap = i == j ? 2 * (target - levels[i] * levels[i]) : 0;
      for (int k = 0; k < order; ++k)
        gap -= x[i * order + k] * z[j * order + k] + z[i * order + k] * x[j * order + k];
      sum[offset + place] = weight * gap / (levels[i] + levels[j]);
    });
  }

  /// With the new X = G G' and G'Z G = Q L^2 Q', the new R is R G Q L^-1/2.
  bool move(double length, const Vector& dx, const Vector& dz) {
    Vector x = unpack(dx);
    Vector z = unpack(dz);
    for (Vector* matrix : {&x, &z}) {
      for (double& entry : *matrix) entry *= length;
      for (int i = 0; i < order; ++i) (*matrix)[i * order + i] += levels[i];
    }
    int info = 0;
    LAPACK_dpotrf("L", &order, x.data(), &order, &info);
    if (info != 0) return false;
    const auto apply = [&](CBLAS_SIDE side, CBLAS_TRANSPOSE transpose, Vector& matrix) {
      cblas_dtrmm(CblasColMajor, side, CblasLower, transpose, CblasNonUnit, order, order, 1, x.data(), order,
                  matrix.data(), order);
    };
    apply(CblasLeft, CblasTrans, z);
    apply(CblasRight, CblasNoTrans, z);
    Eigenpairs pairs = lowest_eigenpairs(std::move(z), order, order);
    if (!(pairs.values[0] > 0)) return false;
    apply(CblasLeft, CblasNoTrans, pairs.vectors);
    const SymmetricMatrix old = root;
    for (int k = 0; k < order; ++k) {
      levels[k] = std::sqrt(pairs.values[k]);
      const double* column = pairs.vectors.data() + static_cast<std::ptrdiff_t>(k) * order;
      for (int i = 0; i < order; ++i) {
        root.row(i)[k] = std::inner_product(column, column + order, old.row(i), 0.0) / std::sqrt(levels[k]);
      }
    }
    return true;
  }
};

/// A matrix T with at most `columns` rows and T'T = B'B, without the loss of digits in forming B'B.
Vector triangular_root(Vector matrix, int rows, int columns) {
  if (rows <= columns) return matrix;
  const int work_size = 64 * columns;
  int info = 0;
  Vector reflectors(columns);
  Vector work(work_size);
  LAPACK_dgeqrf(&rows, &columns, matrix.data(), &rows, reflectors.data(), work.data(), &work_size, &info);
  Vector root(static_cast<std::size_t>(columns) * columns);
  for (std::ptrdiff_t j = 0; j < columns; ++j) std::copy_n(&matrix[j * rows], j + 1, &root[j * columns]);
  return root;
}

class SmallSolver {
 public:
  SmallSolver(const SmallSdp& sdp, const Vector& b, const Subproblem& subproblem)
      : sdp_(sdp),
        b_(b),
        subproblem_(subproblem),
        rows_(static_cast<int>(b.size())),
        size_(static_cast<int>(sdp.costs.size())),
        degree_(std::accumulate(sdp.orders.begin(), sdp.orders.end(), 0)),
        root_(triangular_root(sdp.images, rows_, size_)),
        scaled_root_(root_.size()),
        normal_(static_cast<std::size_t>(size_) * size_) {
    for (Vector* vector : {&x_, &gradient_, &levels_, &residual_, &trace_, &trace_response_, &dx_, &dz_}) {
      vector->resize(size_);
    }
    const double primal = subproblem.trace_bound / degree_;
    start(primal, 1);
    multiplier_ = std::max(2 * norm(gradient_), std::sqrt(std::numeric_limits<double>::min()));
    start(primal, multiplier_);
  }

  SmallSolution solve() {
    SmallSolution solution;
    const double least = kLeastProduct * product_;
    for (int centered = 0; solution.steps < kSmallSdpSteps && centered < kCenteringSteps; ++solution.steps) {
      if ((subproblem_.must_stop && subproblem_.must_stop()) || !factor()) break;
      const double last = std::max(kFinalProduct * terms_, least);
      double target = last;
      std::ranges::fill(dx_, 0.0);
      if (product_ < 2 * last) {
        ++centered;
      } else {
        find_direction(0);
        const double length = step_length(1);
        const double remaining = 1 - length + length * length * dot(dx_, dz_) / (degree_ * product_);
        target = std::max(last, std::min(1.0, remaining * remaining * remaining) * product_);
        for (double& entry : dx_) entry *= length;  // A predictor that was cut short is a poor guide.
      }
      find_direction(target);
      const double length = step_length(kSmallSdpStepShare);
      std::vector<ScaledCone> next = cones_;
      if (!std::ranges::all_of(next, [&](ScaledCone& cone) { return cone.move(length, dx_, dz_); })) break;
      cones_ = std::move(next);
      multiplier_ += length * multiplier_change_;
      measure();
    }
    for (const ScaledCone& cone : cones_) solution.factors.push_back(cone.factor());
    return solution;
  }

 private:
  void start(double primal, double slack) {
    cones_.clear();
    int offset = 0;
    for (const int order : sdp_.orders) {
      ScaledCone cone{order, offset, SymmetricMatrix::factor(order, order),
                      Vector(order, std::sqrt(primal * slack))};
      for (int i = 0; i < order; ++i) cone.root.row(i)[i] = std::pow(primal / slack, 0.25);
      offset += cone.size();
      cones_.push_back(std::move(cone));
    }
    measure();
  }

  /// The gradient comes from the images themselves, so that each step also refines the last.
  void measure() {
    trace_residual_ = subproblem_.trace_bound;
    for (const ScaledCone& cone : cones_) {
      const SymmetricMatrix factor = cone.factor();
      for_each_packed(cone.order, [&](int place, int i, int j, double weight) {
        x_[cone.offset + place] = weight * factor.entry(i, j);
        levels_[cone.offset + place] = i == j ? cone.levels[i] : 0;
        trace_residual_ -= i == j ? x_[cone.offset + place] : 0;
      });
    }
    product_ = dot(levels_, levels_) / degree_;
    Vector dual = b_;
    const int lead = std::max(rows_, 1);
    cblas_dgemv(CblasColMajor, CblasNoTrans, rows_, size_, -1, sdp_.images.data(), lead, x_.data(), 1, 1,
                dual.data(), 1);
    for (int k = 0; k < rows_; ++k) dual[k] = subproblem_.center[k] + subproblem_.penalty * dual[k];
    gradient_ = sdp_.costs;
    cblas_dgemv(CblasColMajor, CblasTrans, rows_, size_, -1, sdp_.images.data(), lead, dual.data(), 1, 1,
                gradient_.data(), 1);
    terms_ = 0;
    for (int k = 0; k < size_; ++k) {
      terms_ += std::abs(x_[k]) * std::max(std::abs(sdp_.costs[k]), std::abs(sdp_.costs[k] - gradient_[k]));
    }
  }

  /// Factors I + rho W'B'B W, where W is the scaling, and scales the dual residual and the trace.
  bool factor() {
    const int height = std::min(rows_, size_);
    const int lead = std::max(height, 1);
    for (const ScaledCone& cone : cones_) {
      const Vector map = cone.congruence();
      const int size = cone.size();
      const std::ptrdiff_t first = static_cast<std::ptrdiff_t>(cone.offset) * height;
      cblas_dgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, height, size, size, 1, root_.data() + first,
                  lead, map.data(), size, 0, scaled_root_.data() + first, lead);
      Vector identity(size);
      for_each_packed(cone.order, [&](int place, int i, int j, double) { identity[place] = i == j ? 1 : 0; });
      for (int k = 0; k < size; ++k) {
        const auto column = std::span(map).subspan(static_cast<std::size_t>(k) * size, size);
        const int at = cone.offset + k;
        trace_[at] = dot(column, identity);
        residual_[at] =
            dot(column, std::span(gradient_).subspan(cone.offset)) + multiplier_ * trace_[at] - levels_[at];
      }
    }
    cblas_dsyrk(CblasColMajor, CblasLower, CblasTrans, size_, height, subproblem_.penalty,
                scaled_root_.data(), lead, 0, normal_.data(), size_);
    for (std::ptrdiff_t k = 0; k < size_; ++k) {
      double& pivot = normal_[k * (size_ + 1)];
      pivot += 1 + kFinalProduct * pivot;  // Covers the rounding of the product, where B has a null space.
    }
    int info = 0;
    LAPACK_dpotrf("L", &size_, normal_.data(), &size_, &info);
    trace_response_ = trace_;
    if (info == 0) divide(trace_response_);
    return info == 0;
  }

  void divide(Vector& vector) const {
    for (const CBLAS_TRANSPOSE transpose : {CblasNoTrans, CblasTrans}) {
      cblas_dtrsv(CblasColMajor, CblasLower, transpose, CblasNonUnit, size_, normal_.data(), size_,
                  vector.data(), 1);
    }
  }

  /// Replaces the direction, whose own second-order term it corrects for.
  void find_direction(double target) {
    Vector sum(size_);
    for (const ScaledCone& cone : cones_) cone.aim(target, dx_, dz_, sum);
    dx_ = sum;
    add_scaled(-1, residual_, dx_);
    divide(dx_);
    multiplier_change_ = (dot(trace_, dx_) - trace_residual_) / dot(trace_, trace_response_);
    add_scaled(-multiplier_change_, trace_response_, dx_);
    dz_ = sum;
    add_scaled(-1, dx_, dz_);
  }

  [[nodiscard]] double step_length(double share) const {
    double inverse = share;
    for (const ScaledCone& cone : cones_)
      inverse = std::max({inverse, cone.inverse_step(dx_), cone.inverse_step(dz_)});
    return share / inverse;
  }

  const SmallSdp& sdp_;
  const Vector& b_;
  const Subproblem& subproblem_;
  int rows_;
  int size_;
  double degree_;
  std::vector<ScaledCone> cones_;
  Vector root_, scaled_root_, normal_;
  Vector x_, gradient_;                                          // Unscaled.
  Vector levels_, residual_, trace_, trace_response_, dx_, dz_;  // Scaled.
  double multiplier_ = 0;                                        ///< Of the trace.
  double multiplier_change_ = 0;
  double trace_residual_ = 0;
  double product_ = 0;  ///< The mean eigenvalue of X Z.
  double terms_ = 0;    ///< The sum of the magnitudes of the Lagrangian's terms.
};

}  // namespace

SmallSolution solve_small_sdp(const SmallSdp& sdp, const Vector& b, const Subproblem& subproblem) {
  return SmallSolver(sdp, b, subproblem).solve();
}

}  // namespace bala::paper
