#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "lib/model/standard_form.hpp"

namespace bala {

/// The classes of rows, and of entries of X, that the data cannot tell apart.
///
/// The matrices that are constant on each class of entries are closed under squaring, so they hold the whole
/// central path (Permenter and Parrilo, 2020). On them the equations of a class say the same, and their sum
/// can stand for them. The classes are found by refining colours, with no search for a group.
class Symmetry {
 public:
  /// Gives up once there are more classes of rows than `most`. The form must outlive the result.
  static std::optional<Symmetry> find(const StandardForm& form, int most);

  /// The form with one equation for each class.
  [[nodiscard]] StandardForm merged_form() const;
  /// Both maps average X over each class, which keeps it in the cone. Nothing in the merged form holds it to
  /// those means against rounding, and only they satisfy the original equations. Of a ray, X or y is empty.
  [[nodiscard]] Iterate reduce(const Iterate& iterate) const;
  [[nodiscard]] Iterate lift(Iterate iterate) const;

 private:
  using Colour = std::uint64_t;

  explicit Symmetry(const StandardForm& form);

  /// Calls visit(row, place, value) for each entry of the data.
  template <class Visit>
  void for_each_coefficient(const Visit& visit) const;
  /// Where a block's entry with i >= j is among `places_`.
  [[nodiscard]] std::size_t place(std::size_t block, int i, int j) const {
    return starts_[block] + static_cast<std::size_t>(i) * (i + 1) / 2 + j;
  }
  [[nodiscard]] Point averaged(const Point& x) const;
  void colour_places_by_rows();
  void colour_by_square(std::size_t block);
  void colour_rows_by_places();
  void number_rows();

  const StandardForm* form_;
  std::vector<Colour> rows_;
  std::vector<Colour> places_;  ///< The scalars, and then each block's lower triangle.
  std::vector<std::size_t> starts_;
  std::vector<int> classes_;   ///< Of each row.
  std::vector<double> roots_;  ///< The square root of each class's size.
};

}  // namespace bala
