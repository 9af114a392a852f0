#include "lib/methods/bala/factor_oracle.hpp"

#include <Eigen/Core>
#include <algorithm>
#include <utility>

#include "lib/linalg/dense/blas_overloads.hpp"
#include "lib/linalg/dense/columns.hpp"
#include "lib/linalg/eigen/eigen.hpp"
#include "lib/linalg/eigen/lanczos.hpp"
#include "lib/linalg/vector.hpp"
#include "lib/platform/chunks.hpp"
#include "lib/platform/machine.hpp"
#include "lib/platform/stop.hpp"

namespace bala {
namespace {

/// A few Lanczos steps find the top of the spectrum to well within this margin.
constexpr int kTopSteps = 12;
constexpr double kTopMargin = 1.2;

/// The filters' degrees double from this, until the lowest Ritz value moves by under this share of the
/// resolution.
constexpr int kFirstDegree = 8;
constexpr double kSettledShare = 0.1;

/// A filter of any degree amplifies the eigenvalue 0 by about cosh(2 x this), beside those that it damps.
constexpr double kFilterReach = 2.5;

/// Cubes of the order, in a nominal second.
constexpr double kDecompositionRate = 1e10;

/// Combinations of unit vectors whose squared length is less than this are mostly rounding.
constexpr double kDependentSquare = 1e-10;

double decomposition_seconds(double order, int count) {
  return order * order * (order + 2 * count) / kDecompositionRate;
}

double spectrum_top(const BlockMatrix& slack, std::span<const double> lightness) {
  const std::size_t order = lightness.size();
  std::vector<double> scaled(order);
  const auto negated = [&](const double* in, double* out) {
    for_each_entry(order, [&](std::size_t i) { scaled[i] = in[i] * std::sqrt(lightness[i]); });
    slack.multiply(scaled.data(), out);
    for_each_entry(order, [&](std::size_t i) { out[i] *= -std::sqrt(lightness[i]); });
  };
  return -bracket_lowest_eigenvalue(negated, static_cast<int>(order), {.max_steps = kTopSteps}).upper;
}

/// The Ritz pairs of a matrix on the span of `basis`, as combinations of its columns, which may be dependent.
Eigenpairs rayleigh_ritz(const Rows& basis, const Rows& image) {
  using Matrix = Eigen::Map<Eigen::MatrixXd>;
  const int width = basis.width;
  std::vector<double> gram = column_products(basis, basis);
  const Eigen::VectorXd units = Matrix(gram.data(), width, width).diagonal().unaryExpr([](double square) {
    return square > 0 ? 1 / std::sqrt(square) : 0;
  });
  Matrix(gram.data(), width, width).array() *= (units * units.transpose()).array();
  Eigenpairs axes = lowest_eigenpairs(std::move(gram), width, width);
  const auto count = static_cast<int>(
      std::ranges::count_if(axes.values, [](double square) { return square > kDependentSquare; }));
  if (count == 0) return {};
  Eigen::MatrixXd orthonormal =
      units.asDiagonal() * Matrix(axes.vectors.data(), width, width).rightCols(count);
  for (int k = 0; k < count; ++k) orthonormal.col(k) /= std::sqrt(axes.values[width - count + k]);

  std::vector<double> products = column_products(basis, image);
  std::vector<double> projected(static_cast<std::size_t>(count) * count);
  Matrix(projected.data(), count, count) =
      orthonormal.transpose() * Matrix(products.data(), width, width) * orthonormal;
  Eigenpairs pairs = lowest_eigenpairs(std::move(projected), count, count);
  const Eigen::MatrixXd combinations = orthonormal * Matrix(pairs.vectors.data(), count, count);
  pairs.vectors.assign(combinations.data(), combinations.data() + combinations.size());
  return pairs;
}

Rows image_of(const BlockMatrix& slack, const Rows& rows) {
  Rows image;
  image.reshape(rows.height, rows.width);
  slack.multiply(rows, image);
  return image;
}

}  // namespace

RitzColumns FactorOracle::decompose(const BlockMatrix& slack, const Goal& goal) const {
  using Matrix = Eigen::Map<Eigen::MatrixXd>;
  const int order = map_.order();
  std::vector<double> entries = slack.dense();
  const auto face_count = static_cast<int>(map_.faces.size());
  if (face_count > 0) {  // Their vectors are cut loose, and moved above the spectrum.
    Matrix matrix(entries.data(), order, order);
    const Eigen::Map<const Eigen::MatrixXd> faces(map_.face_basis.data(), order, face_count);
    matrix -= (matrix * faces).eval() * faces.transpose();
    matrix -= faces * (faces.transpose() * matrix).eval();
    matrix += (1 + 2 * matrix.norm()) * faces * faces.transpose();
  }
  const int count = std::min(goal.probes, order - face_count);
  if (count == 0 || !(kRoughEigenvalueShare * norm(entries) < goal.resolution)) {
    Eigenpairs pairs = lowest_eigenpairs(std::move(entries), order, count);
    return {std::move(pairs.values), vectors_to_rows(pairs.vectors, order)};
  }
  // The vectors may be rough, but the values must be their Rayleigh quotients.
  Rows basis = vectors_to_rows(rough_lowest_eigenpairs(std::move(entries), order, count).vectors, order);
  map_.project(basis);
  Eigenpairs pairs = rayleigh_ritz(basis, image_of(slack, basis));
  return {std::move(pairs.values), combine_columns(basis, pairs.vectors)};
}

/// A quarter of the probes always start afresh, in case the others have settled in the wrong place.
void FactorOracle::refill_probes(int count) {
  Rows probes;
  probes.reshape(map_.order(), count);
  const int kept = std::min(found_, count - count / 4);
  for (long i = 0; i < probes.height; ++i) {
    if (kept > 0) std::copy_n(probes_.row(i), kept, probes.row(i));
    noise_.fill({probes.row(i) + kept, probes.row(i) + count});
  }
  probes_ = std::move(probes);
}

void FactorOracle::deflate(const Rows& range) {
  map_.project(probes_);
  if (range.values.empty()) return;
  const std::vector<double> components = column_products(range, probes_);
  blas::dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, range.height, probes_.width, range.width, -1,
              range.row(0), range.width, components.data(), probes_.width, 1, probes_.row(0), probes_.width);
}

