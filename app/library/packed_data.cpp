#include "app/library/packed_data.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <numbers>
#include <span>

namespace bala::v1 {
namespace {

constexpr int kNoMatrix = -1;

/// Entry (i, j) of a matrix, with i >= j; or scalar i.
struct Place {
  int matrix = kNoMatrix;
  int i = 0;
  int j = 0;
  bool operator==(const Place&) const = default;
};

/// The objective among the constraints, and the constant term among the variables.
constexpr Place kConstantPlace{kNoMatrix, kConstant, kConstant};

/// Numbers a space's scalars, and then the entries of its packed matrices.
class PackedAxis {
 public:
  PackedAxis(const Space& space, Packing packing)
      : orders_(space.matrix_orders), square_(packing == Packing::Square), firsts_{space.scalars()} {
    for (const long order : orders_)
      firsts_.push_back(firsts_.back() + (square_ ? order * order : order * (order + 1) / 2));
  }

  [[nodiscard]] long size() const { return firsts_.back(); }

  /// Whether two indices can have one place.
  [[nodiscard]] bool has_mirrors() const { return square_ && !orders_.empty(); }

  [[nodiscard]] Place place(long index) {
    if (index < firsts_.front()) return {kNoMatrix, static_cast<int>(index), static_cast<int>(index)};
    if (index < column_.begin || index >= column_.end) find_column(index);
    const int i = static_cast<int>(orders_[matrix_] - (column_.end - index));
    return {matrix_, std::max(i, column_.j), std::min(i, column_.j)};
  }

  /// The other index with the same place, or this one if there is none.
  [[nodiscard]] long mirror(long index, const Place& at) const {
    if (!square_ || at.i == at.j) return index;
    return 2 * firsts_[at.matrix] + (at.i + static_cast<long>(at.j)) * (orders_[at.matrix] + 1) - index;
  }

  /// What a packed coefficient is multiplied by to give the matrix's entry.
  [[nodiscard]] double weight(const Place& at) const {
    if (at.i == at.j) return 1;
    return square_ ? 0.5 : std::numbers::sqrt2 / 2;
  }

 private:
  void find_column(long index) {
    if (index < firsts_[matrix_] || index >= firsts_[matrix_ + 1])
      matrix_ = static_cast<int>(std::ranges::upper_bound(firsts_, index) - firsts_.begin()) - 1;
    const long order = orders_[matrix_];
    const long end = firsts_[matrix_ + 1];
    if (square_) {
      const long j = (index - firsts_[matrix_]) / order;
      column_ = {static_cast<int>(j), end - (order - j) * order, end - (order - j - 1) * order};
      return;
    }
    // The k columns after this one hold k (k + 1) / 2 entries. The root may be rounded up to one too many.
    const long later = end - 1 - index;
    long k = static_cast<long>((std::sqrt(8 * static_cast<double>(later) + 1) - 1) / 2);
    if (k * (k + 1) / 2 > later) --k;
    column_ = {static_cast<int>(order - 1 - k), end - (k + 1) * (k + 2) / 2, end - k * (k + 1) / 2};
  }

  const std::vector<int>& orders_;
  bool square_;
  std::vector<long> firsts_;  ///< The first index of each matrix, and then the size.
  int matrix_ = 0;            ///< This and the column are those of the last index, to which the next is near.
  struct {
    int j = 0;
    long begin = 0;
    long end = 0;
  } column_;
};

/// Adds up the values that one line gives for each place, by open addressing.
class PlaceSums {
 public:
  struct Sum {
    Place at;
    double value;
  };

  void reset(std::size_t most) {
    sums_.clear();
    slots_.assign(std::bit_ceil(2 * most + 2), kVacant);
  }

  void add(const Place& at, double value) {
    constexpr std::uint64_t kGoldenRatio = 0x9e3779b97f4a7c15;  // Knuth's multiplicative hash.
    std::uint64_t hash = 0;
    for (const int part : {at.matrix, at.i, at.j}) hash = (hash + part) * kGoldenRatio;
    std::size_t slot = hash >> (64 - std::countr_zero(slots_.size()));
    while (slots_[slot] != kVacant && sums_[slots_[slot]].at != at) slot = (slot + 1) & (slots_.size() - 1);
    if (slots_[slot] == kVacant) {
      slots_[slot] = sums_.size();
      sums_.push_back({at, 0});
    }
    sums_[slots_[slot]].value += value;
  }

  [[nodiscard]] const std::vector<Sum>& sums() const { return sums_; }

