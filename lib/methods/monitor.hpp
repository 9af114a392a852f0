#pragma once

#include <chrono>
#include <functional>
#include <limits>
#include <optional>
#include <string>
#include <vector>

#include "lib/methods/candidate.hpp"
#include "lib/model/result.hpp"
#include "lib/model/standard_form.hpp"

namespace bala {

/// A point fills the trace bound once its trace is this share of it.
inline constexpr double kFilledTraceShare = 0.99;

/// Why a method returned.
enum class Outcome {
  Settled,    ///< The verifier accepted a solution or a ray.
  Stopped,    ///< A limit was reached, or the solve was interrupted.
  Exhausted,  ///< The method can do no better; another may.
  Narrowed,   ///< X has become of low rank, and the method was asked to yield then.
  Deferred,   ///< The method is lost, and its remedies wait until another form has been tried.
  Declined,   ///< The method does not apply after all, and has done nothing.
};

/// Where a point came from, with what that route needs to go on from it.
struct Provenance {
  std::string_view route;
  Resume resume{};
  double estimate = std::numeric_limits<double>::infinity();  ///< The engine's own view of its worst error.
  Algorithm algorithm = Algorithm::Start;
};

/// Checks the engine's claims on the original data, which the engine never sees.
class Verification {
 public:
  Verification() = default;
  Verification(const Verification&) = delete;
  Verification& operator=(const Verification&) = delete;
  virtual ~Verification() = default;

  /// Returns the point's worst error, and holds on to the point if it is the best yet.
  virtual double submit(Iterate iterate, const Provenance& from, bool hurried) = 0;

  /// Whether a point of this many numbers is too large to be held twice.
  [[nodiscard]] virtual bool is_huge(std::size_t /*numbers*/) const { return false; }

  /// X at the best point, for a source that let go of a huge one. If a successor is sure to be submitted, the
  /// verification may let go in turn.
  virtual Point recall(bool /*successor_follows*/) { return {}; }

  /// Whether the last point showed that none of this form can be mapped to a good one.
  [[nodiscard]] virtual bool rejects_form() const { return false; }
  /// Whether the ray, in which X or y is zero, settles that there is no solution.
  virtual bool submit_ray(const Iterate& ray, bool ray_is_y) = 0;

  virtual void checkpoint(Iterate iterate, const Provenance& from) = 0;
};

/// The one place where convergence, stalls, limits and interrupts are checked, and the best point is tracked.
class Monitor {
 public:
  using Clock = std::chrono::steady_clock;

  Monitor(const StandardForm& form, const Settings& settings, const Callbacks& callbacks,
          Verification& verification, Clock::time_point started);

  /// Estimates the errors of (X, y), where `violation` is max(0, -lambda_min(Z(y))).
  [[nodiscard]] Estimates estimate(const Candidate& candidate, double violation) const;

  /// The violation of the slack's cone that, once repaired, makes an error of this size.
  [[nodiscard]] double harmless_violation(double error, const Candidate& candidate) const;

  /// Gives the next method a budget of estimated seconds. `started_by` found the point that it starts from.
  void begin_turn(double budget = HUGE_VAL, Algorithm started_by = Algorithm::Start);
  /// A note for the log, should the next method start at all.
  void announce(std::string message) { announcement_ = std::move(message); }

  /// Calls `step` until it returns an outcome or a stop unwinds it, and then shows the verifier the best
  /// point. If `step` throws, that point is set aside for salvage().
  Outcome run(PrimalSource& source, const std::function<std::optional<Outcome>()>& step);

  /// Logs a step and says whether it is the last. `progress` brings the fields that only the method knows.
  std::optional<Outcome> observe(PrimalSource& source, const Candidate& candidate, double violation,
                                 Progress progress = {});

  /// Shows the verifier the best point of a method that threw, and returns whether it is accepted.
  bool salvage();

  /// Maps an iterate of a reformulation to the engine's form. In a ray, X or y is empty.
  using Lift = std::function<Iterate(Iterate)>;

  /// Runs `method` under a monitor for `form`, a reformulation. Its iterations and limits are this one's, and
  /// its points reach the verifier through `lift`.
  Outcome delegate(const StandardForm& form, const Lift& lift,
                   const std::function<Outcome(Monitor&)>& method);

  /// Counts on from a monitor that watched an earlier attempt at the same problem.
  void go_on_from(const Monitor& earlier);

