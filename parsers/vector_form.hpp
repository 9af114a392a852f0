#pragma once

#include <vector>

#include "lib/model/solution.hpp"

namespace bala {

/// Builds the problem of minimising c'x subject to A x = b, where x is one vector that lists its cones in
/// turn, as in SeDuMi and SDPT3. A matrix is listed in full, by columns, and only the symmetric part of its
/// coefficients counts. A Hermitian matrix is its real part followed by its imaginary part. Throws
/// InputError.
class VectorForm {
 public:
  /// Each returns the index in x of the first number that it adds.
  long add_cone(ConeKind kind, long size);
  long add_matrix(long order, bool hermitian = false);

  [[nodiscard]] long size() const { return size_; }

  /// Adds to the coefficient of x[index] in a row of A, or in c if `row` is kConstant.
  void add(int row, long index, double value);

  /// Gives up the coefficients. Every row that was used must have a number in `b`.
  Problem finish(const std::vector<double>& b);

  /// Writes a point of the problem's variables as the size() numbers of x.
  void unpack(const Point& point, double* x) const;

 private:
  struct Segment {
    long first;
    int place;  ///< Among the problem's scalars if `order` is 0, and otherwise among its matrices.
    int order;
    bool hermitian;
  };

  Problem problem_;
  std::vector<Segment> segments_;
  long size_ = 0;
  long orders_ = 0;
};

}  // namespace bala
