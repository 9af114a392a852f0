#include "lib/engine/projection/projection_route.hpp"

#include <algorithm>
#include <cmath>

#include "lib/engine/loop.hpp"
#include "lib/engine/projection/admm.hpp"
#include "lib/engine/projection/knob.hpp"
#include "lib/engine/projection/metric.hpp"
#include "lib/engine/projection/semismooth_newton.hpp"

namespace bala {
namespace {

class ProjectionBundle final : public Bundle {
 public:
  explicit ProjectionBundle(const Context& context)
      : context_(context), problem_(context.form), point_(problem_), admm_(problem_, point_), newton_(problem_, point_), flat_(point_.w) {
    std::vector<double> solved = problem_.b;
    problem_.solve(solved);
    const double x_size = std::sqrt(dot(solved, problem_.b));
    const double z_size = norm(problem_.data.cost());
    problem_.set_scales(std::vector<double>(point_.w.size(), x_size > 0 && z_size > 0 ? std::sqrt(knob("S0", 1) * x_size / z_size) : 1));
    admm_.restart();
    last_x_ = last_z_ = flat_;
  }
  ~ProjectionBundle() override { if (knob("V", 0) >= 0) fprintf(stderr, "[admm %d newton %d cg %d nominal %.2f] ", steps_, newtons_, products_, problem_.seconds); }

  [[nodiscard]] std::string_view name() const override { return "projection"; }
  [[nodiscard]] Resume resume(bool /*solved*/) const override { return {RouteKind::Projection}; }

  void adapt() {
    static const int rule = knob("RULE", 0);
    static const double bias = knob("BIAS", 1), every = knob("EVERY", 0.3), band = knob("BAND", 2), damp = knob("DAMP", 0.5);
    static const bool shape = knob("SHAPE", 0);
    const std::size_t n = flat_.size();
    double nx = 1e-300, nz = 1e-300, dx = 1e-300, dz = 1e-300;
    const auto& s = problem_.scales();
    for (std::size_t k = 0; k < n; ++k) {
      nx += std::pow(point_.x[k], 2), nz += std::pow(point_.z(k), 2);
      dx += std::pow(point_.x[k] - last_x_[k] / s[k], 2), dz += std::pow(point_.z(k) - last_z_[k] * s[k], 2);
    }
    double ratio = rule == 0 ? admm_.dual_norm / admm_.primal_norm : rule == 1 ? admm_.dual_norm / admm_.primal_norm * std::sqrt(nx / nz) : rule == 2 ? std::sqrt(dx / dz) : rule == 3 ? std::sqrt(nx / nz) : std::max(errors_.dual_error, 1e-300) / errors_.primal_error;
    if (std::isfinite(ratio) && ratio > 0) { log_sum_ += std::log(ratio * bias); ++log_count_; }
    static const bool verbose = knob("V", 0) > 0;
    if (steps_ < next_adapt_ || log_count_ == 0) return;
    if (verbose) fprintf(stderr, "A %d t %.2f g %.1e p %.1e d %.1e x/z %.1e dx/dz %.1e s2 %.1e rank %d err %.1e %.1e %.1e\n", steps_, problem_.seconds, admm_.residual_norm() / norm(point_.w), admm_.primal_norm, admm_.dual_norm, std::sqrt(nx / nz), std::sqrt(dx / dz), s.back() * s.back(), problem_.cone.rank(), errors_.primal_error, errors_.dual_error, errors_.gap_error);
    next_adapt_ = steps_ + std::max(10, int(every * steps_));
    if (rule != 2) ratio = std::exp(log_sum_ / log_count_); else ratio *= bias;
    log_sum_ = 0; log_count_ = 0;
    for (std::size_t k = 0; k < n; ++k) last_x_[k] = point_.x[k] * s[k], last_z_[k] = point_.z(k) / s[k];
    const bool off = ratio > band || ratio < 1 / band;
    std::vector<double> factors = shape ? balancing_factors(problem_, point_) : std::vector<double>(n, 1);
    double spread = 0;
    for (const double f : factors) spread += std::pow(std::log(f * f), 2) / n;
    if (!off && std::sqrt(spread) < std::log(band) / 2) return;
    const double level = std::pow(std::clamp(ratio, 1e-2, 1e2), damp / 2);
    for (double& f : factors) f *= level;
    rescale(problem_, point_, factors);
    admm_.restart();
  }

