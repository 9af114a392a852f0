#pragma once

#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "lib/presolve/presolver.hpp"

namespace bala::presolve {

/// The new index of something that a step removes.
inline constexpr int kDropped = -1;

/// Stands for the scalars where a block would be named.
inline constexpr int kScalars = -1;

/// A sum that cancels to this share of its terms is taken for a zero that was rounded. It leaves room for a
/// few thousand terms.
inline constexpr double kCancelledShare = 1e-12;

/// Undoing facial reduction factors a block densely, so a larger one is not reduced.
inline constexpr int kLargestReducedOrder = 3000;

/// An entry of a symmetric matrix, with i >= j, or scalar i (and then j = i).
struct Position {
  int block = kScalars;
  int i = 0;
  int j = 0;

  /// How many times the entry counts in an inner product.
  [[nodiscard]] double multiplicity() const { return i == j ? 1 : 2; }
};

/// A matrix that stays borrowed until a step replaces it, so that a large factor is copied only once.
class HeldMatrix {
 public:
  HeldMatrix() = default;
  explicit HeldMatrix(const SymmetricMatrix* borrowed) : borrowed_(borrowed) {}
  explicit HeldMatrix(SymmetricMatrix owned) : owned_(std::move(owned)) {}

  const SymmetricMatrix& operator*() const { return borrowed_ != nullptr ? *borrowed_ : owned_; }
  const SymmetricMatrix* operator->() const { return &**this; }
  SymmetricMatrix release() {
    if (borrowed_ != nullptr) return *borrowed_;
    return std::move(owned_);
  }

 private:
  const SymmetricMatrix* borrowed_ = nullptr;
  SymmetricMatrix owned_;
};

/// A pair (X, y) on its way through the steps. No step mixes the two halves.
struct MappedPoint {
  std::vector<double> scalars;
  std::vector<HeldMatrix> matrices;
  std::vector<double> y;
  std::vector<double> scalar_lows{};  ///< Both are set only once every step is undone.
  std::vector<double> y_lows{};

  [[nodiscard]] double at(const Position& position) const {
    return position.block == kScalars ? scalars[position.i]
                                      : matrices[position.block]->entry(position.i, position.j);
  }
};

/// What one transformation of the draft has to remember in order to map points across it.
class Step {
 public:
  Step() = default;
  Step(const Step&) = delete;
  Step& operator=(const Step&) = delete;
  virtual ~Step() = default;

  virtual void undo(MappedPoint& point, Mapping mapping) const = 0;
  virtual void forward(MappedPoint& point) const = 0;
};

/// A StandardForm in the making. It may still have free scalars, which come after those of the cones.
struct Draft {
  /// A ray in the terms that held after the first `depth` steps.
  struct Ray {
    Status status;
    std::size_t depth;
    MappedPoint point;
  };

  StandardForm form;
  int free = 0;
  /// A cost or a right-hand side this small beside the file's largest is what its writer's rounding left of
  /// a zero, and is no ground for a ray.
  double cost_noise = 0;
  double right_side_noise = 0;
  std::vector<std::unique_ptr<Step>> steps;
  std::vector<std::string> notes;
  std::optional<Ray> ray;

  [[nodiscard]] int scalars() const { return form.scalars() + free; }
  [[nodiscard]] MappedPoint zero_point() const;

  /// Records an X in K with A X = 0 and <C, X> < 0.
  void offer_x_ray(MappedPoint point);
  /// Records a y with -A*y in K and b'y > 0.
  void offer_y_ray(std::vector<double> y);
};

/// Calls visit(row, position, value) for every entry of C and A. Within a row, the scalars come first and
/// positions ascend. The value is writable if the form is.
template <class Form, class Visit>
void for_each_entry(Form& form, Visit&& visit) {
  for (auto& entry : form.scalar_entries) {
    visit(entry.row, Position{kScalars, entry.column, entry.column}, entry.value);
  }
  int index = 0;
  for (auto& block : form.blocks) {
    for (auto& entry : block.entries) visit(entry.row, Position{index, entry.i, entry.j}, entry.value);
    ++index;
  }
}

/// Appends an entry. The caller restores the order with sort_entries().
inline void add_entry(StandardForm& form, int row, const Position& position, double value) {
  if (position.block == kScalars) {
    form.scalar_entries.push_back({row, position.i, value});
  } else {
    form.blocks[position.block].entries.push_back({row, position.i, position.j, value});
  }
}

/// Sorts the entries in linear time, sums those at one position and removes zeros. In an exact form, a sum
/// that is not a double stays as two entries: its high part, and then its low one.
void sort_entries(Draft& draft);

/// Moves those second entries to the form's lists of low parts.
void set_lows_apart(StandardForm& form);

/// New indices that close the gaps left by the dropped items.
std::vector<int> close_gaps(const std::vector<bool>& dropped);

/// Moves each value to its new index, if it has one.
std::vector<double> to_new_indices(const std::vector<double>& values, const std::vector<int>& indices);

/// The reverse, with zeros for what was dropped.
std::vector<double> to_old_indices(const std::vector<double>& values, const std::vector<int>& indices);

/// The rows and columns of a matrix, or the rows of a factor, at these indices.
SymmetricMatrix principal_submatrix(const SymmetricMatrix& whole, const std::vector<int>& indices);

/// Gives the scalars' entries their new columns. The caller updates the cones.
void renumber_scalars(StandardForm& form, const std::vector<int>& indices);

/// Removes rows, given indices from close_gaps().
void renumber_rows(StandardForm& form, const std::vector<int>& indices);

/// Whether each row has a factored term.
std::vector<bool> rows_with_factors(const StandardForm& form);

/// The Frobenius norm of C, then that of each row, without overflow or underflow in the squares. It is an
/// estimate where there are factors.
std::vector<double> cost_and_row_norms(const StandardForm& form);

/// Such as "1 empty row" or "2 empty rows".
std::string counted(long count, const std::string& noun);

}  // namespace bala::presolve
