#include "lib/methods/interior_point/kkt/block_schur.hpp"

#include <omp.h>

#include <array>

#include "lib/platform/dispatch.hpp"
#include "lib/platform/stop.hpp"
#include "lib/platform/threads.hpp"

namespace bala {
namespace {

/// How many products a batch may hold at once, for their factors to stay in the second cache.
long products_in_cache(const BlockSchurPlan& plan) {
  constexpr long kCachedLines = 8000;
  constexpr long kLeastProducts = 12;
  return std::max(kLeastProducts, kCachedLines / (2L * plan.order));
}

/// The constraints from `first` that share one set of lanes.
template <class T, int kBytes>
struct Batch {
  using Lanes = Wide<T, kBytes>;

  const BlockSchurPlan& plan;
  View<T> x;
  View<T> z_inverse;
  SchurScratch<T>& scratch;
  const SchurTerm<T>& schur;
  int first;
  int lanes;
  int done = 0;      ///< How many of each lane's products have been evaluated,
  int products = 0;  ///< and how many are at hand.
  Lanes* left = reinterpret_cast<Lanes*>(scratch.left.data());
  Lanes* right = reinterpret_cast<Lanes*>(scratch.right.data());
  Lanes* values = reinterpret_cast<Lanes*>(scratch.values.data());

  /// A weight, and a column whose multiple is `matrix` times a sparse vector. A sum goes into `room`.
  std::pair<T, const T*> combine(View<T> matrix, long begin, long end, T* room) const {
    if (end - begin == 1)
      return {T(plan.coefficients[begin].value), matrix.column(plan.coefficients[begin].index)};
    std::fill_n(room, plan.order, T());
    for (long k = begin; k < end; ++k) {
      const T weight(plan.coefficients[k].value);
      const T* column = matrix.column(plan.coefficients[k].index);
#pragma omp simd
      for (int i = 0; i < plan.order; ++i) add_product(room[i], weight, column[i]);
    }
    return {T(1.0), room};
  }

  /// Fills in one side of each lane's product number t. The rows of `target` are `products` apart.
  void form_factor(int t, bool is_left, Lanes* target) {
    Lanes weights{};
    std::array<const T*, kLanes> columns{};
    for (int lane = 0; lane < kLanes; ++lane) {
      const auto& constraint = plan.constraints[first + std::min(lane, lanes - 1)];
      columns[lane] = x.data;
      if (constraint.first_product + done + t >= constraint.last_product) continue;
      const auto& product = plan.products[constraint.first_product + done + t];
      T* room = scratch.column.data() + static_cast<long>(lane) * plan.order;
      const auto [weight, column] = is_left ? combine(x, product.left, product.middle, room)
                                            : combine(z_inverse, product.middle, product.end, room);
      set_lane(weights, lane, weight);
      columns[lane] = column;
    }
    for (long i = 0; i < plan.order; ++i) {
      for (int lane = 0; lane < kLanes; ++lane) set_lane(target[i * products], lane, columns[lane][i]);
    }
    for (long i = 0; i < plan.order; ++i) target[i * products] = weights * target[i * products];
  }

  void add_value(int position, const Lanes& part) {
    values[position] = done == 0 ? part : values[position] + part;
  }

  /// As evaluate_products(), for a square within a tile, whose sums fit in the registers. It may read rows
  /// just past the factors, for places that hold no position.
  template <int kSide>
  void evaluate_square(const BlockSchurPlan::Tile& tile, int down, int across) {
    const long i = static_cast<long>(tile.i + down) * products;
    const long j = static_cast<long>(tile.j + across) * products;
    Lanes sums[kSide][kSide] = {};
    for (const auto& [rows, columns] : {std::pair(left, right), std::pair(right, left)}) {
      for (long t = 0; t < products; ++t) {
#pragma GCC unroll 16
        for (int k = 0; k < kSide * kSide; ++k) {
          add_product(sums[k / kSide][k % kSide], rows[i + k / kSide * static_cast<long>(products) + t],
                      columns[j + k % kSide * static_cast<long>(products) + t]);
        }
      }
    }
#pragma GCC unroll 16
    for (int k = 0; k < kSide * kSide; ++k) {
      const int position = tile.positions[down + k / kSide][across + k % kSide];
      if (position >= 0) add_value(position, sums[k / kSide][k % kSide]);
    }
  }

