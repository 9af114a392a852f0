#pragma once

#include <span>

#include "lib/methods/mixing/mixing_factor.hpp"

namespace bala {

/// Maps between the mixing method's factor and the engine's X.
struct MixingPoints {
  const StandardForm& form;
  const RowProblem& problem;

  /// Fills an empty factor with noise, of the width that the problem is likely to need.
  void draw(MixingFactor& factor) const;

  /// Fills an empty factor from a point, which also sets the width if it shows what rank is needed.
  void load(const Point& point, MixingFactor& factor) const;

  /// The factor as X. Given `axes`, orthonormal vectors with the leading one last, its rows are expressed in
  /// those alone, at their own lengths, unless that would lose a noticeable part of any.
  [[nodiscard]] Point save(const MixingFactor& factor, std::span<const double> axes = {}) const;

 private:
  [[nodiscard]] Point blank(int columns) const;
  void place(int i, double square, std::span<const double> row, double scale, Point& point) const;
};

/// The least width with two columns to spare beside these.
int mixing_width(double columns);

}  // namespace bala
