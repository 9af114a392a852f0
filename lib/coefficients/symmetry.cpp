#include "lib/coefficients/symmetry.hpp"

#include <bit>
#include <tuple>
#include <unordered_map>
#include <utility>

#include "lib/linalg/dense/dense.hpp"
#include "lib/linalg/dense/extended_matrix.hpp"
#include "lib/linalg/noise.hpp"

namespace bala {
namespace {

/// Scaling rounds equal numbers differently, so this many of their last bits do not count.
constexpr int kIgnoredBits = 16;

/// A square of integers this short is exact in doubles, up to an order of 2^17.
constexpr int kSquaredBits = 18;

std::uint64_t blend(std::uint64_t colour, std::uint64_t more) {
  return scramble(scramble(colour) + more);
}

std::uint64_t colour_of(double value) {
  return (std::bit_cast<std::uint64_t>(value + 0.0) + (1U << (kIgnoredBits - 1))) >> kIgnoredBits;
}

std::size_t count_distinct(std::vector<std::uint64_t> colours) {
  std::ranges::sort(colours);
  return std::unique(colours.begin(), colours.end()) - colours.begin();
}

/// Moves each entry to its row's class, and adds up those that then have the same `key`.
template <class Entry, class Key>
void merge_rows(std::vector<Entry>& entries, const std::vector<int>& classes,
                const std::vector<double>& roots, const Key& key) {
  for (Entry& entry : entries) {
    if (entry.row == kConstant) continue;
    entry.row = classes[entry.row];
    entry.value /= roots[entry.row];
  }
  std::ranges::stable_sort(entries, {}, key);
  for (std::size_t k = 1; k < entries.size(); ++k) {
    if (key(entries[k]) == key(entries[k - 1])) entries[k].value += std::exchange(entries[k - 1].value, 0);
  }
  std::erase_if(entries, [](const Entry& entry) { return entry.value == 0; });
}

}  // namespace

/// Nonnegative and free scalars may change places with their own kind. Those of other cones stay where they
/// are.
Symmetry::Symmetry(const StandardForm& form) : form_(&form) {
  for (int row = 0; row < form.rows(); ++row)
    rows_.push_back(blend(colour_of(form.b[row]), colour_of(form.units.residual_weights[row])));
  form.for_each_scalar_cone([&](const Cone& cone, int first) {
    const bool is_separable = cone.kind == ConeKind::Nonnegative || cone.kind == ConeKind::Free;
    for (int k = first; k < first + cone.size; ++k)
      places_.push_back(blend(static_cast<Colour>(cone.kind) + 2, is_separable ? 0 : k));
  });
  for (const PsdBlock& block : form.blocks) {
    starts_.push_back(places_.size());
    for (int i = 0; i < block.order; ++i) {
      places_.insert(places_.end(), i, 0);
      places_.push_back(1);
    }
  }
}

template <class Visit>
void Symmetry::for_each_coefficient(const Visit& visit) const {
  for (const auto& [row, column, value] : form_->scalar_entries) visit(row, column, value);
  for (std::size_t block = 0; block < starts_.size(); ++block) {
    for (const auto& [row, i, j, value] : form_->blocks[block].entries) visit(row, place(block, i, j), value);
  }
}

void Symmetry::colour_places_by_rows() {
  for_each_coefficient([&](int row, std::size_t place, double value) {
    places_[place] += blend(row == kConstant ? 0 : rows_[row], colour_of(value));
  });
}

void Symmetry::colour_rows_by_places() {
  for_each_coefficient([&](int row, std::size_t place, double value) {
    if (row != kConstant) rows_[row] += blend(places_[place], colour_of(value));
  });
}

void Symmetry::colour_by_square(std::size_t block) {
  const int order = form_->blocks[block].order;
  Dense<double> matrix(order, order), square(order, order);
  for (int i = 0; i < order; ++i) {
    for (int j = 0; j <= i; ++j)
      matrix(i, j) = matrix(j, i) =
          static_cast<double>(scramble(places_[place(block, i, j)]) >> (64 - kSquaredBits));
  }
  multiply(matrix.view(), matrix.view(), Transpose::No, square.view());
  for (int i = 0; i < order; ++i) {
    for (int j = 0; j <= i; ++j) {
      Colour& colour = places_[place(block, i, j)];
      colour = blend(colour, static_cast<Colour>(square(j, i)));
    }
  }
}

void Symmetry::number_rows() {
  std::unordered_map<Colour, int> numbers;
  for (const Colour colour : rows_)
    classes_.push_back(numbers.emplace(colour, static_cast<int>(numbers.size())).first->second);
  roots_.resize(numbers.size());
  for (const int number : classes_) ++roots_[number];
  for (double& root : roots_) root = std::sqrt(root);
}

std::optional<Symmetry> Symmetry::find(const StandardForm& form, int most) {
  Symmetry symmetry(form);
  for (std::size_t rows = 0, places = 0;;) {
    throw_if_stopped();
    const std::size_t rows_before = std::exchange(rows, count_distinct(symmetry.rows_));
    if (std::cmp_greater(rows, most)) return std::nullopt;
    // The places are far more, and are counted only once the rows have settled.
    const std::size_t places_before =
        std::exchange(places, rows > rows_before ? 0 : count_distinct(symmetry.places_));
    if (places > 0 && places <= places_before) break;
    symmetry.colour_places_by_rows();
    for (std::size_t block = 0; block < form.blocks.size(); ++block) symmetry.colour_by_square(block);
    symmetry.colour_rows_by_places();
  }
  symmetry.number_rows();
  return symmetry;
}

StandardForm Symmetry::merged_form() const {
  StandardForm merged = *form_;
  merged.b.resize(roots_.size());
  merged.units.residual_weights.resize(roots_.size());
  for (int row = 0; row < form_->rows(); ++row) {
    merged.b[classes_[row]] = roots_[classes_[row]] * form_->b[row];
    merged.units.residual_weights[classes_[row]] = form_->units.residual_weights[row];
  }
  merge_rows(merged.scalar_entries, classes_, roots_,
             [](const ScalarEntry& entry) { return std::pair(entry.row, entry.column); });
  for (PsdBlock& block : merged.blocks) {
    merge_rows(block.entries, classes_, roots_,
               [](const BlockEntry& entry) { return std::tuple(entry.row, entry.i, entry.j); });
  }
  return merged;
}

Point Symmetry::averaged(const Point& x) const {
  std::vector<double> entries = x.scalars;
  for (const SymmetricMatrix& matrix : x.matrices) {
    for (int i = 0; i < matrix.order; ++i) {
      for (int j = 0; j <= i; ++j) entries.push_back(matrix.entry(i, j));
    }
  }
  std::unordered_map<Colour, std::pair<double, double>> sums;
  for (std::size_t k = 0; k < entries.size(); ++k) {
    auto& [sum, count] = sums[places_[k]];
    sum += entries[k];
    ++count;
  }
  const auto mean = [&](std::size_t place) {
    const auto [sum, count] = sums[places_[place]];
    return sum / count;
  };
  Point result;
  for (int k = 0; k < form_->scalars(); ++k) result.scalars.push_back(mean(k));
  for (std::size_t block = 0; block < starts_.size(); ++block) {
    SymmetricMatrix full = SymmetricMatrix::full(form_->blocks[block].order);
    for (int i = 0; i < full.order; ++i) {
      for (int j = 0; j <= i; ++j) full.row(i)[j] = full.row(j)[i] = mean(place(block, i, j));
    }
    result.matrices.push_back(factor_of(full));
  }
  return result;
}

Iterate Symmetry::reduce(const Iterate& iterate) const {
  Iterate reduced{averaged(iterate.x), std::vector<double>(roots_.size())};
  for (int row = 0; row < form_->rows(); ++row)
    reduced.y[classes_[row]] += iterate.y[row] / roots_[classes_[row]];
  return reduced;
}

Iterate Symmetry::lift(Iterate iterate) const {
  if (!iterate.x.matrices.empty()) iterate.x = averaged(iterate.x);
  if (iterate.y.empty()) return iterate;
  const std::vector<double> merged = std::exchange(iterate.y, {});
  for (const int number : classes_) iterate.y.push_back(merged[number] / roots_[number]);
  return iterate;
}

}  // namespace bala