  void evaluate_tiles() {
    constexpr int kSide = kBytes == 64 ? 4 : 2;
    for (const BlockSchurPlan::Tile& tile : plan.tiles) {
      if (tile.least >= plan.constraints[first].positions) continue;
      for (int down = 0; down < BlockSchurPlan::Tile::kSide; down += kSide) {
        for (int across = 0; across < BlockSchurPlan::Tile::kSide; across += kSide)
          evaluate_square<kSide>(tile, down, across);
      }
    }
  }

  /// U_ij + U_ji at a position, where U = X A Z^-1.
  void evaluate_position(int position, BlockSchurPlan::Position at) {
    const long i = static_cast<long>(at.i) * products;
    const long j = static_cast<long>(at.j) * products;
    Lanes one{};
    Lanes other{};
    for (int t = 0; t < products; ++t) {
      add_product(one, left[i + t], right[j + t]);
      add_product(other, left[j + t], right[i + t]);
    }
    add_value(position, one + other);
  }

  void evaluate_products() {
    const int count = plan.constraints[first].positions;
    if (products < kProductsForLocalOrder || plan.local_order.empty()) {
      for (int p = 0; p < count; ++p) evaluate_position(p, plan.positions[p]);
      return;
    }
    for (const auto& [position, at] : plan.local_order) {
      if (position < count) evaluate_position(position, at);
    }
  }

  void evaluate_densely(int lane) {
    const auto& constraint = plan.constraints[first + lane];
    const int n = plan.order;
    const long size = static_cast<long>(n) * n;
    const View<T> a{scratch.square.data(), n, n, n};
    const View<T> half{a.data + size, n, n, n};
    const bool sparse = 16 * (constraint.last_entry - constraint.first_entry) < size;
    std::fill_n(sparse ? half.data : a.data, size, T());
    for (long k = constraint.first_entry; k < constraint.last_entry; ++k) {
      const auto [i, j] = plan.positions[plan.entries[k].index];
      const T value(plan.entries[k].value);
      if (sparse) {
        add_scaled(n, value, x.column(i), half.column(j));
        add_scaled(n, value, x.column(j), half.column(i));
      } else {
        a(i, j) += value;
        a(j, i) += value;
      }
    }
    if (!sparse) multiply(x, a, Transpose::No, half);
    multiply(half, z_inverse, Transpose::No, a);
    for (int p = 0; p < constraint.positions; ++p) {
      const auto [i, j] = plan.positions[p];
      set_lane(values[p], lane, a(i, j) + a(j, i));
    }
  }

  void add_inner_products() {
    const BlockSchurPlan::Coefficient* entries = plan.entries.data();
    for (int k = first; k < static_cast<int>(plan.constraints.size()); ++k) {
      const auto& constraint = plan.constraints[k];
      Lanes sum{};
      Lanes odd{};
      long e = constraint.first_entry;
      for (; e + 1 < constraint.last_entry; e += 2) {
        add_product(sum, broadcast<kBytes>(T(entries[e].value)), values[entries[e].index]);
        add_product(odd, broadcast<kBytes>(T(entries[e + 1].value)), values[entries[e + 1].index]);
      }
      if (e < constraint.last_entry)
        add_product(sum, broadcast<kBytes>(T(entries[e].value)), values[entries[e].index]);
      sum += odd;
      std::array<T, kLanes> sums{};
      for (int lane = 0; lane < kLanes; ++lane) sums[lane] = get_lane(sum, lane);
      for (int lane = 0; lane < std::min(lanes, k - first + 1); ++lane) {
        schur.add(k, first + lane, sums[lane]);
      }
    }
  }

