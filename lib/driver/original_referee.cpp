#include "lib/driver/original_referee.hpp"

#include <algorithm>
#include <cmath>

#include "lib/platform/stop.hpp"

namespace bala {
namespace {

/// A problem with a huge optimum looks infeasible for a while, so only a ray this good ends a solve early.
constexpr double kDecisiveRay = 1e-13;

/// A ray that is off by no more than this share of each row's terms is exact but for rounding.
constexpr double kRoundedRay = 1e-11;

/// Where rounding has spoiled a converged point, its errors can be of any size. If its gap is within this, it
/// is still worth as much as another point with errors of this size.
constexpr double kConvergedWorth = 1e-3;

/// A point whose errors are this many times the engine's has been ruined by presolve's undo.
constexpr double kFailedUndo = 1e5;

constexpr std::size_t kHugePoint = 50'000'000;

std::size_t stored_numbers(const Point& point) {
  std::size_t count = point.scalars.size();
  for (const SymmetricMatrix& matrix : point.matrices) count += matrix.values.size();
  return count;
}

/// Lower is better.
std::pair<double, double> rank_of(const Errors& errors, bool converged) {
  const double worst = errors.worst();
  const bool trusted = converged && std::abs(errors.dimacs[4]) <= kConvergedWorth;
  return {trusted ? std::min(worst, kConvergedWorth) : worst, worst};
}

}  // namespace

Iterate zero_iterate(const StandardForm& form) {
  Iterate zero{{std::vector<double>(form.scalars()), {}}, std::vector<double>(form.rows())};
  for (const PsdBlock& block : form.blocks)
    zero.x.matrices.push_back(SymmetricMatrix::factor(block.order, 0));
  return zero;
}

void OriginalReferee::attend(const Reformulation& reformulation, SlackOrderings orderings) {
  reformulation_ = &reformulation;
  orderings_ = std::move(orderings);
  rejects_form_ = false;
}

double OriginalReferee::submit(Iterate iterate, const Provenance& from, bool hurried) {
  const StopScope shield({});
  // Newer points of a route are better.
  if (is_huge(stored_numbers(iterate.x)) && best_.route == from.route) forget_point();
  const double error = submit(reformulation_->restore(std::move(iterate)), from, hurried);
  rejects_form_ = reformulation_->builder().can_magnify() && from.estimate <= tolerance_ &&
                  error > std::max({tolerance_, kErrorWorthRetrying, kFailedUndo * from.estimate});
  return error;
}

/// Sets `hurried` if time runs out during the proof.
Measurement OriginalReferee::measure(const Solution& solution, bool& hurried) {
  if (!hurried) {
    try {
      const StopScope scope(out_of_time_);
      return verifier_.measure(solution, tolerance_, Effort::Prove, out_of_time_, &orderings_);
    } catch (const Stopped&) {
      hurried = true;
    }
  }
  const StopScope shield({});
  return verifier_.measure(solution, tolerance_, Effort::Quick, {}, &orderings_);
}

double OriginalReferee::submit(Solution solution, const Provenance& from, bool hurried) {
  const bool cut_short_before = hurried;
  const Measurement measured = measure(solution, hurried);
  const double worst = measured.errors.worst();
  const bool optimal = !hurried && worst <= tolerance_;
  const bool converged = from.estimate <= tolerance_;
  engine_converged_ = engine_converged_ || converged;
  if (optimal || !has_point_ ||
      rank_of(measured.errors, converged) < rank_of(best_.measured.errors, best_.converged)) {
    has_point_ = true;
    best_ = {optimal ? Status::Optimal : Status::Inaccurate,
             {std::move(solution), from.resume},
             measured,
             std::nullopt,
             std::string(from.route),
             converged,
             from.algorithm};
  }
  // The monitor must not take an estimate that is within the tolerance for a proof.
  return hurried && !cut_short_before ? HUGE_VAL : worst;
}

bool OriginalReferee::is_huge(std::size_t numbers) const {
  return numbers > kHugePoint;
}

Point OriginalReferee::recall(bool successor_follows) {
  const StopScope shield({});
  Point x = reformulation_->reduce(best_.state.solution).x;
  // A successor may be no better than a start that was given.
  if (successor_follows && best_.route != "start") forget_point();
  return x;
}

void OriginalReferee::forget_point() {
  best_.state = {};
  has_point_ = false;
}

bool OriginalReferee::submit_ray(const Iterate& ray, bool ray_is_y) {
  const Presolver& builder = reformulation_->builder();
  Iterate whole = zero_iterate(builder.form());
  if (ray_is_y) {
    whole.y = ray.y;
  } else {
    whole.x = ray.x;
  }
  const bool multipliers = ray_is_y == (builder.layout() == Layout::Primal);
  return submit_ray(reformulation_->restore(std::move(whole), Mapping::Ray),
                    multipliers ? Status::PrimalInfeasible : Status::DualInfeasible, false);
}

bool OriginalReferee::submit_ray(const Solution& ray, Status status, bool exact) {
  std::optional<RealRay> real;
  try {
    const StopScope scope(out_of_time_);
    real = find_real_ray(verifier_.problem(), ray, status);
  } catch (const Stopped&) {
    return false;
  }
  if (!real || (!exact && real->termwise_error > kRoundedRay)) return false;
  const bool decisive = exact || real->error <= kDecisiveRay;
  if (decisive || !ray_ || real->error < ray_->error) {
    ray_ = std::move(real);
    ray_status_ = status;
  }
  if (decisive) accept_ray();
  return settled();
}

void OriginalReferee::fall_back_on_ray() {
  if (!engine_converged_) accept_ray();
}

void OriginalReferee::accept_ray() {
  if (!ray_ || settled()) return;
  has_point_ = true;
  best_ = {ray_status_, {std::move(ray_->solution), {}}, {}, ray_->error, {}, false};
}

void OriginalReferee::checkpoint(Iterate iterate, const Provenance& from) {
  const StopScope shield({});
  callbacks_.on_checkpoint(Start{reformulation_->restore(std::move(iterate)), from.resume});
}

}  // namespace bala
