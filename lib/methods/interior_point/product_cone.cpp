#include <omp.h>

#include <functional>
#include <numeric>
#include <utility>

#include "lib/methods/interior_point/cone.hpp"
#include "lib/platform/stop.hpp"
#include "lib/platform/threads.hpp"

namespace bala {
namespace {

/// A cone's work is counted as its entries, a block's order cubed, and this much for each row or scalar.
constexpr double kWorkPerItem = 30;

/// Scalars are cut into runs of about this many, whose vectors stay in the cache through a pass.
constexpr int kScalarsInRun = 1024;

/// What is known of a cone before it is made.
template <class T>
struct ConeOutline {
  double work = 0;
  std::span<const int> rows;  ///< The constraints that touch it.
  bool is_block = false;
  std::function<std::unique_ptr<BarrierCone<T>>(std::vector<SchurScratch<T>>&)> make;
};

/// Runs of nonnegative scalars, the free ones, runs of other cones, and then each block.
template <class T>
std::vector<ConeOutline<T>> outline_cones(const StandardForm& form, const NormalPattern& pattern,
                                          const BlockConeMaker<T>& make_block) {
  const ScalarColumns& columns = pattern.columns;
  std::vector<ConeOutline<T>> cones;
  const auto add_scalars = [&](int first, int size, auto make) {
    const auto entries = static_cast<double>(columns.starts[first + size] - columns.starts[first]);
    cones.push_back({kWorkPerItem * size + entries, {}, false, make});
  };
  for (int first = 0; first < columns.nonnegative; first += kScalarsInRun) {
    const int size = std::min(kScalarsInRun, columns.nonnegative - first);
    add_scalars(first, size, [&pattern, first, size](auto&) {
      const Cone orthant{ConeKind::Nonnegative, size};
      return make_barrier_run<T>(pattern, {first, size, {&orthant, 1}, {}});
    });
  }
  if (columns.free > 0)
    add_scalars(columns.nonnegative, columns.free, [&columns](auto&) { return make_free_cone<T>(columns); });
  for (int begin = 0, end = 0, first = columns.nonnegative + columns.free; begin < std::ssize(form.cones);
       begin = end) {
    int size = 0;
    while (end < std::ssize(form.cones) && size < kScalarsInRun) size += form.cones[end++].size;
    const ConeRun run{first, size, std::span(form.cones).subspan(begin, end - begin),
                      std::span(pattern.cone_terms).subspan(begin, end - begin)};
    add_scalars(first, size, [&pattern, run](auto&) { return make_barrier_run<T>(pattern, run); });
    first += size;
  }
  for (int k = 0; k < std::ssize(form.blocks); ++k) {
    const PsdBlock& block = form.blocks[k];
    const int term = pattern.first_block_term + k;
    const double work =
        std::pow(block.order, 3.0) + kWorkPerItem * block.order + static_cast<double>(block.entries.size());
    cones.push_back({work, pattern.terms.rows_of(term), true, [&block, &make_block, k, term](auto& scratch) {
                       auto own = make_block ? make_block(k, term, scratch) : nullptr;
                       return own ? std::move(own) : make_psd_cone<T>(block, k, term, scratch);
                     }});
  }
  return cones;
}

/// Deals the cones out to the threads, in runs of about equal work. If that would be too little to pay, or a
/// block would make it uneven, all go to the first thread, and each block threads its own work.
template <class T>
std::vector<int> deal_cones(const std::vector<ConeOutline<T>>& cones, int threads) {
  double total = 0;
  double largest_block = 0;
  for (const auto& cone : cones) {
    total += cone.work;
    if (cone.is_block) largest_block = std::max(largest_block, cone.work);
  }
  std::vector<int> owners(cones.size());
  if (total < kThreadedWork || 2 * threads * largest_block > total) return owners;
  double done = 0;
  for (std::size_t k = 0; k < cones.size(); done += cones[k++].work) {
    owners[k] = std::min(threads - 1, static_cast<int>((done + cones[k].work / 2) / total * threads));
  }
  return owners;
}

/// Whether each cone must be assembled while no other is: scalars, and a block with a row that a block of
/// another owner has too.
template <class T>
std::vector<bool> find_border(const std::vector<ConeOutline<T>>& cones, const std::vector<int>& owners,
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
  for (const auto& cone : cones)
    border.push_back(!cone.is_block ||
                     std::ranges::any_of(cone.rows, [&](int row) { return row_owners[row] == kSeveral; }));
  return border;
}

/// Sums are formed for each share of the cones and then added in order, so a run repeats exactly.
template <class T>
class ProductCone final : public BarrierCone<T> {
  using Vector = std::vector<T>;

