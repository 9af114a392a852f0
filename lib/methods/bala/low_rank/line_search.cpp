#include "lib/methods/bala/low_rank/line_search.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "lib/platform/chunk_sums.hpp"

namespace bala {
namespace {

using Quartic = std::array<double, 4>;

/// The search among the pieces ends when a round moves the step by under this share, or after so many.
constexpr double kSettledLength = 0.02;
constexpr int kMostPieces = 40;

double value_of(const Quartic& c, double t) {
  return t * (c[0] + t * (c[1] + t * (c[2] + t * c[3])));
}

double slope_of(const Quartic& c, double t) {
  return c[0] + t * (2 * c[1] + t * (3 * c[2] + t * 4 * c[3]));
}

/// The slope is a cubic. Between the roots of its derivative it is monotone, so bisection finds each minimum.
double least_between(const Quartic& c, double first, double last) {
  const double spread = std::sqrt(std::max(0.0, 9 * c[2] * c[2] - 24 * c[3] * c[1]));
  const auto turn = [&](double sign) {
    return c[3] > 0 ? std::clamp((sign * spread - 3 * c[2]) / (12 * c[3]), first, last) : first;
  };
  double best = value_of(c, last) < value_of(c, first) ? last : first;
  for (auto [low, high] : {std::pair{first, turn(-1)}, std::pair{turn(1), last}}) {
    if (!(slope_of(c, low) <= 0 && slope_of(c, high) > 0)) continue;
    for (int halving = 0; halving < 400 && high - low > 1e-10 * high; ++halving) {
      const double middle = (low + high) / 2;
      (slope_of(c, middle) > 0 ? high : low) = middle;
    }
    if (value_of(c, low) < value_of(c, best)) best = low;
  }
  return best;
}

/// The polynomial that holds around some t, with its constant term.
struct Piece {
  Quartic c{};
  double constant = 0;
};

/// With m the move of A X, a term is the greatest -d m + (d excess - d^2 / 2) / penalty over the changes d
/// that the multiplier is allowed.
Piece piece_at(const LineSearch& line, double t) {
  const LineSearch::Inequalities& terms = line.inequalities;
  const auto sums = sum_over_chunks<5>(terms.excess.size(), [&terms, t](std::size_t first, std::size_t size) {
    const double *belows = terms.below.data(), *aboves = terms.above.data(), *excesses = terms.excess.data();
    const double *penalties = terms.penalty.data(), *linears = terms.linear.data();
    const double* quadratics = terms.quadratic.data();
    double first_order = 0, second = 0, third = 0, fourth = 0, constant = 0;
#pragma omp simd reduction(+ : first_order, second, third, fourth, constant)
    for (std::size_t k = first; k < first + size; ++k) {
      const double below = belows[k], above = aboves[k], excess = excesses[k];
      const double penalty = penalties[k], linear = linears[k], quadratic = quadratics[k];
      const double free = excess - penalty * t * (2 * linear + t * quadratic);
      const double held = std::min(std::max(free, below), above);
      const double active = held == free ? penalty : 0;
      const double change = held == free ? excess : held;
      first_order -= 2 * change * linear;
      second += 2 * active * linear * linear - change * quadratic;
      third += 2 * active * linear * quadratic;
      fourth += active * quadratic * quadratic / 2;
      constant += change * (excess - change / 2) / penalty;
    }
    return std::array{first_order, second, third, fourth, constant};
  });
  Piece piece{line.polynomial, sums[4]};
  for (std::size_t k = 0; k < piece.c.size(); ++k) piece.c[k] += sums[k];
  return piece;
}

}  // namespace

LineSearch::Step LineSearch::minimize(double limit) const {
  double t = least_between(piece_at(*this, 0).c, 0, limit);
  if (inequalities.excess.empty()) return {t, -value_of(polynomial, t)};

  Step best;
  double low = 0;
  double high = limit;
  for (int round = 0; round < kMostPieces && t > 0; ++round) {
    const auto [c, constant] = piece_at(*this, t);
    const double decrease = -value_of(c, t) - constant;
    const bool is_best = decrease > best.decrease;
    const bool is_too_far = is_best ? slope_of(c, t) > 0 : t > best.length;
    (is_too_far ? high : low) = t;
    if (is_best) best = {t, decrease};
    double next = least_between(c, low, high);
    if (is_best && std::abs(next - t) <= kSettledLength * t) break;
    if (high - low <= kSettledLength * high) break;
    if (next <= low || next >= high) next = low > 0 ? std::sqrt(low * high) : high / 4;
    t = next;
  }
  return best;
}

}  // namespace bala
