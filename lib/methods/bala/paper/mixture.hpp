#pragma once

#include <memory>
#include <span>
#include <vector>

#include "lib/model/standard_form.hpp"

namespace bala::paper {

/// An extreme point of K with trace 1: uu' for a unit vector u in a PSD block, or else a run of scalars,
/// which is a coordinate of the orthant or a ray of a second-order cone.
struct Atom {
  static constexpr int kScalars = -1;

  int block = kScalars;
  int first = 0;  ///< Where a run of scalars begins.
  std::vector<double> vector;
  bool operator==(const Atom&) const = default;
};

struct WeightedAtom {
  double weight = 0;
  Atom atom;
};

/// The eigenpairs of a matrix of this block, largest first, down to `cutoff` times the largest.
std::vector<WeightedAtom> eigen_atoms(const SymmetricMatrix& matrix, int block, double cutoff);

/// The eigenvalues of the scalars, of either sign, each with its atom. Those of a second-order cone's (t, u)
/// are t - |u| and t + |u|.
std::vector<WeightedAtom> decompose_scalars(const StandardForm& form, std::span<const double> scalars);

/// The atoms that a point of K is the sum of, with positive weights. The point may be empty.
std::vector<WeightedAtom> decompose(const StandardForm& form, const Point& point);

/// A point of K, as a nonnegative combination of atoms. Copies share their vectors, and so are cheap.
class Mixture {
 public:
  explicit Mixture(const StandardForm& form);

  void scale(double factor);
  void append(double weight, const Atom& atom);
  void add(double weight, const Mixture& other);

  /// Replaces a block's atoms by its eigenvectors once they have doubled in number. Only rounding is lost.
  void compress();

  [[nodiscard]] Point point() const;
  /// The largest numerical rank of a block, as it was when last compressed.
  [[nodiscard]] int rank() const;

 private:
  struct Term {
    double weight;
    std::shared_ptr<const std::vector<double>> vector;
  };
  struct Block {
    int order = 0;
    int rank = 1;
    std::size_t settled = 0;  ///< The number of terms that the last compression left.
    std::vector<Term> terms;

    [[nodiscard]] SymmetricMatrix factor() const;
    void compress_beyond(std::size_t incoming);
  };

  std::vector<double> scalars_;
  std::vector<Block> blocks_;
};

}  // namespace bala::paper
