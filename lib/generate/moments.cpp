#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <functional>
#include <map>
#include <numbers>

#include "lib/generate/families.hpp"

namespace bala {
namespace {

/// Up to this many variables, trying every sign vector takes well under a second.
constexpr int kMostEnumeratedVariables = 20;

/// Cancels squares, which are 1 on {-1, 1}.
Monomial without_squares(Monomial product) {
  for (std::size_t k = 1; k < product.size(); ++k) {
    if (product[k] == product[k - 1]) product[k] = product[k - 1] = kNoVariable;
  }
  return monomial(product[0], product[1], product[2], product[3]);
}

/// A member of the basis: `scale` times a monomial of degree at most 2.
struct BasisElement {
  Monomial product;
  double scale = 1;
};

/// Y as the matrix of the moments of products of two basis elements. The first entry to hold a moment stands
/// for it, and each later one is tied to that by an equality.
class MomentMatrix {
 public:
  /// With `binary`, squares cancel, and so each diagonal entry is 1.
  MomentMatrix(const std::vector<BasisElement>& basis, bool binary)
      : generated_(with_one_block(static_cast<int>(basis.size()))) {
    for (int j = 0; j < std::ssize(basis); ++j) {
      for (int i = j; i < std::ssize(basis); ++i) {
        const Monomial& a = basis[i].product;
        const Monomial& b = basis[j].product;
        const Monomial product = monomial(a[0], a[1], b[0], b[1]);
        const Holder holder{i, j, (i == j ? 1 : 0.5) / (basis[i].scale * basis[j].scale)};
        const auto [first, is_new] =
            holders_.try_emplace(binary ? without_squares(product) : product, holder);
        if (binary && i == j) {
          add(equality(1), holder, 1);
        } else if (!is_new) {
          const int row = equality(0);
          add(row, first->second, 1);
          add(row, holder, -1);
        }
      }
    }
  }

  int equality(double right_side) { return add_equality(generated_.problem, right_side); }
  void add_to_equality(int row, const Monomial& moment, double value) {
    add(row, holders_.at(moment), value);
  }
  void add_to_cost(const Monomial& moment, double value) { cost_[moment] += value; }

  Generated finish(const std::string& domain, int variables) {
    for (const auto& [moment, value] : cost_) {
      if (value != 0) add_to_equality(kConstant, moment, value);
    }
    generated_.comments = {
        fmt::format(
            "The level-2 moment relaxation of min p(x) over {} in {} variables; Y is the moment matrix.",
            domain, variables),
        "The objective is negated: min p(x) >= -optimum, with equality when the relaxation is tight."};
    return std::move(generated_);
  }

 private:
  struct Holder {
    int i;
    int j;
    double weight;  ///< The coefficient that picks the moment out of Y.
  };

  void add(int row, const Holder& holder, double value) {
    generated_.problem.lmis.push_back({row, 0, holder.i, holder.j, value * holder.weight});
  }

