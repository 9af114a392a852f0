#include "lib/methods/interior_point/chordal/narrow_factor.hpp"

#include <lapack.h>

#include "lib/linalg/dense/dense.hpp"
#include "lib/platform/machine.hpp"

namespace bala {
namespace {

/// Rows of factors are held as columns here. If two sets of them have the same Gram matrix, their QR
/// decompositions have the same triangle but for signs, and the two Qs give the rotation.
class CliqueAligner {
 public:
  explicit CliqueAligner(int width)
      : width_(width),
        work_size_(kWorkPerColumn * (width + 1)),
        placed_(width, width),
        fresh_(width, width),
        pivots_(width),
        placed_scales_(width),
        fresh_scales_(width),
        work_(work_size_) {}

  /// Sets the rows of `whole` that the clique owns.
  void align(const Clique& clique, const SymmetricMatrix& part, SymmetricMatrix& whole) {
    const int shared = clique.shared();
    const int size = clique.size();
    int info = 0;
    // Pivoting puts the separator's weak directions last, where their rounding cannot turn the strong ones.
    for (int a = 0; a < shared; ++a) std::copy_n(whole.row(clique.separator()[a]), width_, &placed_(0, a));
    std::fill_n(pivots_.begin(), shared, 0);
    LAPACK_dgeqp3(&width_, &shared, placed_.values.data(), &width_, pivots_.data(), placed_scales_.data(),
                  work_.data(), &work_size_, &info);

    for (int a = 0; a < size; ++a) {
      const int source = a < shared ? clique.own + pivots_[a] - 1 : a - shared;
      std::fill(std::copy_n(part.row(source), part.columns, &fresh_(0, a)), &fresh_(0, a) + width_, 0.0);
    }
    double* own = &fresh_(0, shared);
    LAPACK_dgeqrf(&size, &shared, fresh_.values.data(), &width_, fresh_scales_.data(), work_.data(),
                  &work_size_, &info);
    LAPACK_dormqr("L", "T", &size, &clique.own, &shared, fresh_.values.data(), &width_, fresh_scales_.data(),
                  own, &width_, work_.data(), &work_size_, &info);
    for (int a = 0; a < shared; ++a) {
      if ((fresh_(a, a) < 0) == (placed_(a, a) < 0)) continue;
      for (int b = shared; b < size; ++b) fresh_(a, b) = -fresh_(a, b);
    }
    LAPACK_dormqr("L", "N", &width_, &clique.own, &shared, placed_.values.data(), &width_,
                  placed_scales_.data(), own, &width_, work_.data(), &work_size_, &info);
    for (int a = 0; a < clique.own; ++a)
      std::copy_n(&fresh_(0, shared + a), width_, whole.row(clique.indices[a]));
  }

 private:
  static constexpr int kWorkPerColumn = 128;  ///< Enough for LAPACK's blocked forms.

  int width_;
  int work_size_;
  Dense<double> placed_, fresh_;
  std::vector<int> pivots_;
  std::vector<double> placed_scales_, fresh_scales_, work_;
};

}  // namespace

SymmetricMatrix narrow_factor(const CliqueTree& tree, const std::function<SymmetricMatrix(int)>& factor_of) {
  const ThreadScope threads(1);  // OpenBLAS would thread each small reflection.
  SymmetricMatrix whole = SymmetricMatrix::factor(tree.order(), tree.largest());
  CliqueAligner aligner(whole.columns);
  for (int k = tree.size() - 1; k >= 0; --k) aligner.align(tree[k], factor_of(k), whole);
  return whole;
}

}  // namespace bala
