// A Hermitian matrix of order n becomes a real one Y of order 2n, and is (Y11 + Y22) + i (Y21 - Y12). That is
// PSD for every PSD Y, and every Hermitian PSD matrix arises so. No equations need tie the quarters together.

#include "parsers/vector_form.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <tuple>
#include <utility>

#include "lib/model/error.hpp"
#include "parsers/problem_limits.hpp"

namespace bala {
namespace {

void require_cone_size(long size, long least, long already) {
  if (size >= least && size <= kMaxDimension - already) return;
  throw InputError(
      fmt::format("the size of a cone must be from {} to {}, not {}", least, kMaxDimension - already, size));
}

template <class Entry, class Position>
void add_up_repeats(std::vector<Entry>& entries, const Position& position) {
  std::ranges::stable_sort(entries, {}, position);
  std::size_t kept = 0;
  for (const Entry& entry : entries) {
    if (kept > 0 && position(entries[kept - 1]) == position(entry)) {
      entries[kept - 1].value += entry.value;
    } else {
      entries[kept++] = entry;
    }
  }
  entries.resize(kept);
  std::erase_if(entries, [](const Entry& entry) { return entry.value == 0; });
}

}  // namespace

long VectorForm::add_cone(ConeKind kind, long size) {
  std::vector<double>& cost = problem_.cost;
  require_cone_size(size, kind == ConeKind::RotatedSecondOrder ? 2 : 1, std::ssize(cost));
  segments_.push_back({size_, static_cast<int>(cost.size()), 0, false});
  problem_.variables.cones.push_back({kind, static_cast<int>(size)});
  cost.resize(cost.size() + size);
  return std::exchange(size_, size_ + size);
}

long VectorForm::add_matrix(long order, bool hermitian) {
  std::vector<int>& orders = problem_.variables.matrix_orders;
  require_cone_size(order, 1, orders_);
  const long copies = hermitian ? 2 : 1;
  orders_ += copies * order;
  segments_.push_back({size_, static_cast<int>(orders.size()), static_cast<int>(order), hermitian});
  orders.push_back(static_cast<int>(copies * order));
  return std::exchange(size_, size_ + copies * order * order);
}

void VectorForm::add(int row, long index, double value) {
  const char* name = row == kConstant ? "c" : "A";
  if (index < 0 || index >= size_)
    throw InputError(fmt::format("{} has the index {}, where the cones hold {} numbers", name, index, size_));
  if (!std::isfinite(value)) throw InputError(fmt::format("{} must be finite, but holds {}", name, value));
  if (value == 0) return;
  const auto [first, place, order, hermitian] =
      *std::prev(std::ranges::upper_bound(segments_, index, {}, &Segment::first));
  index -= first;
  if (order == 0 && row == kConstant) {
    problem_.cost[place + index] += value;
  } else if (order == 0) {
    problem_.linear.push_back({row, static_cast<int>(place + index), value});
  } else {
    const auto put = [&, matrix = place](int i, int j, double weight) {
      problem_.weights.push_back({row, matrix, std::max(i, j), std::min(i, j), i == j ? weight : weight / 2});
    };
    const auto i = static_cast<int>(index % order);
    const auto j = static_cast<int>(index / order);
    if (j < order) {
      put(i, j, value);
      if (hermitian) put(order + i, order + j, value);
    } else {
      put(order + i, j - order, value);
      put(i, j, -value);
    }
  }
}

Problem VectorForm::finish(const std::vector<double>& b) {
  if (size_ == 0) throw InputError("the problem has no cones");
  Problem problem = std::move(problem_);
  for (const double value : b) {
    if (!std::isfinite(value)) throw InputError(fmt::format("b must be finite, but holds {}", value));
    problem.offset.push_back(-value);
  }
  if (!b.empty()) problem.constraints.cones.push_back({ConeKind::Zero, static_cast<int>(b.size())});
  add_up_repeats(problem.linear, [](const ScalarEntry& e) { return std::pair(e.row, e.column); });
  add_up_repeats(problem.weights,
                 [](const MatrixEntry& e) { return std::tuple(e.scalar, e.matrix, e.i, e.j); });
  return problem;
}

void VectorForm::unpack(const Point& point, double* x) const {
  for (std::size_t k = 0; k < segments_.size(); ++k) {
    const auto [first, place, order, hermitian] = segments_[k];
    const long end = k + 1 < segments_.size() ? segments_[k + 1].first : size_;
    if (order == 0) std::copy_n(point.scalars.begin() + place, end - first, x + first);
    for (int j = 0; j < order; ++j) {
      const SymmetricMatrix& y = point.matrices[place];
      double* real = x + first + static_cast<long>(j) * order;
      double* imaginary = real + static_cast<long>(order) * order;
      for (int i = 0; i < order; ++i) {
        real[i] = y.entry(i, j) + (hermitian ? y.entry(order + i, order + j) : 0);
        if (hermitian) imaginary[i] = y.entry(order + i, j) - y.entry(i, order + j);
      }
    }
  }
}

}  // namespace bala
