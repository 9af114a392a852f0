#include "lib/methods/bala/paper/cgal.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

#include "lib/linalg/vector.hpp"
#include "lib/methods/bala/paper/helmberg_policy.hpp"
#include "lib/methods/bala/paper/printed_bundle.hpp"

namespace bala::paper {
namespace {

/// An iterative oracle's error, as a share of the iterate's.
constexpr double kCgalOracleShare = 1e-2;
/// A guessed bound is doubled if X fills it, at each power of two from this iteration on.
constexpr unsigned long kCgalFirstRaise = 64;

double positive_or_one(double value) {
  return value > 0 ? value : 1;
}

class CgalRun final : public PrimalSource {
 public:
  CgalRun(const Context& context, const std::vector<WeightedAtom>& start)
      : context_(context),
        oracle_(context.form),
        x_(context.form),
        kept_(context.form),
        image_(oracle_.image(start)),
        multipliers_(context.start.y),
        cost_norm_(positive_or_one(oracle_.cost_norm())),
        constraint_norm_(positive_or_one(oracle_.constraint_norm())) {
    for (const auto& [weight, atom] : start) x_.append(weight, atom);
    multipliers_.resize(context.form.b.size());
  }

  [[nodiscard]] std::string_view name() const override { return "cgal"; }
  [[nodiscard]] Algorithm algorithm() const override { return Algorithm::Cgal; }
  void keep() override { kept_ = x_; }
  [[nodiscard]] Point kept() const override { return kept_.point(); }

  std::optional<Outcome> step();

 private:
  const Context& context_;
  Oracle oracle_;
  Mixture x_, kept_;
  Image image_;
  std::vector<double> multipliers_;
  // The method is stated for |C| = |A| = 1 and a trace bound of 1. Its constants are converted instead.
  double cost_norm_;
  double constraint_norm_;
  Candidate candidate_;
  double accuracy_ = 0;
  unsigned long iteration_ = 0;
};

std::optional<Outcome> CgalRun::step() {
  const StandardForm& form = context_.form;
  Monitor& monitor = context_.monitor;
  const auto t = static_cast<double>(++iteration_);
  const double bound = monitor.trace_bound.value;
  const double reach = bound * constraint_norm_;
  const double base = context_.settings.rho.value_or(cost_norm_ / (reach * constraint_norm_));
  const double penalty = context_.settings.fixed_rho ? base : base * std::sqrt(t + 1);
  describe(form, image_, multipliers_, penalty, candidate_);
  candidate_.rank = x_.rank();
  std::vector<WeightedAtom> vertex{oracle_.lowest(candidate_.dual, accuracy_)};
  if (std::isnan(vertex[0].weight)) return Outcome::Exhausted;
  const double violation = std::max(0.0, -vertex[0].weight);

  const double error = monitor.estimate(candidate_, violation).error;
  accuracy_ = kCgalOracleShare * std::min(error / form.units.slack_weight, cost_norm_ / std::sqrt(t));
  Progress record;
  record.rho = penalty;
  record.trace_bound = bound;
  record.candidate_value = bound * violation - dot(form.b, candidate_.dual);
  if (const auto outcome = monitor.observe(*this, candidate_, violation, record)) return outcome;

  const double share = 2 / (t + 1);
  vertex[0].weight = violation > 0 ? bound : 0;
  image_.combine(1 - share, share, oracle_.image(vertex));
  x_.scale(1 - share);
  x_.append(share * vertex[0].weight, vertex[0].atom);
  x_.compress();

  describe(form, image_, multipliers_, penalty, candidate_);
  const double room = 4 * std::sqrt(t + 2) * share * share * reach * reach;
  const double squares = dot(candidate_.residual, candidate_.residual);
  add_scaled(squares > room ? base * room / squares : base, candidate_.residual, multipliers_);

  if (iteration_ >= kCgalFirstRaise && std::has_single_bit(iteration_))
    raise_filled_guess(monitor, candidate_.trace);
  return std::nullopt;
}

}  // namespace

Outcome run_cgal(const Context& context, const std::vector<WeightedAtom>& start) {
  CgalRun run(context, start);
  return context.monitor.run(run, [&] { return run.step(); });
}

}  // namespace bala::paper
