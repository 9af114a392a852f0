#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

namespace bala::presolve {

/// A row under Gaussian elimination. Subtracting a short row from a long one costs in proportion to the
/// short one, so that a dense objective can take in a million substitutions.
class SparseRow {
 public:
  using Key = std::int64_t;
  struct Term {
    Key key = 0;
    double value = 0;
    double peak = 0;  ///< The largest magnitude that went into the value, and so the scale of its rounding.

    /// A value that cancels down to its rounding becomes zero.
    void add(double amount, double amount_peak);
    void add(double amount) { add(amount, amount); }
  };

  /// Keys must ascend.
  void append(Key key, double value);

  /// Subtracts multiplier times `other`, leaving zero at `pivot`. Appends the keys that were zero before to
  /// `filled`. Only keys below `sought` may be looked up before the next tidy().
  void eliminate(Key pivot, double multiplier, std::span<const Term> other, Key sought,
                 std::vector<Key>& filled);

  /// The nonzero terms, by ascending key.
  std::span<const Term> tidy();

  [[nodiscard]] double at(Key key) const;

  /// These two may err on the high side, until the next tidy().
  [[nodiscard]] std::size_t size() const { return terms_.size() + late_.size() + pending_.size(); }
  [[nodiscard]] double largest() const { return largest_; }

  /// About how many keys are below `key`.
  [[nodiscard]] std::size_t count_below(Key key) const;

 private:
  Term& find_or_add(Key key);

  std::vector<Term> terms_;
  std::vector<Term> late_;     ///< Fill that has not been merged into the terms yet.
  std::vector<Term> pending_;  ///< Amounts still to be added at keys that are not sought, in no order.
  double largest_ = 0;
};

}  // namespace bala::presolve