  /// Sets `values`.
  void evaluate() {
    long most = 0;
    for (const auto& constraint : std::span(plan.constraints).subspan(first, lanes))
      most = std::max(most, constraint.last_product - constraint.first_product);
    const long rounds = plan.tiles.empty() ? 1 : 1 + most / products_in_cache(plan);
    for (long round = 1; round <= rounds; ++round, done += products) {
      products = static_cast<int>(most * round / rounds - done);
      for (int t = 0; t < products; ++t) {
        form_factor(t, true, left + t);
        form_factor(t, false, right + t);
      }
      if (kIsDouble<T> && !plan.tiles.empty()) {
        evaluate_tiles();
      } else {
        evaluate_products();
      }
    }
    for (int lane = 0; lane < lanes; ++lane) {
      if (plan.constraints[first + lane].dense) evaluate_densely(lane);
    }
  }
};

/// Adds the columns of the Schur matrix for one panel of constraints, by a product with the dense data.
void add_filled_panel(const BlockSchurPlan& plan, View<double> x, View<double> z_inverse,
                      SchurScratch<double>& scratch, const SchurTerm<double>& schur, int first) {
  constexpr int kWidth = BlockSchurPlan::kPanelWidth;
  const int later = static_cast<int>(plan.constraints.size()) - first;
  const int positions = plan.constraints[first].positions;
  scratch.panel.assign(static_cast<std::size_t>(kWidth) * positions, 0);
  scratch.inner.resize(static_cast<std::size_t>(kWidth) * later);
  const View<double> panel{scratch.panel.data(), kWidth, positions, kWidth};
  const View<double> inner{scratch.inner.data(), kWidth, later, kWidth};
  for (int l = 0; l < std::min(kWidth, later); l += kLanes) {
    dispatch([&](auto bytes) {
      Batch<double, bytes> batch{plan, x, z_inverse, scratch, schur, first + l, std::min(kLanes, later - l)};
      batch.evaluate();
      for (int p = 0; p < plan.constraints[first + l].positions; ++p) batch.values[p].store(&panel(l, p));
    });
  }
  multiply(panel, plan.filled.view().part(0, first, positions, later), Transpose::No, inner);
  for (int l = 0; l < std::min(kWidth, later); ++l) {
    for (int k = l; k < later; ++k) schur.add(first + k, first + l, inner(l, k));
  }
}

template <class Item>
void grow_to(Buffer<Item>& buffer, std::size_t size) {
  if (buffer.size() < size) buffer.resize(size);
}

}  // namespace

template <class T>
void add_block_schur(const BlockSchurPlan& plan, View<T> x, View<T> z_inverse,
                     std::vector<SchurScratch<T>>& scratch, const SchurTerm<T>& schur) {
  const auto count = static_cast<int>(plan.constraints.size());
  const bool threaded =
      count > kLanes && plan.flops * (kIsDouble<T> ? 1 : 8) > kThreadedWork && omp_in_parallel() == 0;
  const std::size_t order = plan.order;
  for (SchurScratch<T>& own : std::span(scratch).first(threaded ? scratch.size() : 1)) {
    grow_to(own.left, kLanes * (order + BlockSchurPlan::Tile::kSide) * plan.most_products);
    grow_to(own.right, kLanes * (order + BlockSchurPlan::Tile::kSide) * plan.most_products);
    grow_to(own.values, kLanes * plan.positions.size());
    grow_to(own.column, kLanes * order);
    grow_to(own.square, plan.any_dense ? 2 * order * order : 0);
  }
  const bool polled = plan.flops > kWorkBetweenPolls;
  std::atomic<bool> stopped = false;
  // Each entry of the matrix comes from one batch, so the schedule does not affect the result.
  const int width = kIsDouble<T> && !plan.filled.values.empty() ? BlockSchurPlan::kPanelWidth : kLanes;
  share_in_order((count + width - 1) / width, threaded, [&](int job, int thread) {
    if (polled && (stopped || stop_requested())) return stopped.store(true);
    const int first = job * width;
    if constexpr (kIsDouble<T>) {
      if (width > kLanes) return add_filled_panel(plan, x, z_inverse, scratch[thread], schur, first);
    }
    dispatch([&](auto bytes) {
      Batch<T, bytes> batch{
          plan, x, z_inverse, scratch[thread], schur, first, std::min(kLanes, count - first)};
      batch.evaluate();
      batch.add_inner_products();
    });
  });
  if (stopped) throw_if_stopped();
}

template void add_block_schur(const BlockSchurPlan&, View<double>, View<double>,
                              std::vector<SchurScratch<double>>&, const SchurTerm<double>&);
template void add_block_schur(const BlockSchurPlan&, View<Extended>, View<Extended>,
                              std::vector<SchurScratch<Extended>>&, const SchurTerm<Extended>&);

}  // namespace bala
