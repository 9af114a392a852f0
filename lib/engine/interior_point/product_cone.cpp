#include <omp.h>

#include <numeric>

#include "lib/engine/interior_point/cone.hpp"

namespace bala {
namespace {

/// A cone's work is counted as its entries, a block's order cubed, and this much for each row or scalar.
constexpr double kWorkPerItem = 30;
constexpr double kLeastSharedWork = 5e4;

/// What is known of a cone before it is made.
struct ConeOutline {
  double work = 0;
  std::vector<int> rows;             ///< The constraints that touch it, perhaps repeated.
  std::vector<ScalarEntry> entries;  ///< Unless it is a PSD block.
};

/// The nonnegative scalars, each second-order cone, and then each block.
std::vector<ConeOutline> outline_cones(const StandardForm& form) {
  std::vector<int> cone_of(form.linear, 0);
  for (std::size_t k = 0; k < form.second_order.size(); ++k) {
    cone_of.insert(cone_of.end(), form.second_order[k], static_cast<int>(k) + 1);
  }
  std::vector<ConeOutline> cones(form.second_order.size() + 1);
  for (const int cone : cone_of) cones[cone].work += kWorkPerItem;
  for (const ScalarEntry& entry : form.scalar_entries) {
    cones[cone_of[entry.column]].entries.push_back(entry);
    cones[cone_of[entry.column]].work += 1;
  }
  for (const PsdBlock& block : form.blocks) {
    cones.emplace_back().work =
        std::pow(block.order, 3.0) + kWorkPerItem * block.order + static_cast<double>(block.entries.size());
  }
  int index = 1 - form.linear;
  for (const std::vector<int>& rows : rows_by_cone(form)) {
    std::vector<int>& own = cones[std::max(0, index++)].rows;
    own.insert(own.end(), rows.begin(), rows.end());
  }
  return cones;
}

/// Deals the cones out to the threads, in runs of about equal work. If that would be uneven, or too little to
/// pay, all go to the first thread, and each cone threads its own work.
std::vector<int> deal_cones(const std::vector<ConeOutline>& cones, int threads) {
  double total = 0;
  double largest = 0;
  for (const ConeOutline& cone : cones) {
    total += cone.work;
    largest = std::max(largest, cone.work);
  }
  std::vector<int> owners(cones.size());
  if (total < kLeastSharedWork || 2 * threads * largest > total) return owners;
  double done = 0;
  for (std::size_t k = 0; k < cones.size(); done += cones[k++].work) {
    owners[k] = std::min(threads - 1, static_cast<int>((done + cones[k].work / 2) / total * threads));
  }
  return owners;
}

/// Whether each cone has a row that a cone of another owner has too.
std::vector<bool> find_border(const std::vector<ConeOutline>& cones, const std::vector<int>& owners,
                              int rows) {
  constexpr int kNobody = -1;
  constexpr int kSeveral = -2;
  std::vector<int> row_owners(rows, kNobody);
  for (std::size_t k = 0; k < cones.size(); ++k) {
    for (const int row : cones[k].rows)
      row_owners[row] = row_owners[row] == kNobody || row_owners[row] == owners[k] ? owners[k] : kSeveral;
  }
  std::vector<bool> border;
  border.reserve(cones.size());
  for (const ConeOutline& cone : cones)
    border.push_back(std::ranges::any_of(cone.rows, [&](int row) { return row_owners[row] == kSeveral; }));
  return border;
}

/// Sums are formed for each share of the cones and then added in order, so a run repeats exactly.
template <class T>
class ProductCone final : public BarrierCone<T> {
  using Vector = std::vector<T>;

 public:
  explicit ProductCone(const StandardForm& form) {
    const std::vector<ConeOutline> outlines = outline_cones(form);
    const std::vector<int> owners = deal_cones(outlines, omp_get_max_threads());
    const std::vector<bool> border = find_border(outlines, owners, form.rows());
    shares_.resize(owners.back() + 1);
    for (Share& share : shares_) share.residual.resize(form.rows());

    const int first_block = static_cast<int>(form.second_order.size()) + 1;
    int next_scalar = form.linear;
    for (int k = form.linear > 0 ? 0 : 1; k < std::ssize(outlines); ++k) {
      Share& share = shares_[owners[k]];
      if (k == 0) {
        share.cones.push_back(make_linear_cone<T>(form.linear, outlines[k].entries));
      } else if (k < first_block) {
        const int size = form.second_order[k - 1];
        share.cones.push_back(make_second_order_cone<T>(next_scalar, size, outlines[k].entries));
        next_scalar += size;
      } else {
        share.cones.push_back(make_psd_cone<T>(form, k - first_block, share.scratch));
      }
      (border[k] ? border_ : share.inner).push_back(share.cones.back().get());
      degree_ += share.cones.back()->degree();
    }
  }

  [[nodiscard]] int degree() const override { return degree_; }

