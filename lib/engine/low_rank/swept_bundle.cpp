#include "lib/engine/low_rank/swept_bundle.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include "lib/engine/low_rank/factor_oracle.hpp"
#include "lib/linalg/eigen.hpp"
#include "lib/linalg/huge_pages.hpp"
#include "lib/linalg/vector.hpp"

namespace bala {
namespace {

/// On random graphs the optimal rank grows as n^(2/5) (Aspelmeier and Moore 2004), and on others more slowly.
constexpr double kRankExponent = 0.4;
constexpr double kRankConstant = 0.6;

/// The over-relaxation after k sweeps is 2 - c / (k + c). Like Nesterov's momentum, it grows as the modes
/// that are left become slower.
constexpr double kRelaxationDelay = 6;

/// A warm run begins with a few sweeps that are not over-relaxed. They remove the fastest modes, which a
/// change in the data excites, and which a relaxation near 2 would keep ringing.
constexpr long kPlainSweeps = 3;

/// A warm start is at least this old.
constexpr double kWarmAge = 16;

/// After this many sweeps, the factor has its rough shape.
constexpr double kShapingSweeps = 40;

/// A batch of sweeps is this share of those so far, which bounds both the overshoot and the surveys' cost.
constexpr double kLeastBatch = 15;
constexpr double kBatchShare = 0.3;

/// A batch that may be the last aims at this share of the violation that the tolerance allows.
constexpr double kAimedShare = 0.75;

/// A column this small beside the mean one shows that the rank is large enough.
constexpr double kSpareShare = 0.01;

constexpr int kThreadedRows = 3000;

constexpr int kSweepsPerSurvey = 10;  ///< In cost.

/// The rank grows if Lanczos finds this many times the violation that the range shows.
constexpr double kBeyondSweptRange = 4;

/// A column of zeros would stay zero, so new ones start as noise.
constexpr double kSeedNoise = 1e-3;
constexpr double kNewColumnNoise = 0.05;

int swept_width(double columns) {
  return RowSweeps::kWidthStep * static_cast<int>(std::ceil((columns + 2) / RowSweeps::kWidthStep));
}

/// The rank also grows with the number of neighbours that a row has.
int first_swept_width(const SparseSymmetric& coupling) {
  const double degree = static_cast<double>(coupling.values.size()) / coupling.order - 1;
  return swept_width(kRankConstant * std::pow(coupling.order, kRankExponent) + std::min(degree / 4, 6.0));
}

}  // namespace

SweptBundle::SweptBundle(const Context& context, const StackedData& data, const RowProblem& problem,
                         Patience& patience)
    : context_(context),
      data_(data),
      problem_(problem),
      patience_(patience),
      sweeps_(problem),
      slack_(problem.coupling),
      dual_(data.rows()),
      last_target_(context.monitor.target()) {
  if (context.start.x.matrices.empty()) {
    sweeps_.widen(first_swept_width(slack_), 1);
  } else {
    start_from(context.start.x);
  }
  sweeps_.normalize();
  double least_radius = HUGE_VAL;
  for (const RowProblem::Row& row : problem.rows) least_radius = std::min(least_radius, row.radius);
  unit_ = problem.scale / (least_radius * least_radius);
  survey();
}

void SweptBundle::start_from(const Point& point) {
  std::vector<Eigenpairs> axes;
  int rank = 1;
  int given = 1;
  for (const SymmetricMatrix& factor : point.matrices) {
    const std::vector<double>& weights = axes.emplace_back(principal_axes(factor)).values;
    const auto counts = [&](double weight) { return weight > kRankShare * weights.back(); };
    rank = std::max(rank, static_cast<int>(std::ranges::count_if(weights, counts)));
    given = std::max(given, factor.columns);
  }
  // A start that left columns unused shows what rank is needed, and one to spare is then enough.
  const int needed = swept_width(rank - 1);
  sweeps_.widen(given > rank ? needed : std::max(swept_width(rank - 2), first_swept_width(slack_)),
                kSeedNoise);
  const int width = sweeps_.width();
  std::vector<double> turned(width);
#pragma omp parallel for schedule(static) firstprivate(turned)
  for (int i = 0; i < slack_.order; ++i) {
    const RowProblem::Row& row = problem_.rows[i];
    int count = 1;
    if (row.source < context_.form.linear) {
      turned[0] = std::sqrt(point.scalars[row.source]);
    } else {
      const auto [block, index] = data_.home_of(row.source);
      const int columns = point.matrices[block].columns;
      count = std::min(columns, width);
      if (count == 0) continue;
      const double* leading = &axes[block].vectors[static_cast<std::size_t>(columns - count) * columns];
      cblas_dgemv(CblasRowMajor, CblasNoTrans, count, columns, 1, leading, columns,
                  point.matrices[block].row(index), 1, 0, turned.data(), 1);
    }
    for (int s = 0; s < count; ++s)
      sweeps_.row(i)[s] += static_cast<float>(turned[count - 1 - s] / row.radius);
  }
  age_ = std::max(kWarmAge, static_cast<double>(context_.start_sweeps));
  plain_sweeps_ = kPlainSweeps;
}

/// Fits the multipliers to the rows, and takes a Rayleigh-Ritz step on the factor's range.
void SweptBundle::survey() {
  sweeps_.survey(slack_, squares_, gram_, projected_);
  const int width = sweeps_.width();
#pragma omp parallel for schedule(static) if (slack_.order > kThreadedRows)
  for (int i = 0; i < slack_.order; ++i) {
    const RowProblem::Row& row = problem_.rows[i];
    const double diagonal =
        slack_.values[place_of(slack_, i, i)] * problem_.scale / (row.radius * row.radius);
    dual_[data_.group_of[row.source]] =
        (data_.cost_diagonal(row.source) - diagonal) / data_.group_weight[row.source];
  }
  // <C, X> = b'z + <Z, X>, and a slack has either no value or no price.
  cost_ = dot(data_.b, dual_);
  for (int s = 0; s < width; ++s) cost_ += problem_.scale * projected_[s * width + s];

  const Eigenpairs axes = lowest_eigenpairs(gram_, width, width);
  const double mean = std::accumulate(axes.values.begin(), axes.values.end(), 0.0) / width;
  const auto above = [&](double floor) {
    return static_cast<int>(
        std::count_if(axes.values.begin(), axes.values.end(), [&](double value) { return value > floor; }));
  };
  rank_ = above(kRankShare * axes.values.back());
  full_ = axes.values.front() > kSpareShare * mean;
  const int count = above(kNegligibleColumn * axes.values.back());
  Dense<double> basis(count, width);
  for (int k = 0; k < count; ++k) {
    const int source = width - 1 - k;
    for (int s = 0; s < width; ++s)
      basis(k, s) = axes.vectors[source * width + s] / std::sqrt(axes.values[source]);
  }
  Dense<double> half(count, width);
  std::vector<double> reduced(static_cast<std::size_t>(count) * count);
  multiply(basis.view(), {projected_.data(), width, width, width}, Transpose::No, half.view());
  multiply(half.view(), basis.view(), Transpose::Yes, {reduced.data(), count, count, count});
  in_range_ = std::max(0.0, -lowest_eigenvalue(std::move(reduced), count));
}

void SweptBundle::add_missing_columns() {
  const int first = sweeps_.width();
  const std::size_t order = slack_.order;
  if (full_) sweeps_.widen(swept_width(first * 1.15), kNewColumnNoise);
  // With columns to spare, the vectors may go into any: sweeps sort out the directions.
  for (std::size_t k = 0; k < missing_.size() / order; ++k) {
    const double length = kNewColumnNoise * std::sqrt(static_cast<double>(order) / RowSweeps::kWidthStep);
    const std::size_t column = (full_ ? first : 0) + k;
    for (std::size_t i = 0; i < order; ++i)
      sweeps_.row(static_cast<long>(i))[column] += static_cast<float>(length * missing_[k * order + i]);
  }
  sweeps_.normalize();
  missing_.clear();
  age_ /= 2;
}

/// Near the end a batch is cut, by up to half, to what the last one's rate of progress calls for.
long SweptBundle::next_batch() const {
  double count = std::max(kLeastBatch, kBatchShare * age_);
  if (batch_ > 0 && resolution_ < in_range_ && in_range_ < earlier_in_range_) {
    const double rate = std::log(earlier_in_range_ / in_range_) / static_cast<double>(batch_);
    count = std::clamp(std::log(in_range_ / (kAimedShare * resolution_)) / rate, count / 2, count);
  }
  return static_cast<long>(count);
}

void SweptBundle::minimize(const Subproblem& subproblem, Candidate& candidate) {
  if (!missing_.empty()) add_missing_columns();
  const long wanted = next_batch();
  earlier_in_range_ = in_range_;
  for (batch_ = 0; batch_ < wanted && !subproblem.must_stop(); ++batch_) {
    sweeps_.sweep(plain_sweeps_-- > 0 ? 1 : 2 - kRelaxationDelay / (age_++ + kRelaxationDelay));
  }
  patience_.spend(static_cast<double>(batch_ + kSweepsPerSurvey) * sweeps_.sweep_seconds());
  survey();

  candidate.dual = dual_;
  candidate.residual.assign(dual_.size(), 0);
  candidate.cost = cost_;
  candidate.trace = 0;
  for (int i = 0; i < slack_.order; ++i) {
    const RowProblem::Row& row = problem_.rows[i];
    const double rest =
        row.slack < 0 ? 0
                      : (1 - squares_[i]) * data_.group_weight[row.source] / data_.group_weight[row.slack];
    candidate.trace += row.radius * row.radius * (squares_[i] + rest);
  }
  candidate.rank = rank_;
  candidate.inner_steps = batch_;
  candidate.sweeps = static_cast<long>(age_);
  candidate.exhausted = at_floor_ || patience_.is_over() || !std::isfinite(cost_);
  resolution_ = context_.monitor.harmless_violation(context_.monitor.target(), candidate) / unit_;
}

/// Looks for what the factor's range lacks, and keeps it if the rank must grow.
double SweptBundle::search_krylov() {
  const double level = std::max(in_range_, resolution_);
  start_.resize(slack_.order);
  noise_.fill(start_);
  const Krylov::Operator apply = [this](const double* v, double* result) { multiply(slack_, v, result); };
  const auto enough = [&](double lowest, double previous) {
    return context_.monitor.must_stop() || previous - lowest < 0.05 * std::max(level, -lowest);
  };
  // Until the range is nearly right, the search is given no more time than the sweeps were.
  const double affordable = static_cast<double>(batch_ * sweeps_.width()) / RowSweeps::kWidthStep;
  const double limit = in_range_ > 3 * resolution_ ? 0.5 * affordable : kMostKrylovSteps;
  const double violation =
      -krylov_.run(apply, start_, std::clamp(static_cast<int>(limit), 1, slack_.order), enough);
  patience_.spend(krylov_.steps() * sweeps_.sweep_seconds() * RowSweeps::kWidthStep / sweeps_.width());
  if (violation > kBeyondSweptRange * in_range_ && violation > resolution_ && age_ >= kShapingSweeps) {
    krylov_.ritz_vectors(apply, start_, kLanes / 2, -0.3 * violation, missing_);
  }
  return violation;
}

double SweptBundle::evaluate(const std::vector<double>& /*dual*/) {
  // A spare column would have grown into any direction that was missing, unless the referee has just said
  // not.
  const bool refuted = std::exchange(last_target_, context_.monitor.target()) != context_.monitor.target();
  const bool search = batch_ > 0 && (full_ || refuted);
  return unit_ * std::max(in_range_, search ? search_krylov() : 0);
}

void SweptBundle::update(const Step& step) {
  patience_.record(step.error);
  at_floor_ = step.error < kSweepFloor && context_.monitor.target() < 0.3 * kSweepFloor;
}

Point SweptBundle::kept() const {
  const int width = sweeps_.width();
  Point point;
  point.scalars.resize(context_.form.linear);
  for (const PsdBlock& block : context_.form.blocks) {
    SymmetricMatrix& factor = point.matrices.emplace_back(SymmetricMatrix{block.order, width, true, {}});
    // With room to spare, the components that the builder split off can be joined to this one in place.
    if (2 * block.order > data_.order)
      reserve_on_huge_pages(factor.values, static_cast<std::size_t>(data_.order) * width);
    factor.values.resize(static_cast<std::size_t>(block.order) * width);
  }
#pragma omp parallel for schedule(static)
  for (int i = 0; i < slack_.order; ++i) {
    const RowProblem::Row& row = problem_.rows[i];
    const double square = row.radius * row.radius;
    if (row.slack >= 0)
      point.scalars[row.slack] = std::max(0.0, 1 - squares_[i]) * square * data_.group_weight[row.source] /
                                 data_.group_weight[row.slack];
    if (row.source < context_.form.linear) {
      point.scalars[row.source] = square * squares_[i];
      continue;
    }
    const auto [block, index] = data_.home_of(row.source);
    double* target = point.matrices[block].row(index);
    sweeps_.export_row(i, target);
    for (int s = 0; s < width; ++s) target[s] *= row.radius;
  }
  return point;
}

}  // namespace bala