  Generated generated_;
  std::map<Monomial, Holder> holders_;
  std::map<Monomial, double> cost_;
};

double value_of(const Monomial& product, const std::vector<double>& x) {
  double value = 1;
  for (const int variable : product) value *= variable == kNoVariable ? 1 : x[variable];
  return value;
}

/// Walks the sign vectors in Gray's order, so that each step negates only the terms of one variable.
std::vector<double> best_signs(const Polynomial& polynomial) {
  std::vector<double> terms;
  std::vector<std::vector<std::size_t>> uses(polynomial.variables);
  for (const auto& [product, coefficient] : polynomial.terms) {
    for (const int variable : without_squares(product)) {
      if (variable != kNoVariable) uses[variable].push_back(terms.size());
    }
    terms.push_back(coefficient);
  }
  std::vector<double> x(polynomial.variables, 1);
  std::vector<double> best = x;
  double change = 0;
  double least = 0;
  for (unsigned step = 1; step < 1U << polynomial.variables; ++step) {
    const int variable = std::countr_zero(step);
    x[variable] = -x[variable];
    for (const std::size_t k : uses[variable]) {
      terms[k] = -terms[k];
      change += 2 * terms[k];
    }
    if (change < least) {
      least = change;
      best = x;
    }
  }
  return best;
}

}  // namespace

Monomial monomial(int a, int b, int c, int d) {
  Monomial product = {a, b, c, d};
  std::sort(product.begin(), product.end(), std::greater<>());
  return product;
}

double Polynomial::at(const std::vector<double>& x) const {
  double sum = 0;
  for (const auto& [product, coefficient] : terms) sum += coefficient * value_of(product, x);
  return sum;
}

Polynomial random_quadratic(int variables, Random& random) {
  Polynomial polynomial{variables, {}};
  for (int i = 0; i < variables; ++i) {
    for (int j = kNoVariable; j <= i; ++j) {
      const double entry = random.uniform(-std::numbers::sqrt3, std::numbers::sqrt3);
      polynomial.terms.emplace_back(monomial(i, j), j == kNoVariable || j == i ? entry : 2 * entry);
    }
  }
  return polynomial;
}

Polynomial random_quartic(int variables, Random& random) {
  Polynomial polynomial{variables, {}};
  for (int a = kNoVariable; a < variables; ++a) {
    for (int b = kNoVariable; b <= a; ++b) {
      for (int c = kNoVariable; c <= b; ++c) {
        for (int d = kNoVariable; d <= c; ++d)
          polynomial.terms.emplace_back(monomial(a, b, c, d), random.normal());
      }
    }
  }
  return polynomial;
}

Generated binary_relaxation(const Polynomial& polynomial) {
  const int n = polynomial.variables;
  std::vector<BasisElement> basis = {{monomial()}};
  for (int j = kNoVariable; j < n; ++j) {
    for (int i = j + 1; i < n; ++i) basis.push_back({monomial(i, j)});
  }
  MomentMatrix moments(basis, true);
  for (const auto& [product, coefficient] : polynomial.terms)
    moments.add_to_cost(without_squares(product), coefficient);
  Generated generated = moments.finish("{-1, 1}^n", n);
  generated.trace = static_cast<double>(basis.size());
  if (n > kMostEnumeratedVariables) return generated;

  const std::vector<double> x = best_signs(polynomial);
  std::vector<double> v(basis.size());
  std::ranges::transform(basis, v.begin(),
                         [&](const BasisElement& element) { return value_of(element.product, x); });
  plant_rank_one(generated, std::move(v), -polynomial.at(x));
  generated.comments.push_back(
      fmt::format("optimum if the relaxation is tight, by enumeration: {}", -polynomial.at(x)));
  return generated;
}

/// On the sphere the constant 1 is the sum of the squares, so the basis does without it. That is the same
/// relaxation, but with an interior. The scales make the trace |x|^2 + |x|^4 = 2.
Generated sphere_relaxation(const Polynomial& polynomial) {
  const int n = polynomial.variables;
  std::vector<BasisElement> basis;
  for (int j = kNoVariable; j < n; ++j) {
    for (int i = std::max(j, 0); i < n; ++i) {
      basis.push_back({monomial(i, j), j == kNoVariable || j == i ? 1 : std::numbers::sqrt2});
    }
  }
  MomentMatrix moments(basis, false);
  const int unit = moments.equality(1);
  for (int i = 0; i < n; ++i) moments.add_to_equality(unit, monomial(i, i), 1);
  for (int i = 0; i < n; ++i) {
    for (int j = 0; j <= i; ++j) {
      const int row = moments.equality(0);
      moments.add_to_equality(row, monomial(i, j), -1);
      for (int k = 0; k < n; ++k) moments.add_to_equality(row, monomial(i, j, k, k), 1);
    }
  }
  for (const auto& [product, coefficient] : polynomial.terms) {
    if (product[1] != kNoVariable) {
      moments.add_to_cost(product, coefficient);
    } else {
      for (int k = 0; k < n; ++k) moments.add_to_cost(monomial(product[0], k, k), coefficient);
    }
  }
  Generated generated = moments.finish("the unit sphere", n);
  generated.trace = 2;
  return generated;
}

}  // namespace bala