  void start_cold(double primal, double slack) override {
    in_turn([&](BarrierCone<T>& cone) { cone.start_cold(primal, slack); });
  }
  void start_from(const Point& point, const Vector& y) override {
    in_turn([&](BarrierCone<T>& cone) { cone.start_from(point, y); });
  }
  void center(const Centering& centering) override {
    in_turn([&](BarrierCone<T>& cone) { cone.center(centering); });
  }
  void write(Point& point) const override {
    in_turn([&](BarrierCone<T>& cone) { cone.write(point); });
  }

  [[nodiscard]] double violation() const override {
    double worst = 0;
    in_turn([&](BarrierCone<T>& cone) { worst = std::max(worst, cone.violation()); });
    return worst;
  }

  bool factor() override {
    for (Share& share : shares_) share.interior = true;
    at_once([](BarrierCone<T>& cone, Share& share) { share.interior = share.interior && cone.factor(); });
    return std::ranges::all_of(shares_, &Share::interior);
  }

  void measure(const Vector& y, Vector& residual, Totals<T>& totals) override {
    for (Share& share : shares_) share.totals = {};
    at_once([&](BarrierCone<T>& cone, Share& share) { cone.measure(y, share.residual, share.totals); });
    collect(residual);
    for (const Share& share : shares_) totals += share.totals;
  }

  void add_schur(SchurMatrix<T>& schur) override {
    each_share([&](Share& share) {
      for (BarrierCone<T>* cone : share.inner) cone->add_schur(schur);
    });
    for (BarrierCone<T>* cone : border_) cone->add_schur(schur);
  }

  void aim(double target, bool correct) override {
    at_once([&](BarrierCone<T>& cone, Share& /*share*/) { cone.aim(target, correct); });
  }
  void adjust(const Vector& change) override {
    at_once([&](BarrierCone<T>& cone, Share& /*share*/) { cone.adjust(change); });
  }
  void move(const StepLengths& lengths) override {
    at_once([&](BarrierCone<T>& cone, Share& /*share*/) { cone.move(lengths); });
  }

  void subtract_direction(Vector& residual) const override {
    at_once([](BarrierCone<T>& cone, Share& share) { cone.subtract_direction(share.residual); });
    collect(residual);
  }

  void limit(StepLengths& lengths, bool rough) override {
    for (Share& share : shares_) share.lengths = lengths;
    at_once([&](BarrierCone<T>& cone, Share& share) { cone.limit(share.lengths, rough); });
    for (const Share& share : shares_) {
      lengths = {std::min(lengths.primal, share.lengths.primal), std::min(lengths.dual, share.lengths.dual)};
    }
  }

  [[nodiscard]] T complementarity(const StepLengths& lengths) const override {
    for (Share& share : shares_) share.sum = T();
    at_once([&](BarrierCone<T>& cone, Share& share) { share.sum += cone.complementarity(lengths); });
    return std::accumulate(shares_.begin(), shares_.end(), T(),
                           [](const T& sum, const Share& share) { return sum + share.sum; });
  }

 private:
  /// One thread's cones, and its part of each result, on cache lines of its own.
  struct alignas(64) Share {
    std::vector<SchurScratch<T>> scratch = std::vector<SchurScratch<T>>(omp_get_max_threads());
    std::vector<std::unique_ptr<BarrierCone<T>>> cones;
    std::vector<BarrierCone<T>*> inner;  ///< Those whose entries of the Schur matrix no other share adds to.
    Vector residual;                     ///< Zero between calls.
    Totals<T> totals;
    StepLengths lengths;
    T sum{};
    bool interior = true;
  };

  template <class Action>
  void in_turn(const Action& action) const {
    for (Share& share : shares_) {
      for (const auto& cone : share.cones) action(*cone);
    }
  }

  template <class Action>
  void each_share(const Action& action) const {
    if (shares_.size() == 1) return action(shares_.front());
#pragma omp parallel for schedule(static, 1)
    for (Share& share : shares_) action(share);
  }

  template <class Action>
  void at_once(const Action& action) const {
    each_share([&](Share& share) {
      for (const auto& cone : share.cones) action(*cone, share);
    });
  }

  void collect(Vector& residual) const {
    for (Share& share : shares_) {
      add_scaled(residual.size(), T(1.0), share.residual.data(), residual.data());
      std::fill(share.residual.begin(), share.residual.end(), T());
    }
  }

  mutable std::vector<Share> shares_;
  std::vector<BarrierCone<T>*> border_;  ///< The cones that are in no `inner`.
  int degree_ = 0;
};

}  // namespace

template <class T>
std::unique_ptr<BarrierCone<T>> make_product_cone(const StandardForm& form) {
  return std::make_unique<ProductCone<T>>(form);
}

template std::unique_ptr<BarrierCone<double>> make_product_cone(const StandardForm&);
template std::unique_ptr<BarrierCone<Extended>> make_product_cone(const StandardForm&);

}  // namespace bala
