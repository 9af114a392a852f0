#include "lib/presolve/embedding.hpp"

#include <algorithm>
#include <numbers>
#include "lib/cones/cone.hpp"

namespace bala::presolve {
namespace {

constexpr double kRootHalf = std::numbers::sqrt2 / 2;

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
  if (place.rotation == Rotation::None) {
    add_entry(form, row, place.position, place.factor * value);
    return;
  }
  const int head = place.position.i - (place.rotation == Rotation::Next ? 1 : 0);
  form.scalar_entries.push_back({row, head, kRootHalf * value});
  form.scalar_entries.push_back(
      {row, head + 1, (place.rotation == Rotation::Head ? kRootHalf : -kRootHalf) * value});
}

Point Embedding::extract(MappedPoint& point) const {
  Point part{std::vector<double>(space_.scalars()), {}};
  for (std::size_t k = 0; k < places_.size(); ++k) {
    const auto& [position, rotation, factor] = places_[k];
    if (position.i == kDropped) continue;
    const double value = point.at(position);
    if (rotation == Rotation::None) part.scalars[k] = value / factor;
    if (rotation == Rotation::Head) part.scalars[k] = kRootHalf * (value + point.scalars[position.i + 1]);
    if (rotation == Rotation::Next) part.scalars[k] = kRootHalf * (point.scalars[position.i - 1] - value);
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
