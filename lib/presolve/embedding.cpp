#include "lib/presolve/embedding.hpp"

#include <algorithm>
#include <numbers>

#include "lib/cones/cone.hpp"
#include "lib/linalg/dense/extended_matrix.hpp"

namespace bala::presolve {
namespace {

constexpr double kRootHalf = std::numbers::sqrt2 / 2;
constexpr double kRootHalfLow = -4.833646656726457e-17;

/// A place's factor, which is 1 or the root of a half but for its sign, with all of its digits.
Extended in_full(double factor) {
  return {factor, std::abs(factor) == 1 ? 0 : std::copysign(1.0, factor) * kRootHalfLow};
}

/// Where the entries of a cone go.
struct Destination {
  enum Part { Nowhere, Free, Linear, Cones, Block } part = Nowhere;
  double sign = 1;
  bool rotated = false;
  bool is_second_order = false;  ///< Whether it becomes that cone.
};

Destination destination_of(const Cone& cone, bool with_free) {
  switch (cone.kind) {
    case ConeKind::Zero:
      break;
    case ConeKind::Free:
      return {with_free ? Destination::Free : Destination::Nowhere};
    case ConeKind::Nonnegative:
      return {Destination::Linear};
    case ConeKind::Nonpositive:
      return {Destination::Linear, -1};
    case ConeKind::SecondOrder:
      return {cone.size < 2 ? Destination::Linear : Destination::Cones};
    case ConeKind::RotatedSecondOrder:
      return {Destination::Cones, 1, true, true};
    case ConeKind::PackedPsd:
      return {Destination::Block};
    case ConeKind::Exponential:
    case ConeKind::DualExponential:
      return {Destination::Cones};
    case ConeKind::Power:
    case ConeKind::DualPower:
      if (std::ssize(cone.weights) == cone.size) return {Destination::Linear};
      return {Destination::Cones, 1, false, cone.weights.size() == 1};
  }
  return {};
}

}  // namespace

Embedding::Embedding(Space space, bool with_free, Draft& draft)
    : space_(std::move(space)),
      with_free_(with_free),
      first_block_(static_cast<int>(draft.form.blocks.size())) {
  StandardForm& form = draft.form;
  for (const int order : space_.matrix_orders) form.blocks.push_back({order, {}});
  for (const Cone& cone : space_.cones) {
    const auto [part, sign, rotated, is_second_order] = destination_of(cone, with_free);
    if (part == Destination::Free) draft.free += cone.size;
    if (part == Destination::Linear) form.linear += cone.size;
    if (part == Destination::Cones)
      form.cones.push_back(is_second_order ? Cone{ConeKind::SecondOrder, cone.size} : cone);
    if (part == Destination::Block) form.blocks.push_back({packed_order(cone.size), {}});
  }
}

void Embedding::place_scalars(Columns& next) {
  int block = first_block_ + static_cast<int>(space_.matrix_orders.size());
  const int scalars = space_.scalars();
  int end = 0;
  for (const Cone& cone : space_.cones) {
    const int first = std::exchange(end, end + cone.size);
    const auto [part, sign, rotated, is_second_order] = destination_of(cone, with_free_);
    if (part == Destination::Nowhere) continue;
    places_.resize(scalars);
    if (part == Destination::Block) {
      for_each_packed(cone.size, [&](int k, int i, int j) {
        places_[first + k] = {{block, i, j}, Rotation::None, i == j ? 1 : kRootHalf};
      });
      ++block;
      continue;
    }
    int& column = part == Destination::Free     ? next.free
                  : part == Destination::Linear ? next.linear
                                                : next.cones;
    for (int k = first; k < end; ++k, ++column)
      places_[k] = {{kScalars, column, column}, Rotation::None, sign};
    if (rotated) {
      places_[first].rotation = Rotation::Head;
      places_[first + 1].rotation = Rotation::Next;
    }
  }
}

void Embedding::add_term(StandardForm& form, int row, const Position& position, double value) const {
  if (position.block != kScalars) {
    add_entry(form, row, {first_block_ + position.block, position.i, position.j}, value);
    return;
  }
  if (places_.empty()) return;
  const Place& place = places_[position.i];
  if (place.position.i == kDropped) return;
  const auto add = [&](const Position& at, double factor) {
    const double high = factor * value;
    add_entry(form, row, at, high);
    if (form.is_exact) add_entry(form, row, at, (in_full(factor) * value - high).high);
  };
  if (place.rotation == Rotation::None) return add(place.position, place.factor);
  const int head = place.position.i - (place.rotation == Rotation::Next ? 1 : 0);
  add({kScalars, head, head}, kRootHalf);
  add({kScalars, head + 1, head + 1}, place.rotation == Rotation::Head ? kRootHalf : -kRootHalf);
}

Point Embedding::extract(MappedPoint& point) const {
  Point part{std::vector<double>(space_.scalars()), {}};
  if (!point.y_lows.empty()) part.lows = part.scalars;
  const auto scalar = [&](int column) { return joined(point.scalars, point.scalar_lows, column); };
  for (std::size_t k = 0; k < places_.size(); ++k) {
    const auto& [at, rotation, factor] = places_[k];
    if (at.i == kDropped) continue;
    Extended value =
        at.block == kScalars ? scalar(at.i) : extended_entry(*point.matrices[at.block], at.i, at.j);
    if (rotation == Rotation::None && factor != 1) value = value / in_full(factor);
    if (rotation == Rotation::Head) value = in_full(kRootHalf) * (value + scalar(at.i + 1));
    if (rotation == Rotation::Next) value = in_full(kRootHalf) * (scalar(at.i - 1) - value);
    store_parts(value, part.scalars, part.lows, k);
  }
  for (std::size_t k = 0; k < space_.matrix_orders.size(); ++k) {
    part.matrices.push_back(point.matrices[first_block_ + k].release());
  }
  return part;
}

void Embedding::insert(const std::vector<double>& scalars, MappedPoint& point) const {
  for (std::size_t k = 0; k < places_.size(); ++k) {
    const auto& [position, rotation, factor] = places_[k];
    if (position.i == kDropped || position.block != kScalars) continue;
    double& value = point.scalars[position.i];
    if (rotation == Rotation::None) value = factor * scalars[k];
    if (rotation == Rotation::Head) value = kRootHalf * (scalars[k] + scalars[k + 1]);
    if (rotation == Rotation::Next) value = kRootHalf * (scalars[k - 1] - scalars[k]);
  }
  int end = 0;
  for (const Cone& cone : space_.cones) {
    const int first = std::exchange(end, end + cone.size);
    if (!geometry(cone.kind).holds_matrix() || cone.size == 0) continue;
    const std::vector<Extended> packed(&scalars[first], &scalars[first] + cone.size);
    point.matrices[places_[first].position.block] = HeldMatrix(unpack_triangle(packed));
  }
}

}  // namespace bala::presolve
