#pragma once

#include <span>
#include <vector>

#include "lib/methods/admm/flat_layout.hpp"
#include "lib/methods/admm/psd_projector.hpp"

namespace bala {

/// The projection P onto K, on flat vectors. A block that is most of the work gets all the threads, and the
/// others are shared among them.
class ConeProjector {
 public:
  explicit ConeProjector(const FlatLayout& layout);

  void project(std::span<const double> w, std::span<double> x, ProjectionMode mode);

  /// These two need the last projection to have been of `w`, with its Jacobian J.
  void apply_jacobian(std::span<const double> w, std::span<double> h);
  /// J's diagonal, averaged over each cone.
  void mean_slopes(std::span<const double> w, std::span<double> slopes) const;

  /// max(0, -lambda_min(z))
  double violation(std::span<const double> z);

  /// P(w), with its matrices as factors.
  Point factor(std::span<const double> w);

  /// The sum of the blocks' ranks at the last projection.
  [[nodiscard]] int rank() const;

  /// The nominal seconds that the last projection took, and that a product with its Jacobian takes.
  [[nodiscard]] double projection_seconds(ProjectionMode mode) const;
  [[nodiscard]] double jacobian_seconds() const;

 private:
  /// Calls `job(k, workspace)` for each block k.
  template <class Job>
  void for_each_block(const Job& job);

  const FlatLayout& layout_;
  std::vector<PsdProjector> blocks_;
  std::vector<int> largest_first_;
  int alone_ = 0;  ///< How many of those are worked on by all threads together.
  std::vector<PsdWorkspace> workspaces_;
  std::vector<double> lowest_;
  double root_seconds_ = 0;
};

/// The nominal seconds of projecting a block in single precision, given how many eigenvectors are needed.
double psd_projection_seconds(double order, double vectors);

/// The same for the root that projecting on an exponential or power cone needs. Other cones need none.
double root_finding_seconds(const Cone& cone);

}  // namespace bala