 public:
  ProductCone(const StandardForm& form, const NormalPattern& pattern, const BlockConeMaker<T>& make_block) {
    const std::vector<ConeOutline<T>> outlines = outline_cones<T>(form, pattern, make_block);
    const std::vector<int> owners = deal_cones(outlines, omp_get_max_threads());
    const std::vector<bool> border = find_border(outlines, owners, form.rows());
    shares_.resize(owners.back() + 1);
    for (Share& share : std::span(shares_).subspan(1)) share.residual.resize(form.rows());
    const double largest = std::ranges::max_element(outlines, {}, &ConeOutline<T>::work)->work;
    cones_between_polls_ += static_cast<std::size_t>(kWorkBetweenPolls / largest);
    for (std::size_t k = 0; k < outlines.size(); ++k) {
      if (k % cones_between_polls_ == 0) throw_if_stopped();
      Share& share = shares_[owners[k]];
      share.cones.push_back(outlines[k].make(share.scratch));
      (border[k] ? border_ : share.inner).push_back(share.cones.back().get());
      degree_ += share.cones.back()->degree();
    }
  }

  [[nodiscard]] int degree() const override { return degree_; }

  void clear_point() override {
    in_turn([](BarrierCone<T>& cone) { cone.clear_point(); });
  }
  void add_identity(double primal, double slack) override {
    in_turn([&](BarrierCone<T>& cone) { cone.add_identity(primal, slack); });
  }
  void load(const Point& point, const Vector& y) override {
    in_turn([&](BarrierCone<T>& cone) { cone.load(point, y); });
  }
  void center(const Centering& centering) override {
    in_turn([&](BarrierCone<T>& cone) { cone.center(centering); });
  }
  void store(Point& point) const override {
    in_turn([&](BarrierCone<T>& cone) { cone.store(point); });
  }

  [[nodiscard]] double violation(double known) override {
    in_turn([&](BarrierCone<T>& cone) { known = cone.violation(known); });
    return known;
  }

  bool update_scaling() override {
    for (Share& share : shares_) share.interior = true;
    at_once(
        [](BarrierCone<T>& cone, Share& share) { share.interior = share.interior && cone.update_scaling(); });
    return std::ranges::all_of(shares_, &Share::interior);
  }

  void add_residuals(const Vector& y, Vector& residual, Totals<T>& totals) override {
    for (Share& share : shares_) share.totals = {};
    at_once([&](BarrierCone<T>& cone, Share& share) {
      cone.add_residuals(y, part_of(residual, share), share.totals);
    });
    collect(residual);
    for (const Share& share : shares_) totals += share.totals;
  }

  void assemble(const Averages& averages, LinearSystem<T>& system) override {
    each_cone(&Share::inner,
              [&](BarrierCone<T>& cone, Share& /*share*/) { cone.assemble(averages, system); });
    for (std::size_t k = 0; k < border_.size(); ++k) {
      if (k % cones_between_polls_ == 0) throw_if_stopped();
      border_[k]->assemble(averages, system);
    }
  }