void FactorOracle::filter(const BlockMatrix& slack, std::span<const double> lightness, double top, int degree,
                          int threads) {
  const ThreadScope scope(threads);
  const double bottom = top * std::pow(kFilterReach / degree, 2);
  const double middle = (top + bottom) / 2;
  const double radius = (top - bottom) / 2;
  Rows previous = probes_;
  Rows image = probes_;
  const std::size_t width = probes_.width;
  for (int step = 0; step < degree; ++step) {
    throw_if_stopped();
    slack.multiply(probes_, image);
    map_.project(image);
    const double gain = (step == 0 ? 1 : 2) / radius;
    const double kept = step == 0 ? 0 : 1;
    const double *own = probes_.row(0), *images = image.row(0);
    double* next = previous.row(0);
    const auto numbers_before = [&](std::size_t i) { return i * width; };
    for_each_by_work(probes_.height, numbers_before, [=](std::size_t i) {
      const double light = lightness[i];
#pragma omp simd
      for (std::size_t k = i * width; k < (i + 1) * width; ++k)
        next[k] = gain * (middle * own[k] - light * images[k]) - kept * next[k];
    });
    std::swap(previous, probes_);
  }
  products_ += degree;
}

RitzColumns FactorOracle::search(const BlockMatrix& slack, std::span<const double> lightness,
                                 const Rows& range, int rank, const Goal& goal) {
  if (decomposition_seconds(map_.order(), goal.probes) <
      std::max(goal.seconds, static_cast<double>(goal.products) * slack.product_seconds(goal.probes)))
    return decompose(slack, goal);
  products_ = 0;
  refill_probes(goal.probes);
  deflate(range);
  if (++searches_ > next_top_) {
    top_ = kTopMargin * std::max(spectrum_top(slack, lightness), goal.resolution);
    next_top_ = searches_ * 4 / 3;
  }
  const double top = top_;
  double lowest = HUGE_VAL;
  for (int degree = kFirstDegree;;) {
    filter(slack, lightness, top, degree, goal.threads);
    deflate(range);
    const Eigenpairs pairs = rayleigh_ritz(probes_, image_of(slack, probes_));
    found_ = static_cast<int>(pairs.values.size());
    probes_ = combine_columns(probes_, pairs.vectors);
    if (found_ == 0) break;
    if (pairs.values.front() > top / 2) next_top_ = 0;  // The filter has amplified the wrong end.
    const double level = std::max(std::abs(pairs.values[0]), goal.resolution);
    const double gain = std::exchange(lowest, pairs.values[0]) - pairs.values[0];
    if (products_ >= goal.products || (gain < std::max(goal.share * level, kSettledShare * goal.resolution) &&
                                       degree * degree * level > top))
      break;
    // A higher degree would let the lowest eigenvector swamp the others.
    const double most = lowest < 0 ? 2 * kFilterReach * std::sqrt(top / -lowest) : HUGE_VAL;
    degree = static_cast<int>(std::max<double>(
        kFirstDegree, std::min({2.0 * degree, most, static_cast<double>(goal.products - products_)})));
  }

  const Rows basis = join_columns(range, rank, probes_, found_);
  Eigenpairs pairs = rayleigh_ritz(basis, image_of(slack, basis));
  pairs.values.resize(std::min<std::size_t>(pairs.values.size(), goal.probes));
  return {pairs.values,
          combine_columns(basis, std::span(pairs.vectors).first(pairs.values.size() * basis.width))};
}

}  // namespace bala