  /// Whether a limit has been reached or an interrupt has come.
  bool must_stop();
  /// How many more steps the iteration limit allows in a batch.
  [[nodiscard]] long steps_left() const;
  [[nodiscard]] StallRule& stall_rule() { return stall_rule_; }
  [[nodiscard]] Algorithm started_by() const { return started_by_; }
  /// The route and the algorithm of the last step.
  [[nodiscard]] const Provenance& origin() const { return origin_; }

  [[nodiscard]] bool is_huge(std::size_t numbers) const { return verification_.is_huge(numbers); }
  [[nodiscard]] Point recall(bool successor_follows) const { return verification_.recall(successor_follows); }

  void note(const std::string& message) const;

  [[nodiscard]] double seconds() const;
  [[nodiscard]] long iterations() const { return iterations_; }
  [[nodiscard]] long descent_steps() const { return descent_steps_; }
  [[nodiscard]] std::optional<Status> stop_reason() const { return stop_reason_; }

  /// Whether time is up, so that no more may go into a proof.
  [[nodiscard]] bool is_hurried() const { return stop_reason_ && stop_reason_ != Status::IterationLimit; }

  /// The error below which a point goes to the verifier: the tolerance, less what false alarms have cost.
  [[nodiscard]] double target() const { return target_; }

  /// Whether the last method's points stopped improving on the original data while its own errors fell, as
  /// when they are spoiled by rounding to the doubles of a solution file. More precision cannot help it then.
  [[nodiscard]] bool is_spoiled() const { return is_spoiled_; }
  /// The least true error of any point that was submitted.
  [[nodiscard]] double least_error() const { return least_error_; }
  [[nodiscard]] bool is_form_rejected() const { return verification_.rejects_form(); }
  /// Whether no other method on this form can help either. If the last one's estimates are `exact`, that is
  /// so once it has met the tolerance by them.
  [[nodiscard]] bool is_hopeless(bool exact) const;

  TraceBound trace_bound;
  std::vector<double> trace_multipliers;  ///< See Presolver::trace_multipliers. If empty, y is not repaired.

 private:
  struct Best {
    double error = std::numeric_limits<double>::infinity();
    std::vector<double> dual;
    std::vector<double> dual_lows;
    Provenance provenance;
    bool pending = false;  ///< Whether the verifier has yet to see it.

    [[nodiscard]] Iterate with(Point x, PrimalSource& source) const;
  };
  /// The last point that failed verification with an error well below those before it.
  struct FalseAlarm {
    double estimate = 0;
    double error = std::numeric_limits<double>::infinity();
  };

  struct Average {
    Candidate point;
    double violation = 0;
    long count = 0;
  };

  /// Fills in `errors`, and returns the multiple of the trace multipliers that repairs y best.
  double estimate_and_repair(const Candidate& candidate, double violation, Estimates& errors) const;
  [[nodiscard]] long iteration_limit() const;
  void count(const PrimalSource& source, const Candidate& candidate, bool is_descent);
  void add_to_average(const Candidate& candidate, double violation);
  void report(const PrimalSource& source, const Candidate& candidate, const Estimates& errors,
              Progress& progress) const;
  void keep_if_best(PrimalSource& source, const Candidate& candidate, double violation, double rho);
  void widen_trace_bound();
  void end_run();
  Outcome finish(PrimalSource& source, const std::function<std::optional<Outcome>()>& step);
  bool submit_best(PrimalSource& source);
  bool try_repaired_ray(const Candidate& candidate, double violation);
  bool try_rays(PrimalSource& source, const Candidate& candidate, double violation, bool is_last);

  const StandardForm& form_;
  const Settings& settings_;
  const Callbacks& callbacks_;
  Verification& verification_;
  Clock::time_point started_;
  double target_;
  double cost_norm_;
  double b_norm_;
  double next_checkpoint_;
  double ray_quality_;       ///< The estimate below which a ray is next tried.
  double repair_share_ = 1;  ///< Of b'z, which the repair of the next ray may cost.
  FalseAlarm alarm_;
  bool is_spoiled_ = false;
  bool has_converged_ = false;  ///< By the estimates of some method.
  /// Of the points that the verifier has seen.
  double least_error_ = std::numeric_limits<double>::infinity();
  long iterations_ = 0;
  long descent_steps_ = 0;
  std::optional<Status> stop_reason_;
  std::string announcement_;
  StallRule stall_rule_;
  Algorithm started_by_ = Algorithm::Start;
  long descents_in_turn_ = 0;
  double last_trace_ = 0;
  Provenance origin_;
  std::optional<std::pair<Iterate, Provenance>> set_aside_;
  Best best_;
  Average average_;
};

}  // namespace bala
