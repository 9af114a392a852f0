#pragma once

#include <vector>

#include "lib/presolve/draft.hpp"

namespace bala::presolve {

/// Places the elements of a Space among a draft's cones, preserving inner products: a nonpositive scalar
/// is negated, a rotated cone becomes a plain one, and a packed matrix becomes a block.
class Embedding {
 public:
  /// Adds the cones to the draft. Scalars get their columns later, from place_scalars().
  Embedding(Space space, bool with_free, Draft& draft);

  /// The next unused column for each kind of scalar.
  struct Columns {
    int linear = 0;
    int cones = 0;
    int free = 0;
  };
  void place_scalars(Columns& next);

  [[nodiscard]] const Space& space() const { return space_; }
  [[nodiscard]] int first_block() const { return first_block_; }

  /// Adds to a row of the form the term with this coefficient at a position of the space.
  void add_term(StandardForm& form, int row, const Position& position, double value) const;

  /// Moves the space's part out of `point`.
  [[nodiscard]] Point extract(MappedPoint& point) const;

  /// Writes the scalars of the space into `point`.
  void insert(const std::vector<double>& scalars, MappedPoint& point) const;

 private:
  enum class Rotation : char { None, Head, Next };  ///< Marks the first two scalars of a rotated cone.
  struct Place {
    Position position{kScalars, kDropped, kDropped};
    Rotation rotation = Rotation::None;
    double factor = 1;  ///< The draft's entry over the space's scalar.
  };

  Space space_;
  bool with_free_;
  int first_block_;
  std::vector<Place> places_;  ///< Empty if no scalar has a place.
};

}  // namespace bala::presolve
