#include "lib/presolve/embedding.hpp"

#include <algorithm>
#include <numbers>

namespace bala::builder {
namespace {

constexpr double kRootHalf = std::numbers::sqrt2 / 2;

}  // namespace

Embedding::Embedding(Space space, bool with_free, Draft& draft)
    : space_(std::move(space)),
      with_free_(with_free),
      first_block_(static_cast<int>(draft.form.blocks.size())) {
  StandardForm& form = draft.form;
  for (const int order : space_.matrix_orders) form.blocks.push_back({order, {}});
  for (Cone& cone : space_.cones) {
    if (cone.kind == ConeKind::SecondOrder && cone.size < 2) cone.kind = ConeKind::Nonnegative;
    switch (cone.kind) {
      case ConeKind::Zero:
        break;
      case ConeKind::Free:
        if (with_free) draft.free += cone.size;
        break;
      case ConeKind::Nonnegative:
      case ConeKind::Nonpositive:
        form.linear += cone.size;
        break;
      case ConeKind::SecondOrder:
      case ConeKind::RotatedSecondOrder:
        form.second_order.push_back(cone.size);
        break;
      case ConeKind::PackedPsd:
        form.blocks.push_back({packed_order(cone.size), {}});
        break;
    }
  }
}

void Embedding::place_packed(int first, int order, int block) {
  for (int j = 0; j < order; ++j) {
    for (int i = j; i < order; ++i) places_[first++] = {{block, i, j}, Turn::None, i == j ? 1 : kRootHalf};
  }
}

void Embedding::place_scalars(Columns& next) {
  const auto placed = [&](const Cone& cone) {
    return cone.kind != ConeKind::Zero && (with_free_ || cone.kind != ConeKind::Free);
  };
  if (std::none_of(space_.cones.begin(), space_.cones.end(), placed)) return;
  places_.resize(space_.scalars());
  int block = first_block_ + static_cast<int>(space_.matrix_orders.size());
  int end = 0;
  for (const Cone& cone : space_.cones) {
    const int first = std::exchange(end, end + cone.size);
    if (!placed(cone)) continue;
    if (cone.kind == ConeKind::PackedPsd) {
      place_packed(first, packed_order(cone.size), block++);
      continue;
    }
    const bool rotated = cone.kind == ConeKind::RotatedSecondOrder;
    int* column = &next.linear;
    if (cone.kind == ConeKind::Free) column = &next.free;
    if (cone.kind == ConeKind::SecondOrder || rotated) column = &next.second_order;
    for (int k = first; k < end; ++k, ++*column) {
      places_[k] = {
          {kScalars, *column, *column}, Turn::None, cone.kind == ConeKind::Nonpositive ? -1.0 : 1.0};
    }
    if (rotated) {
      places_[first].turn = Turn::Head;
      places_[first + 1].turn = Turn::Next;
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
  if (place.turn == Turn::None) {
    add_entry(form, row, place.position, place.factor * value);
    return;
  }
  const int head = place.position.i - (place.turn == Turn::Next ? 1 : 0);
  form.scalar_entries.push_back({row, head, kRootHalf * value});
  form.scalar_entries.push_back({row, head + 1, (place.turn == Turn::Head ? kRootHalf : -kRootHalf) * value});
}

Point Embedding::extract(Transit& point) const {
  Point part{std::vector<double>(space_.scalars()), {}};
  for (std::size_t k = 0; k < places_.size(); ++k) {
    const auto& [position, turn, factor] = places_[k];
    if (position.i == kDropped) continue;
    const double value = point.at(position);
    if (turn == Turn::None) part.scalars[k] = value / factor;
    if (turn == Turn::Head) part.scalars[k] = kRootHalf * (value + point.scalars[position.i + 1]);
    if (turn == Turn::Next) part.scalars[k] = kRootHalf * (point.scalars[position.i - 1] - value);
  }
  for (std::size_t k = 0; k < space_.matrix_orders.size(); ++k) {
    part.matrices.push_back(point.matrices[first_block_ + k].release());
  }
  return part;
}

void Embedding::insert(const std::vector<double>& scalars, Transit& point) const {
  for (std::size_t k = 0; k < places_.size(); ++k) {
    const auto& [position, turn, factor] = places_[k];
    if (position.i == kDropped || position.block != kScalars) continue;
    double& value = point.scalars[position.i];
    if (turn == Turn::None) value = factor * scalars[k];
    if (turn == Turn::Head) value = kRootHalf * (scalars[k] + scalars[k + 1]);
    if (turn == Turn::Next) value = kRootHalf * (scalars[k - 1] - scalars[k]);
  }
  int end = 0;
  for (const Cone& cone : space_.cones) {
    const int first = std::exchange(end, end + cone.size);
    if (cone.kind != ConeKind::PackedPsd || cone.size == 0) continue;
    SymmetricMatrix matrix = SymmetricMatrix::full(packed_order(cone.size));
    for (int k = first; k < end; ++k) {
      const Position& position = places_[k].position;
      matrix.row(position.i)[position.j] = matrix.row(position.j)[position.i] =
          places_[k].factor * scalars[k];
    }
    point.matrices[places_[first].position.block] = HeldMatrix(std::move(matrix));
  }
}

}  // namespace bala::builder
