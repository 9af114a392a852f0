#pragma once

#include <vector>

#include "lib/methods/admm/tracked_subspace.hpp"
#include "lib/model/solution.hpp"

namespace bala {

/// What one thread needs to work on any block.
struct PsdWorkspace {
  SymmetricEigensolver<float> single;
  SymmetricEigensolver<double> twice;
  Buffer<float> panels;
};

/// In single precision, `Follow` lets a projection of low rank be approximated from the last one's vectors.
/// The others are exact, and `Start` keeps those vectors. Neither is for use with a Jacobian.
enum class Tracking { Off, Start, Follow };

/// How a projection is to be made.
struct ProjectionMode {
  bool single_precision = false;
  bool with_jacobian = false;  ///< Needs every eigenvector, where the projection needs the smaller side's.
  Tracking tracking = Tracking::Off;
};

/// Projects one block, given in svec form, onto the PSD cone. Since P(W) = W + P(-W), it works with whichever
/// of the positive and negative eigenspaces is smaller.
class PsdProjector {
 public:
  explicit PsdProjector(int order) : order_(order) {}

  void project(const double* w, double* x, ProjectionMode mode, PsdWorkspace& workspace);

  /// Replaces `h` by J h, for the derivative J of the last projection that asked for it. With W = Q L Q',
  /// this is Q (Omega o Q'HQ) Q', where Omega holds the divided differences of max(0, .) on L (Zhao, Sun and
  /// Toh, 2010). It is applied in single precision.
  void apply_jacobian(double* h, PsdWorkspace& workspace);

  /// The mean of Omega.
  [[nodiscard]] double mean_slope() const { return mean_slope_; }

  [[nodiscard]] double lowest_eigenvalue(const double* z, PsdWorkspace& workspace) const;
  /// A factor of P(W).
  [[nodiscard]] SymmetricMatrix factor(const double* w, PsdWorkspace& workspace) const;

  [[nodiscard]] int order() const { return order_; }
  [[nodiscard]] int rank() const { return rank_; }
  [[nodiscard]] int smaller_side() const { return std::min(rank_, order_ - rank_); }

 private:
  template <class T>
  void project_in(const double* w, double* x, ProjectionMode mode, SymmetricEigensolver<T>& solver);
  bool note_narrowing();
  void project_by_tracking(const double* w, double* x, PsdWorkspace& workspace);
  /// Makes x from eigenpairs that include the smaller side's. It overwrites `vectors` and `room`.
  template <class T>
  void assemble(const double* w, double* x, std::span<const double> values, View<T> vectors,
                View<T> room) const;
  template <class T>
  void keep_jacobian(const SymmetricEigensolver<T>& solver);

  [[nodiscard]] bool uses_positive_side() const { return 2 * rank_ <= order_; }
  /// The index of the smaller side's first eigenvalue.
  [[nodiscard]] int first_of_side() const { return uses_positive_side() ? order_ - rank_ : 0; }

  int order_;
  int rank_ = 0;
  int rank_at_start_ = -1;  ///< At the last projection with Tracking::Start.
  double mean_slope_ = 0;
  Buffer<float> vectors_;  ///< Q
  /// The smaller side's columns of Omega, halved where both indices are on that side.
  Buffer<float> slopes_;
  TrackedSubspace subspace_;
};

}  // namespace bala
