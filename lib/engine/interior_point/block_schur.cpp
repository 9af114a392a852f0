#include "lib/engine/interior_point/block_schur.hpp"

#include <omp.h>

#include <array>

#include "lib/linalg/dispatch.hpp"
#include "lib/linalg/stop.hpp"
#include "lib/linalg/threads.hpp"

namespace bala {
namespace {

// In flops.
constexpr double kThreadedAssembly = 1e5;
constexpr double kPolledAssembly = 1e7;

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
  int products = 0;
  Lanes* left = reinterpret_cast<Lanes*>(scratch.left.data());
  Lanes* right = reinterpret_cast<Lanes*>(scratch.right.data());
  Lanes* values = reinterpret_cast<Lanes*>(scratch.values.data());

  /// Puts `matrix` times a sparse vector into one lane of `target`, whose items are `products` apart.
  void combine(View<T> matrix, long begin, long end, int lane, Lanes* target) {
    const T* source = matrix.column(plan.coefficients[begin].index);
    if (end - begin > 1 || plan.coefficients[begin].value != 1) {
      T* sum = scratch.column.data();
      std::fill_n(sum, plan.order, T());
      for (long k = begin; k < end; ++k) {
        const T weight(plan.coefficients[k].value);
        const T* column = matrix.column(plan.coefficients[k].index);
#pragma omp simd
        for (int i = 0; i < plan.order; ++i) add_product(sum[i], weight, column[i]);
      }
      source = sum;
    }
    for (int i = 0; i < plan.order; ++i) set_lane(target[static_cast<long>(i) * products], lane, source[i]);
  }

  void form_factors() {
    for (int lane = 0; lane < lanes; ++lane) {
      const auto& constraint = plan.constraints[first + lane];
      products = std::max(products, static_cast<int>(constraint.last_product - constraint.first_product));
    }
    std::fill_n(left, static_cast<long>(plan.order) * products, Lanes{});
    std::fill_n(right, static_cast<long>(plan.order) * products, Lanes{});
    for (int lane = 0; lane < lanes; ++lane) {
      const auto& constraint = plan.constraints[first + lane];
      for (long k = constraint.first_product; k < constraint.last_product; ++k) {
        const auto& product = plan.products[k];
        combine(x, product.left, product.middle, lane, &left[k - constraint.first_product]);
        combine(z_inverse, product.middle, product.end, lane, &right[k - constraint.first_product]);
      }
    }
  }

  /// U_ij + U_ji at each position, where U = X A Z^-1.
  void evaluate_products() {
    for (int p = 0; p < plan.constraints[first].positions; ++p) {
      const long i = static_cast<long>(plan.positions[p].i) * products;
      const long j = static_cast<long>(plan.positions[p].j) * products;
      Lanes one{};
      Lanes other{};
      for (int t = 0; t < products; ++t) {
        add_product(one, left[i + t], right[j + t]);
        add_product(other, left[j + t], right[i + t]);
      }
      values[p] = one + other;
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

  void assemble() {
    form_factors();
    evaluate_products();
    for (int lane = 0; lane < lanes; ++lane) {
      if (plan.constraints[first + lane].dense) evaluate_densely(lane);
    }
    add_inner_products();
  }
};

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
      count > kLanes && plan.flops * (kIsDouble<T> ? 1 : 8) > kThreadedAssembly && omp_in_parallel() == 0;
  const std::size_t order = plan.order;
  for (SchurScratch<T>& own : std::span(scratch).first(threaded ? scratch.size() : 1)) {
    grow_to(own.left, kLanes * order * plan.most_products);
    grow_to(own.right, kLanes * order * plan.most_products);
    grow_to(own.values, kLanes * plan.positions.size());
    grow_to(own.column, order);
    grow_to(own.square, plan.any_dense ? 2 * order * order : 0);
  }
  const bool polled = plan.flops > kPolledAssembly;
  std::atomic<bool> stopped = false;
  // Each entry of the matrix comes from one batch, so the schedule does not affect the result.
  share_in_order((count + kLanes - 1) / kLanes, threaded, [&](int batch, int thread) {
    if (polled && (stopped || stop_requested())) return stopped.store(true);
    const int first = batch * kLanes;
    dispatch([&](auto bytes) {
      Batch<T, bytes>{plan, x, z_inverse, scratch[thread], schur, first, std::min(kLanes, count - first)}
          .assemble();
    });
  });
  if (stopped) throw_if_stopped();
}

template void add_block_schur(const BlockSchurPlan&, View<double>, View<double>,
                              std::vector<SchurScratch<double>>&, const SchurTerm<double>&);
template void add_block_schur(const BlockSchurPlan&, View<Extended>, View<Extended>,
                              std::vector<SchurScratch<Extended>>&, const SchurTerm<Extended>&);

}  // namespace bala
