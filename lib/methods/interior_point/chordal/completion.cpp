#include "lib/linalg/eigen/eigen.hpp"
#include "lib/methods/interior_point/chordal/completion_cone.hpp"
#include "lib/methods/interior_point/chordal/decomposition.hpp"
#include "lib/methods/interior_point/chordal/narrow_factor.hpp"

namespace bala {
namespace {

/// A factor of one clique's square: Cholesky's, unless rounding has left the square singular.
SymmetricMatrix clique_factor(View<double> square) {
  const int order = square.rows;
  SymmetricMatrix full = SymmetricMatrix::full(order);
  std::copy_n(square.data, full.values.size(), full.values.begin());
  if (!cholesky(square)) return principal_factor(full);
  SymmetricMatrix factor = SymmetricMatrix::factor(order, order);
  for (int i = 0; i < order; ++i) {
    for (int j = 0; j <= i; ++j) factor.row(i)[j] = square(i, j);
  }
  return factor;
}

class Completion final : public Decomposition {
 public:
  Completion(const StandardForm& form, const CliqueForest& forest) : form_(form), forest_(forest) {}

  [[nodiscard]] const StandardForm& form() const override { return form_; }

  [[nodiscard]] InteriorPointVariant variant() const override {
    return {"chordal", "chordal-extended", [this](int block, int term, auto& scratch) {
              return forest_[block]
                         ? make_completion_cone(form_.blocks[block], *forest_[block], block, term, scratch)
                         : nullptr;
            }};
  }

  [[nodiscard]] Iterate lift(Iterate iterate) const override {
    for_each_tree(iterate, [](const CliqueTree& tree, SymmetricMatrix& matrix) {
      CliqueMatrix shared(tree);
      unpack(matrix, shared);
      matrix = narrow_factor(tree, [&](int k) { return clique_factor(shared[k]); });
    });
    return iterate;
  }

  [[nodiscard]] Iterate reduce(const Iterate& start) const override {
    Iterate reduced = start;
    for_each_tree(reduced, [](const CliqueTree& tree, SymmetricMatrix& matrix) {
      CliqueMatrix shared(tree);
      shared.assign_product(matrix);
      pack(shared, matrix);
    });
    return reduced;
  }

 private:
  template <class Visit>
  void for_each_tree(Iterate& iterate, const Visit& visit) const {
    for (std::size_t k = 0; k < iterate.x.matrices.size(); ++k) {
      if (const std::optional<CliqueTree>& tree = forest_[k]) visit(*tree, iterate.x.matrices[k]);
    }
  }

  const StandardForm& form_;
  const CliqueForest& forest_;
};

}  // namespace

std::unique_ptr<Decomposition> make_completion(const StandardForm& original, const CliqueForest& forest) {
  return std::make_unique<Completion>(original, forest);
}

}  // namespace bala