  void scale_dual_residual(double kept) override {
    at_once([&](BarrierCone<T>& cone, Share& /*share*/) { cone.scale_dual_residual(kept); });
  }
  void clear_direction() override {
    in_turn([](BarrierCone<T>& cone) { cone.clear_direction(); });
  }
  void start_direction(double target, bool corrected) override {
    at_once([&](BarrierCone<T>& cone, Share& /*share*/) { cone.start_direction(target, corrected); });
  }
  void correct_centrality(const StepLengths& trial, const ProductBand& band) override {
    at_once([&](BarrierCone<T>& cone, Share& /*share*/) { cone.correct_centrality(trial, band); });
  }
  void save_direction() override {
    at_once([](BarrierCone<T>& cone, Share& /*share*/) { cone.save_direction(); });
  }
  void restore_direction() override {
    in_turn([](BarrierCone<T>& cone) { cone.restore_direction(); });
  }
  void add_to_dual_direction(const Vector& change) override {
    at_once([&](BarrierCone<T>& cone, Share& /*share*/) { cone.add_to_dual_direction(change); });
  }
  void take_step(const StepLengths& lengths) override {
    at_once([&](BarrierCone<T>& cone, Share& /*share*/) { cone.take_step(lengths); });
  }

  void subtract_direction(Vector& residual) const override {
    at_once([&](BarrierCone<T>& cone, Share& share) { cone.subtract_direction(part_of(residual, share)); });
    collect(residual);
  }

  void step_length(StepLengths& lengths, bool rough) override {
    for (Share& share : shares_) share.lengths = lengths;
    at_once([&](BarrierCone<T>& cone, Share& share) { cone.step_length(share.lengths, rough); });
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
    std::exception_ptr failure;
  };

  template <class Action>
  void in_turn(const Action& action) const {
    for (Share& share : shares_) {
      for (const auto& cone : share.cones) action(*cone);
    }
  }

  /// Runs through a list of each share's cones, on a thread for each share.
  template <class List, class Action>
  void each_cone(List Share::*list, const Action& action) const {
    std::atomic<bool> stopped = false;
    const auto run = [&](Share& share) {
      for (std::size_t k = 0; k < (share.*list).size() && !stopped; ++k) {
        action(*(share.*list)[k], share);
        if (k % cones_between_polls_ == cones_between_polls_ - 1 && stop_requested()) stopped = true;
      }
    };
    if (shares_.size() == 1) {
      run(shares_.front());
    } else {
#pragma omp parallel for schedule(static, 1)
      for (Share& share : shares_) share.failure = failure_of([&] { run(share); });
    }
    for (Share& share : shares_) {
      if (share.failure) std::rethrow_exception(std::exchange(share.failure, nullptr));
    }
    if (stopped) throw Stopped();
  }

  template <class Action>
  void at_once(const Action& action) const {
    each_cone(&Share::cones, action);
  }

  /// The first share works on the sum itself.
  Vector& part_of(Vector& residual, Share& share) const {
    return &share == shares_.data() ? residual : share.residual;
  }

  void collect(Vector& residual) const {
    for (Share& share : std::span(shares_).subspan(1)) {
      add_scaled(residual.size(), T(1.0), share.residual.data(), residual.data());
      std::fill(share.residual.begin(), share.residual.end(), T());
    }
  }

  mutable std::vector<Share> shares_;
  std::vector<BarrierCone<T>*> border_;  ///< The cones that are in no `inner`.
  int degree_ = 0;
  std::size_t cones_between_polls_ = 1;
};

}  // namespace

template <class T>
std::unique_ptr<BarrierCone<T>> make_product_cone(const StandardForm& form, const NormalPattern& pattern,
                                                  const BlockConeMaker<T>& make_block) {
  return std::make_unique<ProductCone<T>>(form, pattern, make_block);
}

template std::unique_ptr<BarrierCone<double>> make_product_cone(const StandardForm&, const NormalPattern&,
                                                                const BlockConeMaker<double>&);
template std::unique_ptr<BarrierCone<Extended>> make_product_cone(const StandardForm&, const NormalPattern&,
                                                                  const BlockConeMaker<Extended>&);

}  // namespace bala
