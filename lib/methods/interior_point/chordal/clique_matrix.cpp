#include "lib/methods/interior_point/chordal/clique_matrix.hpp"
#include "lib/linalg/dense/blas_overloads.hpp"

#include <cblas.h>

namespace bala {

CliqueMatrix::CliqueMatrix(const CliqueTree& tree) : tree_(&tree), starts_{0} {
  for (int k = 0; k < tree.size(); ++k)
    starts_.push_back(starts_.back() + static_cast<long>(tree[k].size()) * tree[k].size());
  grow_interruptibly(values, starts_.back());
}

View<double> CliqueMatrix::operator[](int clique) const {
  const int size = tree()[clique].size();
  return {const_cast<double*>(values.data()) + starts_[clique], size, size, size};
}

long CliqueMatrix::offset(int i, int j) const {
  const int home = tree_->home(i, j);
  return &(*this)[home](tree_->place(home, i), tree_->place(home, j)) - values.data();
}

void CliqueMatrix::shift(double amount) {
  for (int k = 0; k < tree_->size(); ++k) {
    const View<double> square = (*this)[k];
    for (int a = 0; a < tree()[k].own; ++a) square(a, a) += amount;
  }
}

void CliqueMatrix::shift_shared(double amount) {
  for (int k = 0; k < tree_->size(); ++k) {
    const View<double> square = (*this)[k];
    for (int a = 0; a < square.rows; ++a) square(a, a) += amount;
  }
}

double CliqueMatrix::squared_norm() const {
  double sum = 0;
  for (int k = 0; k < tree_->size(); ++k) {
    const View<double> square = (*this)[k];
    const int own = tree()[k].own;
    for (int b = 0; b < square.columns; ++b)
      sum += inner_product(b < own ? square.rows : own, square.column(b), square.column(b));
  }
  return sum;
}

template <class Visit>
void CliqueMatrix::for_each_shared_entry(int clique, const Visit& visit) {
  const Clique& child = tree()[clique];
  if (child.parent < 0) return;
  const View<double> square = (*this)[clique];
  const View<double> parent = (*this)[child.parent];
  const int shared = child.shared();
  for (int b = 0; b < shared; ++b) {
    double* own = &square(child.own, child.own + b);
    double* above = parent.column(child.in_parent[b]);
    for (int a = 0; a < shared; ++a) visit(own[a], above[child.in_parent[a]]);
  }
}

void CliqueMatrix::add_to_parent(int clique) {
  for_each_shared_entry(clique, [](double own, double& above) { above += own; });
}

void CliqueMatrix::copy_from_parent(int clique) {
  for_each_shared_entry(clique, [](double& own, double above) { own = above; });
}

void CliqueMatrix::assign_product(const SymmetricMatrix& factor) {
  Dense<double> rows(factor.columns, tree_->largest());
  for (int k = tree_->size() - 1; k >= 0; --k) {
    const Clique& clique = tree()[k];
    const View<double> own{rows.values.data(), factor.columns, clique.size(), factor.columns};
    for (int a = 0; a < clique.size(); ++a)
      std::copy_n(factor.row(clique.indices[a]), factor.columns, own.column(a));
    const View<double> square = (*this)[k];
    gemm(1, Operand(own).transposed(), own, 0, square);
    for (int b = 0; b < clique.size(); ++b) {
      for (int a = 0; a < b; ++a) square(a, b) = square(b, a);
    }
    copy_from_parent(k);
  }
}

void gemm(double alpha, const Operand& a, const Operand& b, double beta, View<double> c) {
  if (c.rows == 0 || c.columns == 0) return;
  const auto flag = [](bool flipped) { return flipped ? Transpose::Yes : Transpose::No; };
  blas::gemm<double>({a.view, flag(a.flipped), b.view, flag(b.flipped), c, alpha, beta});
}

void copy(View<double> from, View<double> to) {
  for (int j = 0; j < from.columns; ++j) std::copy_n(from.column(j), from.rows, to.column(j));
}

}  // namespace bala