  void minimize(const Subproblem& subproblem, Candidate& candidate) override {
    static const double switch_at = knob("NEWTON", 0);
    static const double switch_steps = knob("NSTEPS", 1e9);
    candidate.residual.resize(point_.y.size());
    if (!in_newton_ && steps_ > 0 && (admm_.residual_norm() < switch_at * norm(point_.w) || steps_ >= switch_steps)) {
      in_newton_ = true;
      newton_.restart();
    }
    if (in_newton_) {
      candidate.inner_steps = newton_.step();
      products_ += candidate.inner_steps; ++newtons_;
      problem_.residual(point_.x, candidate.residual);
      candidate.dual = point_.y;
    } else {
      if (steps_ > 0) adapt();
      const int batch = std::clamp(steps_ / 20, 5, 50);
      for (candidate.inner_steps = 0; candidate.inner_steps < batch && !subproblem.must_stop(); ++candidate.inner_steps, ++steps_) admm_.step();
      problem_.residual(point_.x, candidate.residual);
      admm_.fit_dual(candidate.residual, candidate.dual);
    }
    candidate.cost = problem_.cost(point_.x);
    candidate.rank = problem_.cone.rank();
    candidate.trace = trace();
    candidate.exhausted = problem_.seconds > knob("T", 1e9);
    context_.monitor.estimate(candidate, 0, errors_);
  }

  double trace() const {
    const FlatLayout& layout = problem_.layout;
    const auto at = [&](int k) { return point_.x[k] * problem_.scales()[k]; };
    double sum = 0;
    for (int k = 0; k < layout.linear; ++k) sum += at(k);
    for (const auto& cone : layout.second_order) sum += at(cone.first);
    for (const auto& block : layout.blocks) {
      for (int i = 0; i < block.order; ++i) sum += at(block.place(i, i));
    }
    return sum;
  }

  double evaluate(const std::vector<double>& dual) override {
    problem_.slack(dual, flat_);
    double squares = 0;
    for (std::size_t k = 0; k < flat_.size(); ++k) {
      squares += std::pow((flat_[k] - point_.z(k)) / problem_.scales()[k], 2);
      flat_[k] /= problem_.scales()[k];
    }
    const double bound = std::sqrt(squares);
    const double target = context_.monitor.target();
    const double weight = context_.form.units.slack_weight;
    const double v = steps_ == 0 || errors_.error > target || weight * bound <= target ? bound : problem_.cone.violation(flat_);
    errors_.dual_error = weight * v;
    static const bool verbose = knob("V", 0) > 1;
    if (verbose && in_newton_) fprintf(stderr, "        t %.2f rank %d err %.1e %.1e %.1e\n", problem_.seconds, problem_.cone.rank(), errors_.primal_error, errors_.dual_error, errors_.gap_error);
    return v;
  }

  void update(const Step& /*step*/) override {}
  void keep() override {
    kept_.resize(point_.w.size());
    for (std::size_t k = 0; k < kept_.size(); ++k) kept_[k] = point_.w[k];
    kept_scales_ = problem_.scales();
  }
  [[nodiscard]] Point kept() const override {
    Point x = ConeProjector(problem_.layout).factor(kept_);
    for (std::size_t k = 0; k < x.scalars.size(); ++k) x.scalars[k] *= kept_scales_[k];
    for (std::size_t k = 0; k < x.matrices.size(); ++k) {
      SymmetricMatrix& factor = x.matrices[k];
      for (int i = 0; i < factor.order; ++i) {
        const double scale = std::sqrt(kept_scales_[problem_.layout.blocks[k].place(i, i)]);
        for (int j = 0; j < factor.columns; ++j) factor.row(i)[j] *= scale;
      }
    }
    return x;
  }

 private:
  const Context& context_;
  ScaledProblem problem_;
  SplitPoint point_;
  Admm admm_;
  SemismoothNewton newton_;
  std::vector<double> flat_, kept_, kept_scales_, last_x_, last_z_;
  Step errors_;
  bool in_newton_ = false;
  int steps_ = 0, newtons_ = 0, products_ = 0, next_adapt_ = 10, log_count_ = 0;
  double log_sum_ = 0;
};

class InfinitePenalty final : public PenaltyPolicy {
 public:
  [[nodiscard]] double first() const override { return 1e30; }
  double next(double penalty, const Step& /*step*/, const Candidate& /*candidate*/) override { return penalty; }
};

class ProjectionRoute final : public Route {
 public:
  [[nodiscard]] RouteKind kind() const override { return RouteKind::Projection; }
  [[nodiscard]] std::string_view name() const override { return "projection"; }
  [[nodiscard]] bool is_predictable() const override { return false; }
  [[nodiscard]] Cost cost() const override { return {HUGE_VAL, 0}; }
  Outcome run(const Context& context, double /*budget*/, Iterate& /*last*/) override {
    ProjectionBundle bundle(context);
    InfinitePenalty policy;
    return run_bala(context, bundle, policy, {});
  }
};

}  // namespace

std::unique_ptr<Route> make_projection_route(const RouteInput& /*input*/) {
  return std::make_unique<ProjectionRoute>();
}

}  // namespace bala
