#include "lib/methods/bala/paper/spectral_bundle.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "lib/linalg/dense/blas_overloads.hpp"
#include "lib/linalg/dense/columns.hpp"
#include "lib/linalg/vector.hpp"
#include "lib/methods/bala/paper/basis.hpp"
#include "lib/methods/bala/paper/spectral_subproblem.hpp"
#include "lib/model/error.hpp"
#include "lib/platform/machine.hpp"

namespace bala::paper {
namespace {

/// The count that is used when only the other is given. The paper leaves both open.
constexpr int kDefaultPastVectors = 10;
constexpr int kDefaultCurrentVectors = 5;

/// An adaptive bundle takes this many more vectors from the oracle than the rank of S.
constexpr int kSpareCurrentVectors = 4;

/// The subproblem's gap may be this share of the predicted decrease.
constexpr double kInexactShare = 0.3;
constexpr int kMostSubproblemSteps = 60;

/// The oracle's budget of products: this many, and one for each step of the subproblem.
constexpr long kLeastOracleProducts = 8;

/// A bundle of fixed size cannot widen to make up for a rough subproblem, so it solves each with more care.
constexpr SpectralGoal kFixedSizeGoal{.share = 0.1, .steps = 1500, .secant_pairs = 100};

/// Eigenvalues of S under this share of the largest are rounding.
constexpr double kActiveCutoff = 1e-13;

/// The arrays of V's size, and of S's, that are held at once.
constexpr double kBasisCopies = 8;
constexpr double kMatrixCopies = 40;

double bundle_bytes(const StandardForm& form, double vectors) {
  double numbers = 0;
  for (const PsdBlock& block : form.blocks) {
    const double size = std::min<double>(vectors, block.order);
    numbers += size * (kBasisCopies * block.order + kMatrixCopies * size);
  }
  return sizeof(double) * numbers;
}

/// The eigenvectors, lowest first, of a matrix on the span of orthonormal vectors of its own order.
std::vector<double> ritz_directions(const std::vector<double>& matrix, int order,
                                    std::span<const double> span) {
  const int count = static_cast<int>(span.size() / order);
  if (count == 0) return {};
  const std::vector<double> images = combine_vectors(matrix, order, span);
  std::vector<double> projected(static_cast<std::size_t>(count) * count);
  blas::dgemm(CblasColMajor, CblasTrans, CblasNoTrans, count, count, order, 1, span.data(), order,
              images.data(), order, 0, projected.data(), count);
  return combine_vectors(span, order, lowest_eigenpairs(std::move(projected), count, count).vectors);
}

}  // namespace

SpectralBundle::SpectralBundle(const StandardForm& form, const Settings& settings,
                               const std::vector<WeightedAtom>& start)
    : PrintedBundle(form, settings.average),
      settings_(settings),
      data_(SpectralBlock::all_of(form)),
      bases_(form.blocks.size()),
      blocks_(form.blocks.size()),
      aggregate_(form),
      oracle_goal_{.products = kLeastOracleProducts, .share = 0} {
  if (settings.past_vectors || settings.current_vectors) {
    fixed_ = {settings.past_vectors.value_or(kDefaultPastVectors),
              settings.current_vectors.value_or(kDefaultCurrentVectors)};
    const double vectors = 1.0 * fixed_->past + fixed_->current;
    if (bundle_bytes(form, vectors) > memory_limit()) {
      throw InputError(
          fmt::format("a spectral bundle of {} vectors needs {}: ask for fewer past or current vectors",
                      vectors, format_bytes(bundle_bytes(form, vectors))));
    }
  }
  for (const SpectralBlock& block : data_) oracles_.emplace_back(block.map);
  for (const auto& [weight, atom] : start) {
    if (atom.block != Atom::kScalars)
      bases_[atom.block].insert(bases_[atom.block].end(), atom.vector.begin(), atom.vector.end());
  }
  for (std::size_t k = 0; k < bases_.size(); ++k)
    orthonormalize(bases_[k], form.blocks[k].order, data_[k].map.face_basis);
  set_.emplace(form_, data_, bases_);
  point_.resize(set_->size());
  std::vector<long> placed(bases_.size());
  for (const auto& [weight, atom] : start) {
    if (atom.block == Atom::kScalars) {
      add_scaled(weight, atom.vector, std::span(point_).subspan(atom.first));
    } else if (const int order = set_->order(atom.block); placed[atom.block] < order) {
      point_[set_->start(atom.block) + placed[atom.block]++ * (order + 1)] = weight;
    }
  }
  for (std::size_t k = 0; k < blocks_.size(); ++k) blocks_[k].before = set_->matrix(point_, k);
  read_point();
}

SpectralBundle::Counts SpectralBundle::counts(std::size_t block) const {
  if (fixed_) return *fixed_;
  // Some solution has a rank under sqrt(2m) (Pataki, 1998).
  const int rank = std::min(blocks_[block].rank, static_cast<int>(std::sqrt(2.0 * form_.rows())) + 1);
  return {2 * rank, padded_width(rank + kSpareCurrentVectors)};
}

void SpectralBundle::read_point() {
  w_ = aggregate_;
  w_.scale(point_[set_->aggregate_place()]);
  w_.append(1, {Atom::kScalars, 0, {point_.begin(), point_.begin() + form_.scalars()}});
  for (int k = 0; k < std::ssize(blocks_); ++k) {
    Block& block = blocks_[k];
    const long size = set_->order(k);
    const int order = form_.blocks[k].order;
    Vector negated = set_->matrix(point_, k);  // So that the largest weight comes first.
    for (double& entry : negated) entry = -entry;
    block.axes = lowest_eigenpairs(std::move(negated), size, size);
    Vector& weights = block.axes.values;
    for (double& weight : weights) weight = -weight;
    block.rank = static_cast<int>(std::ranges::count_if(
        weights, [&](double weight) { return weight > std::max(0.0, kActiveCutoff * weights[0]); }));
    const Vector vectors =
        combine_vectors(bases_[k], order, std::span(block.axes.vectors).first(block.rank * size));
    for (long j = 0; j < block.rank; ++j)
      w_.append(weights[j], {k, 0, {&vectors[j * order], &vectors[j * order] + order}});
  }
}

void SpectralBundle::minimize(const Subproblem& subproblem, Candidate& candidate) {
  for (std::size_t k = 0; k < blocks_.size(); ++k) blocks_[k].before = set_->matrix(point_, k);
  const SpectralGoal goal =
      fixed_ ? kFixedSizeGoal
             : SpectralGoal{kInexactShare, kInexactShare * model_error_, kMostSubproblemSteps};
  candidate.inner_steps = solve_spectral_subproblem(*set_, form_.b, subproblem, goal, point_);
  read_point();

  Vector rows;
  set_->apply(point_, rows);
  const double cost = dot(set_->slack(Vector(rows.size())), point_);
  describe(form_, {{rows.begin(), rows.end()}, cost, set_->trace(point_)}, subproblem.center,
           subproblem.penalty, candidate);
  candidate.rank = candidate.bundle_size = 0;
  for (std::size_t k = 0; k < blocks_.size(); ++k) {
    candidate.rank = std::max(*candidate.rank, blocks_[k].rank);
    candidate.bundle_size = std::max(*candidate.bundle_size, set_->order(k));
  }

  const double predicted = subproblem.center_value + cost + dot(candidate.dual, candidate.residual);
  oracle_goal_.resolution = std::max(0.0, predicted / subproblem.trace_bound);
  oracle_goal_.products = kLeastOracleProducts + *candidate.inner_steps;
}

double SpectralBundle::find_current_vectors(std::size_t index) {
  Block& block = blocks_[index];
  const int order = form_.blocks[index].order;
  const int wanted = std::min(counts(index).current, order);
  // A search must cover the cluster at the bottom, and begins at the bundle's own lowest Ritz vectors.
  oracle_goal_.probes = padded_width(std::max(wanted, block.rank + kSpareCurrentVectors));
  const Eigenpairs own = lowest_eigenpairs(block.slack, set_->order(index), oracle_goal_.probes);
  oracles_[index].suggest(vectors_to_rows(combine_vectors(bases_[index], order, own.vectors), order),
                          static_cast<int>(own.values.size()));
  const RitzColumns found =
      oracles_[index].search(data_[index].matrix, Vector(order, 1), {}, 0, oracle_goal_);
  block.current = rows_to_vectors(found.vectors, std::min<int>(wanted, std::ssize(found.values)));
  return found.values.empty() ? 0 : found.values[0];
}

double SpectralBundle::find_lowest(const Vector& dual) {
  const Vector slack = set_->slack(dual);
  if (!std::isfinite(dot(slack, slack))) return std::nan("");
  double lowest = set_->lowest_eigenvalue(slack);  // This covers the scalars.
  for (std::size_t k = 0; k < blocks_.size(); ++k) {
    blocks_[k].slack = set_->matrix(slack, k);
    lowest = std::min(lowest, find_current_vectors(k));
  }
  return lowest;
}

double SpectralBundle::violation_at_center(const Subproblem& subproblem) {
  const Vector slack = set_->slack(subproblem.center);
  return -set_->lowest_eigenvalue(slack) - kRoundingInSum * norm(slack);
}

/// S's leading eigenvectors. If there is room for more than its rank, those that the subproblem moved away
/// from come first, since they give the next one its momentum.
SpectralBundle::Vector SpectralBundle::past_vectors(std::size_t index) const {
  const Block& block = blocks_[index];
  const long size = set_->order(index);
  if (size == 0) return {};
  Vector directions(block.axes.vectors.begin(), block.axes.vectors.begin() + block.rank * size);
  Vector order_by = block.before;
  for (double& entry : order_by) entry = -entry;
  const Vector idle =
      ritz_directions(order_by, size, std::span(block.axes.vectors).subspan(directions.size()));
  directions.insert(directions.end(), idle.begin(), idle.end());
  directions.resize(std::min<long>(counts(index).past, size) * size);
  return combine_vectors(bases_[index], form_.blocks[index].order, directions);
}

/// Moves what each S has beyond its past vectors into the aggregate, whose weight it leaves in `point_`.
void SpectralBundle::aggregate_the_rest() {
  Vector rest(point_.size());
  double& weight = point_[set_->aggregate_place()];
  rest[set_->aggregate_place()] = weight;
  aggregate_.scale(weight);
  for (int k = 0; k < std::ssize(blocks_); ++k) {
    const Eigenpairs& axes = blocks_[k].axes;
    const long size = set_->order(k);
    for (long j = counts(k).past; j < blocks_[k].rank; ++j) {
      const auto axis = std::span(axes.vectors).subspan(j * size, size);
      cblas_dger(CblasColMajor, size, size, axes.values[j], axis.data(), 1, axis.data(), 1,
                 &rest[set_->start(k)], size);
      aggregate_.append(axes.values[j], {k, 0, combine_vectors(bases_[k], form_.blocks[k].order, axis)});
    }
  }
  weight = set_->trace(rest);
  aggregate_image_ = {};
  if (!std::isnormal(weight)) return aggregate_.scale(weight = 0);
  for (double& entry : rest) entry /= weight;
  set_->apply(rest, aggregate_image_.rows);
  aggregate_image_.cost = dot(set_->slack(Vector(form_.b.size())), rest);
  aggregate_.scale(1 / weight);
  aggregate_.compress();
}

void SpectralBundle::renew(const Step& step) {
  model_error_ = step.descent ? 0 : step.predicted - step.actual;
  aggregate_the_rest();
  for (std::size_t k = 0; k < blocks_.size(); ++k) {
    bases_[k] = past_vectors(k);
    bases_[k].insert(bases_[k].end(), blocks_[k].current.begin(), blocks_[k].current.end());
    orthonormalize(bases_[k], form_.blocks[k].order, data_[k].map.face_basis);
  }
  set_.emplace(form_, data_, bases_, aggregate_image_);
  point_.resize(set_->aggregate_place() + 1);
  point_.resize(set_->size());
  for (std::size_t k = 0; k < blocks_.size(); ++k) {
    for (long j = 0; j < std::min(blocks_[k].rank, counts(k).past); ++j)
      point_[set_->start(k) + j * (set_->order(k) + 1)] = blocks_[k].axes.values[j];
  }
}

void SpectralBundle::complete(std::vector<double>& dual) {
  for (const SpectralBlock& block : data_) {
    Vector own = block.own_part(dual);
    block.map.lift_faces(settings_.tolerance / form_.units.slack_weight, own);
    for (const RankOneTerm& face : block.map.faces) dual[block.rows[face.row]] = own[face.row];
  }
}

}  // namespace bala::paper
