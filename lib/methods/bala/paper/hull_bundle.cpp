#include "lib/methods/bala/paper/hull_bundle.hpp"

#include <algorithm>
#include <numeric>

namespace bala::paper {
namespace {

/// An iterative oracle may misjudge g by this share of the decrease that the last step predicted.
constexpr double kOracleErrorShare = 1e-3;

/// The point of_v v + of_w w.
struct Shares {
  Extended of_v;
  Extended of_w;
};

/// L_rho over the plane of v and w, less its value at w. As the two become parallel their Gram matrix loses
/// all its digits, so the axes are w and the part of v whose image is orthogonal to w's.
class PlaneLagrangian {
 public:
  PlaneLagrangian(const std::vector<double>& b, const Subproblem& subproblem, const Image& v,
                  const Image& w) {
    const Extended bound = subproblem.trace_bound;
    const Extended w_squares = std::inner_product(w.rows.begin(), w.rows.end(), w.rows.begin(), Extended());
    const Extended product = std::inner_product(v.rows.begin(), v.rows.end(), w.rows.begin(), Extended());
    overlap_ = w_squares > 0 ? bound * product / w_squares : 0;
    along_ = {w.cost, subproblem.penalty * w_squares};
    across_ = {bound * v.cost - overlap_ * w.cost, 0};
    for (std::size_t k = 0; k < b.size(); ++k) {
      const Extended dual = subproblem.center[k] + subproblem.penalty * (b[k] - w.rows[k]);
      const Extended part = bound * v.rows[k] - overlap_ * w.rows[k];
      along_.slope -= dual * w.rows[k];
      across_.slope -= dual * part;
      across_.curvature += subproblem.penalty * part * part;
    }
  }

  [[nodiscard]] Shares minimum_between(Shares from, Shares to) const {
    const Extended across = to.of_v - from.of_v;
    const Extended along = along_of(to) - along_of(from);
    const Extended slope = across * across_.derivative(from.of_v) + along * along_.derivative(along_of(from));
    const Extended curvature = across * across * across_.curvature + along * along * along_.curvature;
    if (!(slope < 0)) return from;
    const Extended step = curvature > -slope ? -slope / curvature : 1;
    return {from.of_v + step * across, from.of_w + step * (to.of_w - from.of_w)};
  }

  [[nodiscard]] Shares minimum_in_triangle() const {
    if (across_.curvature > 0 && along_.curvature > 0) {
      const Extended of_v = -across_.slope / across_.curvature;
      const Extended of_w = 1 - along_.slope / along_.curvature - overlap_ * of_v;
      if (of_v >= 0 && of_w >= 0 && of_v + of_w <= 1) return {of_v, of_w};
    }
    return std::min(
        {minimum_between({0, 1}, {1, 0}), minimum_between({0, 1}, {0, 0}), minimum_between({0, 0}, {1, 0})},
        [&](Shares a, Shares b) { return value(a) < value(b); });
  }

 private:
  struct Parabola {
    Extended slope = 0;
    Extended curvature = 0;

    [[nodiscard]] Extended at(Extended t) const { return t * (slope + curvature * t / 2); }
    [[nodiscard]] Extended derivative(Extended t) const { return slope + curvature * t; }
  };

  [[nodiscard]] Extended along_of(Shares point) const { return point.of_w - 1 + overlap_ * point.of_v; }
  [[nodiscard]] Extended value(Shares point) const {
    return across_.at(point.of_v) + along_.at(along_of(point));
  }

  Extended overlap_;
  Parabola along_;
  Parabola across_;
};

}  // namespace

HullBundle::HullBundle(const StandardForm& form, const Settings& settings,
                       const std::vector<WeightedAtom>& start)
    : PrintedBundle(form, settings.average),
      oracle_(form),
      triangle_(settings.bundle == BundleKind::Triangle),
      w_image_(oracle_.image(start)),
      last_(form) {
  for (const auto& [weight, atom] : start) w_.append(weight, atom);
}

void HullBundle::minimize(const Subproblem& subproblem, Candidate& candidate) {
  trace_bound_ = subproblem.trace_bound;
  const PlaneLagrangian lagrangian(form_.b, subproblem, v_image_, last_image_);
  const Shares shares =
      triangle_ ? lagrangian.minimum_in_triangle() : lagrangian.minimum_between({0, 1}, {1, 0});
  w_image_ = last_image_;
  w_image_.combine(shares.of_w, shares.of_v * trace_bound_, v_image_);
  w_ = last_;
  w_.scale(static_cast<double>(shares.of_w));
  if (!v_.empty()) w_.append(static_cast<double>(shares.of_v * trace_bound_), v_[0].atom);
  describe(form_, w_image_, subproblem.center, subproblem.penalty, candidate);
  candidate.rank = w_.rank();
}

double HullBundle::find_lowest(const std::vector<double>& dual) {
  WeightedAtom lowest = oracle_.lowest(dual, accuracy_);
  v_.clear();
  if (lowest.weight < 0) v_.push_back({1, std::move(lowest.atom)});
  return lowest.weight;
}

void HullBundle::renew(const Step& step) {
  accuracy_ = std::max(0.0, kOracleErrorShare * step.predicted / trace_bound_);
  w_.compress();
  last_ = w_;
  last_image_ = w_image_;
  v_image_ = oracle_.image(v_);
}

}  // namespace bala::paper
