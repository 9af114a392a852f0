#pragma once

#include <memory>

#include "lib/methods/interior_point/chordal/clique_tree.hpp"
#include "lib/methods/interior_point/interior_point_route.hpp"

namespace bala {

/// For each block of a form, its cliques, or nothing if it stays whole.
using CliqueForest = std::vector<std::optional<CliqueTree>>;

/// What the interior-point method is given in place of a form with large sparse blocks, and the maps between
/// the points of the two.
class Decomposition {
 public:
  Decomposition() = default;
  Decomposition(const Decomposition&) = delete;
  Decomposition& operator=(const Decomposition&) = delete;
  virtual ~Decomposition() = default;

  [[nodiscard]] virtual const StandardForm& form() const = 0;
  [[nodiscard]] virtual InteriorPointVariant variant() const = 0;

  /// The method's point or ray, in the original form. Either member may be empty.
  [[nodiscard]] virtual Iterate lift(Iterate iterate) const = 0;
  /// A complete start for the original form, as the method takes it.
  [[nodiscard]] virtual Iterate reduce(const Iterate& start) const = 0;
};

/// Each clique becomes a block, and new rows equate each entry of a separator with the parent's (Fukuda,
/// Kojima, Murota and Nakata, 2001). The old rows come first, and keep their multipliers. Both arguments
/// must outlive the result.
std::unique_ptr<Decomposition> make_conversion(const StandardForm& original, const CliqueForest& forest);

/// The entries of X on the cliques become the y of a new form, and each clique's part of X a block of its
/// slack, so overlaps agree by construction (Kim, Kojima, Mevissen and Yamashita, 2011). The cones must be
/// symmetric. `original` must outlive the result.
std::unique_ptr<Decomposition> make_dual_conversion(const StandardForm& original, const CliqueForest& forest);

/// The form stays as it is, but only the cliques' entries of X are kept, and stand for their completion of
/// largest determinant (Nakata, Fujisawa, Fukuda, Kojima and Murota, 2003). Both arguments must outlive the
/// result.
std::unique_ptr<Decomposition> make_completion(const StandardForm& original, const CliqueForest& forest);

}  // namespace bala
