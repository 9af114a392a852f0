#pragma once

#include <functional>
#include <optional>

#include "lib/driver/reformulation.hpp"
#include "lib/methods/monitor.hpp"
#include "lib/verify/verifier.hpp"

namespace bala {

/// An error under this is not the fault of the units or of an elimination, so another attempt would not lower
/// it.
inline constexpr double kErrorWorthRetrying = 1e-7;

/// The best point that the verifier has seen, or the ray that it has accepted.
struct Verdict {
  Status status = Status::Inaccurate;
  Start state{};
  Measurement measured{};
  std::optional<double> ray_error{};
  Provenance from{};
  /// The error that the point would have but for the rounding of its entries, if a method vouches for it.
  double unrounded_error = HUGE_VAL;
  /// For a point that passes: earlier evidence against it, as a sentence.
  std::optional<std::string> contradiction{};
};

/// Ends an attempt whose answer does not carry over. Like Stopped, it is no std::exception.
struct Refuted {};

/// Undoes the presolver and verifies on the original data, holding the best point or the ray that it has
/// seen. Evidence is ranked here alone: a proved ray, then a converged pair, then a point that merely passes.
class Incumbent : public Verification {
 public:
  /// A proof is cut short once `out_of_time` is true.
  Incumbent(const Verifier& verifier, double tolerance, const Callbacks& callbacks,
            std::function<bool()> out_of_time)
      : verifier_(verifier),
        tolerance_(tolerance),
        callbacks_(callbacks),
        out_of_time_(std::move(out_of_time)) {}

  /// The engine's points are in the terms of this reformulation from now on.
  void attend(const Reformulation& reformulation);

  double submit(Iterate iterate, const Provenance& from, bool hurried) override;
  [[nodiscard]] bool is_huge(std::size_t numbers) const override;
  Point recall(bool successor_follows) override;
  [[nodiscard]] bool rejects_form() const override { return rejects_form_; }
  bool submit_ray(const Iterate& ray, bool ray_is_y) override;
  void checkpoint(Iterate iterate, const Provenance& from) override;

  /// The same, for a point or ray in the file's terms. A ray that is `exact` but for rounding needs no more
  /// iterations to be believed.
  double submit(Solution solution, const Provenance& from, bool hurried);
  bool submit_ray(const Solution& ray, Status status, bool exact);

  /// Settles for a ray that holds up to rounding but gains little, once nothing better can come.
  void fall_back_on_ray();

  /// Judges by this tolerance from now on, beginning with the best point.
  void tighten(double tolerance, bool hurried);

  /// From now on a point counts only if it is near the best one's value, and one that converges elsewhere
  /// throws Refuted. More digits can make a point pass that is far from any solution.
  void keep_to_value() { kept_value_ = best_.measured.errors.primal_objective; }

  /// Lets go of the best point, which better evidence has refuted.
  void forget_point();

  /// Whether a method converged to the best point, though rounding may keep it from passing.
  [[nodiscard]] bool is_converged() const {
    return best_.unrounded_error <= std::max(tolerance_, kErrorWorthRetrying);
  }
  /// Whether the best point is near a solution, by its errors or by its method's estimate.
  [[nodiscard]] bool is_worth_more_digits() const;
  [[nodiscard]] bool has_point() const { return has_point_; }
  [[nodiscard]] bool settled() const { return best_.status != Status::Inaccurate; }
  /// That of the best point, or infinity.
  [[nodiscard]] double least_error() const { return has_point_ ? best_.measured.errors.worst() : HUGE_VAL; }
  [[nodiscard]] const Verdict& verdict() const { return best_; }
  Verdict take() { return std::move(best_); }

 private:
  Measurement measure(const Solution& solution, bool vouched, bool& hurried);
  [[nodiscard]] std::optional<std::string> contradiction_of(const Errors& errors) const;
  [[nodiscard]] bool is_near(double value, double earlier) const;
  void accept_ray();

  const Verifier& verifier_;
  double tolerance_;
  const Callbacks& callbacks_;
  std::function<bool()> out_of_time_;
  const Reformulation* reformulation_ = nullptr;
  bool has_point_ = false;
  bool rejects_form_ = false;
  Verdict best_;
  std::optional<double> kept_value_;
  std::optional<RealRay> ray_;
  Status ray_status_ = Status::Inaccurate;
};

/// The pair (0, 0), with factors of no columns.
Iterate zero_iterate(const StandardForm& form);

}  // namespace bala
