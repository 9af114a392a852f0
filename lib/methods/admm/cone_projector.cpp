#include "lib/methods/admm/cone_projector.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "lib/cones/cone.hpp"
#include "lib/platform/machine.hpp"
#include "lib/platform/threads.hpp"

namespace bala {
namespace {

/// Below this order, threads within one decomposition cost more than they give.
constexpr int kThreadedProjectionOrder = 200;

// Nominal costs in single precision.
constexpr double kSingleFlopRate = 8e10;
constexpr double kSecondsPerBlockEntry = 8e-9;
constexpr double kSecondsPerBlockRow = 6e-7;
constexpr double kSecondsPerPackedEntry = 2e-9;
constexpr double kDoubleSlowdown = 1.6;

constexpr double kSecondsPerRoot = 3e-7;

}  // namespace

double psd_projection_seconds(double order, double vectors) {
  const double flops = order * order * (5.0 / 3 * order + 4 * vectors);
  return flops / kSingleFlopRate + order * (kSecondsPerBlockEntry * order + kSecondsPerBlockRow);
}

double root_finding_seconds(const Cone& cone) {
  return geometry(cone.kind).is_symmetric() ? 0 : kSecondsPerRoot;
}

ConeProjector::ConeProjector(const FlatLayout& layout)
    : layout_(layout),
      largest_first_(layout.blocks.size()),
      workspaces_(ThreadScope::threads()),
      lowest_(layout.blocks.size()) {
  for (const auto& run : layout.runs) root_seconds_ += root_finding_seconds(run.cone);
  double rest = 0;
  for (const FlatLayout::Piece& block : layout.blocks) {
    blocks_.emplace_back(block.order);
    rest += psd_projection_seconds(block.order, block.order);
  }
  std::iota(largest_first_.begin(), largest_first_.end(), 0);
  std::ranges::stable_sort(largest_first_, {}, [&](int k) { return -blocks_[k].order(); });
  for (const int k : largest_first_) {
    const double own = psd_projection_seconds(blocks_[k].order(), blocks_[k].order());
    rest -= own;
    if (own < 2 * rest) break;
    ++alone_;
  }
}

template <class Job>
void ConeProjector::for_each_block(const Job& job) {
  for (int k = 0; k < alone_; ++k) {
    const ThreadScope threads(
        blocks_[largest_first_[k]].order() < kThreadedProjectionOrder ? 1 : ThreadScope::threads());
    job(largest_first_[k], workspaces_.front());
  }
  const int shared = static_cast<int>(blocks_.size()) - alone_;
  std::exception_ptr failure;
  share_in_order(shared, shared > 1, [&](int k, int thread) {
    if (const auto own = failure_of([&] { job(largest_first_[alone_ + k], workspaces_[thread]); })) {
#pragma omp critical
      failure = own;
    }
  });
  if (failure) std::rethrow_exception(failure);
}

void ConeProjector::project(std::span<const double> w, std::span<double> x, ProjectionMode mode) {
  for (const auto& run : layout_.runs) bala::project(run.cone, run.of(w), run.of(x));
  for_each_block([&](int k, PsdWorkspace& workspace) {
    const int first = layout_.blocks[k].first;
    blocks_[k].project(&w[first], &x[first], mode, workspace);
  });
}

void ConeProjector::apply_jacobian(std::span<const double> w, std::span<double> h) {
  for (const auto& run : layout_.runs) geometry(run.cone.kind).apply_jacobian(run.cone, run.of(w), run.of(h));
  for_each_block([&](int k, PsdWorkspace& workspace) {
    blocks_[k].apply_jacobian(&h[layout_.blocks[k].first], workspace);
  });
}

void ConeProjector::mean_slopes(std::span<const double> w, std::span<double> slopes) const {
  for (const auto& run : layout_.runs)
    geometry(run.cone.kind).write_slopes(run.cone, run.of(w), run.of(slopes));
  for (std::size_t k = 0; k < blocks_.size(); ++k)
    std::fill_n(&slopes[layout_.blocks[k].first], layout_.blocks[k].size(), blocks_[k].mean_slope());
}

double ConeProjector::violation(std::span<const double> z) {
  double lowest = 0;
  for (const auto& run : layout_.runs) lowest = std::min(lowest, -deficit(dual_cone(run.cone), run.of(z)));
  for_each_block([&](int k, PsdWorkspace& workspace) {
    lowest_[k] = blocks_[k].lowest_eigenvalue(&z[layout_.blocks[k].first], workspace);
  });
  for (const double value : lowest_) lowest = std::isnan(value) ? -HUGE_VAL : std::min(lowest, value);
  return -lowest;
}

Point ConeProjector::factor(std::span<const double> w) {
  Point point{std::vector<double>(layout_.scalars), std::vector<SymmetricMatrix>(blocks_.size())};
  for (const auto& run : layout_.runs) bala::project(run.cone, run.of(w), run.of(std::span(point.scalars)));
  for_each_block([&](int k, PsdWorkspace& workspace) {
    point.matrices[k] = blocks_[k].factor(&w[layout_.blocks[k].first], workspace);
  });
  return point;
}

int ConeProjector::rank() const {
  int sum = 0;
  for (const PsdProjector& block : blocks_) sum += block.rank();
  return sum;
}

double ConeProjector::projection_seconds(ProjectionMode mode) const {
  double seconds = 0;
  for (const PsdProjector& block : blocks_)
    seconds +=
        psd_projection_seconds(block.order(), mode.with_jacobian ? block.order() : block.smaller_side());
  return (mode.single_precision ? 1 : kDoubleSlowdown) * seconds + kSecondsPerPackedEntry * layout_.size +
         root_seconds_;
}

double ConeProjector::jacobian_seconds() const {
  double flops = 0;
  for (const PsdProjector& block : blocks_)
    flops += 8 * std::pow(block.order(), 2) * (block.smaller_side() + 8);
  return flops / kSingleFlopRate + kSecondsPerPackedEntry * layout_.size + 2 * root_seconds_;
}

}  // namespace bala