 private:
  static constexpr std::size_t kVacant = SIZE_MAX;
  std::vector<Sum> sums_;
  std::vector<std::size_t> slots_;
};

/// Calls `visit(place, value)` once for each place that a line and its mirror line hold. Those are in A, b or
/// c, as `name` says.
template <class Visit>
void for_each_place(const SparseVector& line, const SparseVector& mirror, PackedAxis& axis,
                    PlaceSums& scratch, std::string_view name, const Visit& visit) {
  const auto read = [&](const SparseVector& from, const auto& take) {
    for (long k = 0; k < from.count; ++k) {
      const long index = from.indices[k];
      if (index < 0 || index >= axis.size())
        throw Error(fmt::format("{} has the index {}, where there are {}", name, long{index}, axis.size()));
      take(axis.place(index), from.values[k]);
    }
  };
  const auto finish = [&](const Place& at, double value) {
    if (!std::isfinite(value)) throw Error(fmt::format("{} must be finite, but holds {}", name, +value));
    if (value != 0) visit(at, axis.weight(at) * value);
  };
  const std::span indices(line.indices, line.count);
  const bool ascending = std::ranges::adjacent_find(indices, std::greater_equal()) == indices.end();
  if (ascending && mirror.count == 0 && !axis.has_mirrors()) return read(line, finish);
  scratch.reset(line.count + mirror.count);
  for (const SparseVector* from : {&line, &mirror})
    read(*from, [&](const Place& at, double value) { scratch.add(at, value); });
  for (const auto& [at, value] : scratch.sums()) finish(at, value);
}

inline void store_term(bala::Problem& model, const Place& row, const Place& column, double value) {
  if (column.matrix != kNoMatrix) {
    if (row.matrix != kNoMatrix) throw Error("an LMI cannot hold a matrix variable");
    model.weights.push_back({row.i, column.matrix, column.i, column.j, value});
  } else if (row.matrix != kNoMatrix) {
    model.lmis.push_back({column.i, row.matrix, row.i, row.j, value});
  } else if (row.i == kConstant) {
    model.cost[column.i] = value;
  } else if (column.i == kConstant) {
    model.offset[row.i] = value;
  } else {
    model.linear.push_back({row.i, column.i, value});
  }
}

/// Throws Error unless `a` has this many lines, in order. Returns the number of its entries.
long count_entries(const SparseMatrix& a, long lines) {
  if (a.lines != lines)
    throw Error(
        fmt::format("A has {} {}, but the cones need {}", a.lines, a.by_rows ? "rows" : "columns", lines));
  if (lines == 0) return 0;
  if (a.starts[0] < 0 || !std::is_sorted(a.starts, a.starts + lines + 1))
    throw Error("the starts of the lines of A must not be negative, or decrease");
  return a.starts[lines] - a.starts[0];
}

SparseVector line_of(const SparseMatrix& a, long line) {
  return {a.starts[line + 1] - a.starts[line], a.indices + a.starts[line], a.values + a.starts[line]};
}

/// The model's cones with no data, and room for it. Room that is not used is never touched.
bala::Problem emptied(const bala::Problem& model, long entries) {
  bala::Problem empty;
  empty.sense = model.sense;
  empty.constant = model.constant;
  empty.variables = model.variables;
  empty.constraints = model.constraints;
  empty.sdpa_blocks = model.sdpa_blocks;
  empty.cost.resize(model.cost.size());
  empty.offset.resize(model.offset.size());
  if (!model.cost.empty() && !model.offset.empty()) reserve_on_huge_pages(empty.linear, entries);
  if (!model.variables.matrix_orders.empty()) reserve_on_huge_pages(empty.weights, entries);
  if (!model.constraints.matrix_orders.empty()) reserve_on_huge_pages(empty.lmis, entries);
  return empty;
}

}  // namespace

void replace_data(bala::Problem& model, const SparseMatrix& a, const SparseVector& b, const SparseVector& c,
                  Packing packing) {
  PackedAxis rows(model.constraints, packing);
  PackedAxis columns(model.variables, packing);
  PackedAxis& outer = a.by_rows ? rows : columns;
  PackedAxis& inner = a.by_rows ? columns : rows;
  if (b.count < 0 || c.count < 0) throw Error("a sparse vector cannot have a negative count");
  if (!std::isfinite(a.scale)) throw Error("the scale of A must be finite");
  bala::Problem filled = emptied(model, count_entries(a, outer.size()) + b.count + c.count);

  PlaceSums scratch;
  for_each_place(c, {}, columns, scratch, "c",
                 [&](const Place& at, double value) { store_term(filled, kConstantPlace, at, value); });
  for_each_place(b, {}, rows, scratch, "b",
                 [&](const Place& at, double value) { store_term(filled, at, kConstantPlace, value); });
  for (long line = 0; line < a.lines; ++line) {
    const Place own = outer.place(line);
    const long mirror = outer.mirror(line, own);
    if (mirror < line) continue;
    const double scale = a.scale * outer.weight(own);
    for_each_place(line_of(a, line), mirror == line ? SparseVector() : line_of(a, mirror), inner, scratch,
                   "A", [&](const Place& at, double value) {
                     if (a.by_rows) return store_term(filled, own, at, scale * value);
                     store_term(filled, at, own, scale * value);
                   });
  }
  model = std::move(filled);
}

}  // namespace bala::v1
