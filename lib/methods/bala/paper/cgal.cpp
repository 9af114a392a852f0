#include "lib/methods/bala/paper/cgal.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

#include "lib/linalg/vector.hpp"
#include "lib/methods/bala/paper/helmberg_policy.hpp"
#include "lib/methods/bala/paper/printed_bundle.hpp"
#include "lib/platform/stop.hpp"

namespace bala::paper {
namespace {

/// An iterative oracle's error, as a share of the iterate's.
constexpr double kCgalOracleShare = 1e-2;
/// A guessed bound is doubled if X fills it, at each power of two from this iteration on.
constexpr unsigned long kCgalFirstRaise = 64;

class CgalIterate final : public PrimalSource {
 public:
  explicit CgalIterate(const StandardForm& form) : x(form), kept_(form) {}

  [[nodiscard]] std::string_view name() const override { return "cgal"; }
  void keep() override { kept_ = x; }
  [[nodiscard]] Point kept() const override { return kept_.point(); }

  Mixture x;

 private:
  Mixture kept_;
};

double positive_or_one(double value) {
  return value > 0 ? value : 1;
}

Outcome iterate_cgal(const Context& context, const std::vector<WeightedAtom>& start, CgalIterate& iterate) {
  const StandardForm& form = context.form;
  Monitor& monitor = context.monitor;
  Oracle oracle(form);
  for (const auto& [weight, atom] : start) iterate.x.append(weight, atom);
  Image image = oracle.image(start);
  Subproblem state{context.start.y, 0, 0, nullptr};
  state.center.resize(form.b.size());

  // The method is stated for |C| = |A| = 1 and a trace bound of 1. Its constants are converted instead.
  const double cost_norm = positive_or_one(oracle.cost_norm());
  const double constraint_norm = positive_or_one(oracle.constraint_norm());
  Candidate candidate;
  double accuracy = 0;
  for (unsigned long iteration = 1;; ++iteration) {
    const auto t = static_cast<double>(iteration);
    const double bound = monitor.trace_bound.value;
    const double reach = bound * constraint_norm;
    const double base = context.settings.rho.value_or(cost_norm / (reach * constraint_norm));
    state.penalty = context.settings.fixed_rho ? base : base * std::sqrt(t + 1);
    describe(form, image, state, candidate);
    candidate.rank = iterate.x.rank();
    std::vector<WeightedAtom> vertex{oracle.lowest(candidate.dual, accuracy)};
    if (std::isnan(vertex[0].weight)) return Outcome::Exhausted;
    const double violation = std::max(0.0, -vertex[0].weight);

    Step step;
    step.descent = true;
    monitor.estimate(candidate, violation, step);
    accuracy = kCgalOracleShare * std::min(step.error / form.units.slack_weight, cost_norm / std::sqrt(t));
    Progress record;
    record.rho = state.penalty;
    record.trace_bound = bound;
    record.candidate_value = bound * violation - dot(form.b, candidate.dual);
    if (const auto outcome = monitor.observe(iterate, candidate, violation, step, record)) return *outcome;

    const double share = 2 / (t + 1);
    vertex[0].weight = violation > 0 ? bound : 0;
    image.combine(1 - share, share, oracle.image(vertex));
    iterate.x.scale(1 - share);
    iterate.x.append(share * vertex[0].weight, vertex[0].atom);
    iterate.x.compress();

    describe(form, image, state, candidate);
    const double room = 4 * std::sqrt(t + 2) * share * share * reach * reach;
    const double squares = dot(candidate.residual, candidate.residual);
    add_scaled(squares > room ? base * room / squares : base, candidate.residual, state.center);

    if (iteration >= kCgalFirstRaise && std::has_single_bit(iteration))
      raise_filled_guess(monitor, candidate.trace);
  }
}

}  // namespace

Outcome run_cgal(const Context& context, const std::vector<WeightedAtom>& start) {
  CgalIterate iterate(context.form);
  Outcome outcome = Outcome::Stopped;
  try {
    const StopScope scope([&] { return context.monitor.must_stop(); });
    outcome = iterate_cgal(context, start, iterate);
  } catch (const Stopped&) {
    // The best iterate has been kept.
  }
  return context.monitor.finish(iterate, outcome);
}

}  // namespace bala::paper
