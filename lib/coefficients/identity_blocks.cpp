#include "lib/coefficients/identity_blocks.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "lib/linalg/eigen/eigen.hpp"
#include "lib/linalg/sparse/symmetric_pattern.hpp"

namespace bala {

std::optional<IdentityBlocks> IdentityBlocks::find(const StandardForm& form) {
  if (!form.cones.empty() || form.blocks.empty()) return std::nullopt;
  IdentityBlocks blocks(form);
  if (!blocks.read_constraints() || !blocks.group_frames()) return std::nullopt;
  return blocks;
}

bool IdentityBlocks::read_constraints() {
  long order = form_->linear;
  for (const PsdBlock& block : form_->blocks) order += block.order;
  if (form_->rows() < order) return false;
  fixed_.resize(form_->rows());
  scales_.resize(order);
  const bool single = all_stacked_entries(*form_, [&](int row, int i, int j, double value) {
    if (row == kConstant) return true;
    if (fixed_[row].i >= 0) return false;
    fixed_[row] = {i, j, value};
    if (i != j) return form_->b[row] == 0;
    const bool repeated = scales_[i] != 0;
    scales_[i] = std::sqrt(form_->b[row] / value);
    return !repeated && std::isnormal(scales_[i]);
  });
  return single && std::ranges::find(scales_, 0.0) == scales_.end() &&
         std::ranges::find(fixed_, -1, &Fixed::i) == fixed_.end();
}

/// In a frame, every index is tied to the lowest. The constraints are just those of the frames if each lies
/// within one, none is repeated, and their number is right.
bool IdentityBlocks::group_frames() {
  const int order = static_cast<int>(scales_.size());
  std::vector<int> leaders(order);
  std::iota(leaders.begin(), leaders.end(), 0);
  for (const Fixed& entry : fixed_) leaders[entry.i] = std::min(leaders[entry.i], entry.j);
  std::vector<std::pair<int, int>> pairs;
  for (const Fixed& entry : fixed_) {
    if (leaders[entry.i] != leaders[entry.j]) return false;
    if (entry.i != entry.j) pairs.emplace_back(entry.i, entry.j);
  }
  std::ranges::sort(pairs);
  if (std::ranges::adjacent_find(pairs) != pairs.end()) return false;

  std::vector<int> sizes(order);
  long needed = 0;
  places_.resize(order);
  for (int i = 0; i < order; ++i) needed += places_[i] = sizes[leaders[i]]++;
  if (needed != std::ssize(pairs)) return false;
  for (int i = 0; i < order; ++i) {
    if (leaders[i] != i) {
      places_[i] += places_[leaders[i]];
      continue;
    }
    places_[i] = frames_.back();
    frames_.push_back(frames_.back() + sizes[i]);
    largest_frame_ = std::max(largest_frame_, sizes[i]);
  }
  return true;
}

double IdentityBlocks::trace() const {
  return std::inner_product(scales_.begin(), scales_.end(), scales_.begin(), 0.0);
}

double IdentityBlocks::least_diagonal() const {
  return std::pow(*std::ranges::min_element(scales_), 2);
}

SparseSymmetric IdentityBlocks::cost() const {
  SparseSymmetric matrix = symmetric_pattern(order(), true, [&](const auto& visit) {
    all_stacked_entries(*form_, [&](int /*row*/, int i, int j, double /*value*/) {
      visit(places_[i], places_[j]);
      return true;
    });
  });
  all_stacked_entries(*form_, [&](int row, int i, int j, double value) {
    if (row != kConstant) return true;
    matrix.values[place_of(matrix, places_[i], places_[j])] =
        matrix.values[place_of(matrix, places_[j], places_[i])] = scales_[i] * value * scales_[j];
    return true;
  });
  return matrix;
}

std::vector<double> IdentityBlocks::multipliers(const SparseSymmetric& cost,
                                                const SparseSymmetric& slack) const {
  std::vector<double> y;
  y.reserve(fixed_.size());
  for (const auto& [i, j, value] : fixed_) {
    const long place = place_of(cost, places_[i], places_[j]);
    y.push_back((cost.values[place] - slack.values[place]) / (scales_[i] * value * scales_[j]));
  }
  return y;
}

Point IdentityBlocks::to_point(const Rows& factor, double cutoff) const {
  Point point;
  int index = 0;
  for (; index < form_->linear; ++index) point.scalars.push_back(scales_[index] * scales_[index]);
  for (const PsdBlock& block : form_->blocks) {
    SymmetricMatrix part = SymmetricMatrix::factor(block.order, factor.width);
    for (int i = 0; i < block.order; ++i, ++index) {
      for (int c = 0; c < factor.width; ++c) part.row(i)[c] = scales_[index] * factor.row(places_[index])[c];
    }
    point.matrices.push_back(principal_factor(part, cutoff));
  }
  return point;
}

Rows IdentityBlocks::to_factor(const Point& point, int width) const {
  for (const SymmetricMatrix& part : point.matrices) width = std::max(width, part.columns);
  Rows factor;
  factor.reshape(order(), padded_width(width));
  int index = 0;
  for (; index < form_->linear; ++index) factor.row(places_[index])[0] = 1;
  for (const SymmetricMatrix& part : point.matrices) {
    for (int i = 0; i < part.order; ++i, ++index) {
      for (int c = 0; c < part.columns; ++c) factor.row(places_[index])[c] = part.row(i)[c] / scales_[index];
    }
  }
  return factor;
}

}  // namespace bala
