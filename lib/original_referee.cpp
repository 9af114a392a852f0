#include "lib/original_referee.hpp"

#include <algorithm>

#include "lib/verify/verify.hpp"

namespace bala {
namespace {

/// A problem with a huge optimum looks infeasible for a while, so only a ray this good ends a solve early.
constexpr double kDecisiveRay = 1e-13;

constexpr std::size_t kHugePoint = 50'000'000;

std::size_t stored_numbers(const Point& point) {
  std::size_t count = point.scalars.size();
  for (const SymmetricMatrix& matrix : point.matrices) count += matrix.values.size();
  return count;
}

}  // namespace

Iterate zero_iterate(const StandardForm& form) {
  Iterate zero{{std::vector<double>(form.scalars()), {}}, std::vector<double>(form.rows())};
  for (const PsdBlock& block : form.blocks)
    zero.x.matrices.push_back(SymmetricMatrix::factor(block.order, 0));
  return zero;
}

double OriginalReferee::submit(Iterate iterate, const Provenance& from, bool hurried) {
  // Newer points of a route are better.
  if (is_huge(stored_numbers(iterate.x)) && best_.route == from.route) forget_point();
  return submit(Start{builder_.restore(std::move(iterate)), from.resume}, from.route, hurried);
}

double OriginalReferee::submit(Start point, std::string_view route, bool hurried) {
  const Errors errors =
      measure_errors(problem_, point.solution, tolerance_, hurried ? Effort::Quick : Effort::Prove,
                     callbacks_.interrupted, &orderings_);
  const bool optimal = !hurried && errors.worst() <= tolerance_;
  if (optimal || !has_point_ || errors.worst() < best_.errors.worst()) {
    has_point_ = true;
    best_.status = optimal ? Status::Optimal : Status::Inaccurate;
    best_.state = std::move(point);
    best_.errors = errors;
    best_.route = route;
  }
  return errors.worst();
}

bool OriginalReferee::is_huge(std::size_t numbers) const {
  return numbers > kHugePoint;
}

Point OriginalReferee::recall(bool successor_follows) {
  Point x = builder_.reduce(best_.state.solution).x;
  // A successor may be no better than a start that was given.
  if (successor_follows && best_.route != "start") forget_point();
  return x;
}

void OriginalReferee::forget_point() {
  best_.state = {};
  has_point_ = false;
}

bool OriginalReferee::submit_ray(const Iterate& ray, bool ray_is_y) {
  Iterate whole = zero_iterate(builder_.form());
  if (ray_is_y) {
    whole.y = ray.y;
  } else {
    whole.x = ray.x;
  }
  const bool multipliers = ray_is_y == (builder_.layout() == Layout::Primal);
  return submit_ray(builder_.restore(std::move(whole), Mapping::Ray),
                    multipliers ? Status::PrimalInfeasible : Status::DualInfeasible, kDecisiveRay);
}

bool OriginalReferee::submit_ray(Solution ray, Status status, double decisive) {
  const double error = measure_ray(problem_, ray, status);
  if (!(error <= kRayTolerance) || (ray_ && ray_->ray_error <= error)) return false;
  ray_.emplace();
  ray_->status = status;
  ray_->state = {std::move(ray), {}};
  ray_->ray_error = error;
  if (error <= decisive) fall_back_on_ray();
  return settled();
}

void OriginalReferee::fall_back_on_ray() {
  if (!ray_ || settled()) return;
  has_point_ = true;
  best_ = std::move(*ray_);
}

void OriginalReferee::checkpoint(Iterate iterate, const Provenance& from) {
  callbacks_.on_checkpoint(Start{builder_.restore(std::move(iterate)), from.resume});
}

}  // namespace bala
