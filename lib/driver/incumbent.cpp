#include "lib/driver/incumbent.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "lib/platform/stop.hpp"

namespace bala {
namespace {

/// A problem with a huge optimum looks infeasible for a while, so only a ray this good ends a solve early.
constexpr double kDecisiveRay = 1e-13;

/// A ray that is off by no more than this share of each row's terms is exact but for rounding.
constexpr double kRoundedRay = 1e-11;

/// Where rounding has spoiled a converged point, its errors can be of any size. It is still worth as much as
/// another point with errors of this size, and its value is taken to be as near.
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
std::array<double, 3> rank_of(const Errors& errors, double unrounded_error, double tolerance) {
  const double worst = errors.worst();
  const double vouched = std::min(worst, unrounded_error);
  return {std::min(worst, std::max(vouched, kConvergedWorth)), std::max(vouched, tolerance), worst};
}

}  // namespace

Iterate zero_iterate(const StandardForm& form) {
  Iterate zero{{std::vector<double>(form.scalars()), {}}, std::vector<double>(form.rows())};
  for (const PsdBlock& block : form.blocks)
    zero.x.matrices.push_back(SymmetricMatrix::factor(block.order, 0));
  return zero;
}

void Incumbent::attend(const Reformulation& reformulation) {
  reformulation_ = &reformulation;
  rejects_form_ = false;
}

double Incumbent::submit(Iterate iterate, const Provenance& from, bool hurried) {
  const StopScope shield({});
  const Relaxation* relaxation = reformulation_->recipe().relaxation;
  const bool converged = from.estimate <= tolerance_;
  if (relaxation != nullptr && relaxation->ray) {
    if (!converged) return HUGE_VAL;
    if (ray_ && ray_status_ == relaxation->ray && ray_->stated_error > kRayTolerance) ray_.reset();
    throw Refuted();
  }
  // Newer points of a route are better.
  if (is_huge(stored_numbers(iterate.x)) && best_.from.route == from.route) forget_point();
  Solution solution = reformulation_->restore(std::move(iterate));
  const std::optional<Solution> relaxed =
      relaxation != nullptr && converged ? std::optional(solution) : std::nullopt;
  const double error = submit(std::move(solution), from, hurried);
  if (relaxed && error > kConvergedWorth &&
      measure_errors(relaxation->problem, *relaxed, tolerance_, Effort::Quick).worst() <= tolerance_)
    throw Refuted();
  rejects_form_ = reformulation_->presolver().can_magnify() && converged &&
                  error > std::max({tolerance_, kErrorWorthRetrying, kFailedUndo * from.estimate});
  return error;
}

/// Sets `hurried` if time runs out during the proof.
Measurement Incumbent::measure(const Solution& solution, bool vouched, bool& hurried) {
  if (!hurried) {
    try {
      const StopScope scope(out_of_time_);
      return verifier_.measure(solution, tolerance_, Effort::Prove, out_of_time_, vouched);
    } catch (const Stopped&) {
      hurried = true;
    }
  }
  const StopScope shield({});
  return verifier_.measure(solution, tolerance_, Effort::Quick);
}

double Incumbent::submit(Solution solution, const Provenance& from, bool hurried) {
  // What is judged in full is written in full, since the shortest decimals of doubles are another point.
  if (tolerance_ < kDecimalTolerance || is_extended(solution)) extend(solution);
  const bool cut_short_before = hurried;
  const Measurement measured = measure(solution, from.estimate <= kConvergedWorth, hurried);
  const double worst = measured.errors.worst();
  if (kept_value_ && !is_near(measured.errors.primal_objective, *kept_value_)) {
    if (from.estimate <= tolerance_) throw Refuted();
    return HUGE_VAL;
  }
  const bool optimal = !hurried && worst <= tolerance_;
  const double unrounded = std::max(from.estimate, measured.backward_error);
  if (optimal || !has_point_ ||
      rank_of(measured.errors, unrounded, tolerance_) <
          rank_of(best_.measured.errors, best_.unrounded_error, tolerance_)) {
    best_ = {.status = optimal ? Status::Optimal : Status::Inaccurate,
             .state = {std::move(solution), from.resume},
             .measured = measured,
             .from = from,
             .unrounded_error = unrounded,
             .contradiction = optimal ? contradiction_of(measured.errors) : std::nullopt};
    has_point_ = true;
  }
  // The monitor must not take an estimate that is within the tolerance for a proof.
  return hurried && !cut_short_before ? HUGE_VAL : worst;
}

bool Incumbent::is_near(double value, double earlier) const {
  const double scale = 1 + std::abs(earlier - verifier_.problem().constant);
  const double allowed = std::max(kConvergedWorth, kConvergedWorth * tolerance_ / Settings().tolerance);
  return std::abs(value - earlier) <= allowed * scale;
}

std::optional<std::string> Incumbent::contradiction_of(const Errors& errors) const {
  const double earlier = best_.measured.errors.primal_objective;
  if (!is_converged() || is_near(errors.primal_objective, earlier)) return std::nullopt;
  return fmt::format(
      "the errors are small, but the method also converged to the value {:.6g}; bring the model's units "
      "nearer to 1",
      earlier);
}

void Incumbent::tighten(double tolerance, bool hurried) {
  if (std::exchange(tolerance_, tolerance) == tolerance || !has_point_ || best_.ray_error) return;
  if (settled()) ray_.reset();
  Verdict earlier = take();
  forget_point();
  submit(std::move(earlier.state.solution), earlier.from, hurried);
  best_.contradiction = std::move(earlier.contradiction);
}

bool Incumbent::is_huge(std::size_t numbers) const {
  return numbers > kHugePoint;
}

Point Incumbent::recall(bool successor_follows) {
  const StopScope shield({});
  Point x = reformulation_->reduce(best_.state.solution).x;
  // A successor may be no better than a start that was given.
  if (successor_follows && best_.from.route != "start") forget_point();
  return x;
}

void Incumbent::forget_point() {
  best_ = {};
  has_point_ = false;
  kept_value_.reset();
}

bool Incumbent::submit_ray(const Iterate& ray, bool ray_is_y) {
  const Presolver& presolver = reformulation_->presolver();
  Iterate whole = zero_iterate(presolver.form());
  if (ray_is_y) {
    whole.y = ray.y;
  } else {
    whole.x = ray.x;
  }
  const bool multipliers = ray_is_y == (presolver.layout() == Layout::Primal);
  return submit_ray(reformulation_->restore(std::move(whole), Mapping::Ray),
                    multipliers ? Status::PrimalInfeasible : Status::DualInfeasible, false);
}

bool Incumbent::submit_ray(const Solution& ray, Status status, bool exact) {
  std::optional<RealRay> real;
  try {
    const StopScope scope(out_of_time_);
    real = find_real_ray(verifier_.problem(), rounded(ray), status);
    // A direction that only the far bounds stop.
    const Relaxation* relaxation = reformulation_->recipe().relaxation;
    if (!real && relaxation != nullptr && find_real_ray(relaxation->problem, ray, status)) throw Refuted();
  } catch (const Stopped&) {
    return false;
  }
  // A far, thin feasible set has directions that fail only in the file's own units.
  if (!real || (!exact && (real->termwise_error > kRoundedRay || real->stated_cone_error > kRayTolerance)))
    return false;
  const bool decisive = exact || (real->error <= kDecisiveRay && real->stated_error <= kRayTolerance);
  if (decisive || !ray_ || real->error < ray_->error) {
    ray_ = std::move(real);
    ray_status_ = status;
  }
  if (decisive) accept_ray();
  return settled();
}

void Incumbent::fall_back_on_ray() {
  if (!ray_ || is_converged()) return;
  const bool nearly_converged = std::min(least_error(), best_.unrounded_error) <= kConvergedWorth;
  if (ray_->stated_error <= kRayTolerance || !nearly_converged) accept_ray();
}

bool Incumbent::is_worth_more_digits() const {
  return std::min(least_error(), best_.from.estimate) <= kConvergedWorth;
}

void Incumbent::accept_ray() {
  if (!ray_ || settled()) return;
  has_point_ = true;
  best_ = {.status = ray_status_, .state = {std::move(ray_->solution)}, .ray_error = ray_->error};
}

void Incumbent::checkpoint(Iterate iterate, const Provenance& from) {
  const Relaxation* relaxation = reformulation_->recipe().relaxation;
  if (relaxation != nullptr && relaxation->ray) return;
  const StopScope shield({});
  callbacks_.on_checkpoint(Start{reformulation_->restore(std::move(iterate)), from.resume});
}

}  // namespace bala
