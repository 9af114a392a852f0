#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

namespace bala {

struct StepLengths {
  double primal = 0;
  double dual = 0;
};

/// How a point near the boundary is moved onto the central path: each eigenvalue d of X / primal_scale -
/// Z / slack_scale is split into the x and z with x - z = d and x z = product.
struct Centering {
  double primal_scale = 1;
  double slack_scale = 1;
  double product = 0;

  [[nodiscard]] double primal(double d) const { return primal_scale * part(d); }
  [[nodiscard]] double slack(double d) const { return slack_scale * part(-d); }

 private:
  [[nodiscard]] double part(double d) const {
    const double larger = (std::abs(d) + std::sqrt(d * d + 4 * product)) / 2;
    return d >= 0 ? larger : product / larger;
  }
};

/// The range into which a centrality corrector (Gondzio 1996) moves the eigenvalues of X Z.
struct ProductBand {
  double low = 0;
  double high = 0;

  /// A product far above the band does not block the step, and is lowered only so much.
  [[nodiscard]] double correction(double product) const {
    return std::max(std::clamp(product, low, high) - product, -high);
  }
};

/// A curved cone up to this size gives its scaling as that many outer products. A larger one gives a diagonal
/// and two, so that it does not fill in the Schur matrix.
inline constexpr int kLargestSmallCone = 6;

/// A diagonal, which may be empty, plus the sum of weight v v' over vectors that lie one after another.
template <class T>
struct ScalingTerms {
  std::vector<T> diagonal;
  std::vector<T> weights;
  std::vector<T> vectors;
};

/// What an interior-point method needs of one cone of scalars: the scaling H at a pair x in K and z in K*,
/// with H z = x. Linearising the central path about that pair gives dx = r - H dz. Each pointer is to the
/// cone's own entries.
template <class T>
class Barrier {
 public:
  Barrier() = default;
  Barrier(const Barrier&) = delete;
  Barrier& operator=(const Barrier&) = delete;
  virtual ~Barrier() = default;

  /// Moves a pair, which need not be interior, to the central path.
  virtual void center(const Centering& centering, T* x, T* z) const = 0;
  /// Prepares H, and says whether x and z are both interior. The members below work at this pair.
  virtual bool update(const T* x, const T* z) = 0;

  virtual void write_scaling(ScalingTerms<T>& terms) const = 0;
  /// dx -= H v
  virtual void subtract_scaled(const T* v, T* dx) const = 0;

  /// Sets dx to the r that aims at mu = target. If `corrected`, dx and dz hold the predictor, which gives
  /// Mehrotra's correction. May overwrite dz.
  virtual void aim(const T* x, double target, bool corrected, T* dx, T* dz) const = 0;
  /// Adds to dx what would bring a trial pair into the band. May overwrite that pair.
  virtual void correct_centrality(T* trial_x, T* trial_z, const ProductBand& band, T* dx) const = 0;

  /// Shortens `lengths` to the boundary.
  virtual void shorten(StepLengths& lengths, const T* x, const T* dx, const T* z, const T* dz) const = 0;
  /// As deficit() in the dual cone, but only as accurate as T.
  [[nodiscard]] virtual double violation(const T* z) const = 0;
};

}  // namespace bala
