#include "lib/engine/low_rank/stacked_data.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <span>
#include <utility>

#include "lib/engine/rank_one.hpp"
#include "lib/linalg/eigen.hpp"
#include "lib/linalg/symmetric_pattern.hpp"
#include "lib/linalg/vector.hpp"

namespace bala {
namespace {

/// In a start of nearly full rank, eigenvalues under this share of the largest are taken for rounding.
constexpr double kInteriorCutoff = 1e-6;

/// A pattern this dense is made full, so that BLAS can multiply by it.
constexpr double kFullPatternShare = 0.35;

/// Each face costs the preconditioner a solve for every column of R.
constexpr std::size_t kMostFaces = 4;

/// If the matrix is weight v v' for a dense v of unit length, appends v to `vectors` and returns the weight.
double extract_rank_one(std::span<const BlockEntry> matrix, int offset, int order,
                        std::vector<double>& vectors) {
  const std::optional<RankOne> found = find_rank_one(matrix);
  if (!found || order > 50 * std::ssize(found->indices)) return 0;
  std::vector<double> v(order);
  for (std::size_t k = 0; k < found->indices.size(); ++k) v[offset + found->indices[k]] = found->values[k];
  const double length = norm(v);
  for (const double value : v) vectors.push_back(value / length);
  return found->weight * length * length;
}

/// The symmetric pattern of the entries that `wanted` picks.
template <class Predicate>
SparseSymmetric stacked_pattern(int order, const std::vector<BlockEntry>& entries, bool with_diagonal,
                                Predicate wanted) {
  SparseSymmetric pattern = symmetric_pattern(order, with_diagonal, [&](const auto& visit) {
    for (const BlockEntry& entry : entries) {
      if (wanted(entry)) visit(entry.i, entry.j);
    }
  });
  if (static_cast<double>(pattern.columns.size()) > kFullPatternShare * order * order) {
    pattern.columns.resize(static_cast<std::size_t>(order) * order);
    for (long i = 0; i < order; ++i) {
      pattern.starts[i + 1] = (i + 1) * order;
      std::iota(pattern.columns.begin() + i * order, pattern.columns.begin() + (i + 1) * order, 0);
    }
    pattern.values.resize(pattern.columns.size());
  }
  return pattern;
}

/// Sorts the scalars into slacks and rows of R. Diagonal constraints keep theirs, since they can be groups.
void find_slacks(const StandardForm& form, StackedData& data) {
  std::vector<bool> open(data.rows());
  for (const PsdBlock& block : form.blocks) {
    for (const BlockEntry& entry : block.entries) {
      if (entry.row != kConstant && entry.i != entry.j) open[entry.row] = true;
    }
  }
  std::vector<int> uses(form.linear);
  std::vector<double> prices(form.linear);
  std::vector<ScalarEntry> last_use(form.linear);
  for (const ScalarEntry& entry : form.scalar_entries) {
    if (entry.row == kConstant) {
      prices[entry.column] = entry.value;
    } else {
      ++uses[entry.column];
      last_use[entry.column] = entry;
    }
  }
  for (int scalar = 0; scalar < form.linear; ++scalar) {
    const ScalarEntry& entry = last_use[scalar];
    if (uses[scalar] == 1 && open[entry.row]) {
      open[entry.row] = false;
      data.slacks.push_back({scalar, entry.row, entry.value, prices[scalar] / entry.value});
    } else {
      data.scalars.push_back(scalar);
    }
  }
}

/// Moves the rank-one matrices into `data`, and returns the other entries in stacked coordinates.
std::vector<BlockEntry> stack_entries(const StandardForm& form, StackedData& data) {
  std::vector<BlockEntry> sparse;
  sparse.reserve(
      std::accumulate(form.blocks.begin(), form.blocks.end(), form.scalar_entries.size(),
                      [](std::size_t sum, const PsdBlock& block) { return sum + block.entries.size(); }));
  std::vector<int> place(form.linear, -1);
  for (std::size_t i = 0; i < data.scalars.size(); ++i) place[data.scalars[i]] = static_cast<int>(i);
  for (const ScalarEntry& entry : form.scalar_entries) {
    if (const int i = place[entry.column]; i >= 0) sparse.push_back({entry.row, i, i, entry.value});
  }
  for (std::size_t k = 0; k < form.blocks.size(); ++k) {
    const std::vector<BlockEntry>& entries = form.blocks[k].entries;
    const int offset = data.offsets[k];
    for (std::size_t begin = 0, end = 0; begin < entries.size(); begin = end) {
      while (end < entries.size() && entries[end].row == entries[begin].row) ++end;
      const std::span<const BlockEntry> matrix(&entries[begin], end - begin);
      if (const double weight = extract_rank_one(matrix, offset, data.order, data.term_vectors);
          weight != 0) {
        data.terms.push_back({matrix.front().row, weight});
        continue;
      }
      for (const BlockEntry& entry : matrix)
        sparse.push_back({entry.row, offset + entry.i, offset + entry.j, entry.value});
    }
  }
  return sparse;
}

void index_entries(const std::vector<BlockEntry>& sparse, StackedData& data) {
  data.cost = stacked_pattern(data.order, sparse, true, [](const BlockEntry&) { return true; });
  data.pattern = stacked_pattern(data.order, sparse, false,
                                 [](const BlockEntry& entry) { return entry.row != kConstant; });
  const SparseSymmetric& pattern = data.pattern;
  data.position_of.resize(pattern.columns.size());
  for (int i = 0; i < data.order; ++i) {
    for (long k = pattern.starts[i]; k < pattern.starts[i + 1]; ++k) {
      const int j = pattern.columns[k];
      data.place_in_cost.push_back(place_of(data.cost, i, j));
      if (j > i) continue;
      data.position_of[k] = data.position_of[place_of(pattern, j, i)] =
          static_cast<int>(data.positions.size());
      data.positions.push_back({i, j});
    }
  }

  data.starts.assign(data.rows() + 2, 0);
  for (const BlockEntry& entry : sparse) {
    if (entry.row != kConstant) ++data.starts[entry.row + 2];
  }
  std::partial_sum(data.starts.begin(), data.starts.end(), data.starts.begin());
  data.entries.resize(data.starts.back());
  for (const BlockEntry& entry : sparse) {
    if (entry.row == kConstant) {
      data.cost.values[place_of(data.cost, entry.i, entry.j)] = entry.value;
      data.cost.values[place_of(data.cost, entry.j, entry.i)] = entry.value;
    } else {
      data.entries[data.starts[entry.row + 1]++] = {data.position_of[place_of(pattern, entry.i, entry.j)],
                                                    entry.value};
    }
  }
  data.starts.pop_back();
}

void find_faces(StackedData& data) {
  std::vector<int> terms_in_row(data.rows());
  for (const StackedData::Term& term : data.terms) {
    if (term.row != kConstant) ++terms_in_row[term.row];
  }
  for (const StackedData::Slack& slack : data.slacks) ++terms_in_row[slack.row];
  const std::size_t order = data.order;
  for (std::size_t t = data.terms.size(); t-- > 0 && data.faces.size() < kMostFaces;) {
    const int row = data.terms[t].row;
    if (row == kConstant || data.b[row] != 0 || terms_in_row[row] > 1 ||
        data.starts[row] < data.starts[row + 1])
      continue;
    const auto first = data.term_vectors.begin() + static_cast<long>(t * order);
    std::vector<double> v(first, first + data.order);
    for (std::size_t f = 0; f < data.faces.size(); ++f) {
      const std::span<const double> earlier(&data.face_basis[f * order], order);
      add_scaled(-dot(earlier, v), earlier, v);
    }
    const double length = norm(v);
    if (length < 0.5) continue;  // Too near the others for a well-conditioned basis.
    for (const double value : v) data.face_basis.push_back(value / length);
    data.faces.push_back(data.terms[t]);
    data.terms.erase(data.terms.begin() + static_cast<long>(t));
    data.term_vectors.erase(first, first + data.order);
  }
}

void find_groups(StackedData& data) {
  data.group_of.assign(data.order, -1);
  data.group_weight.assign(data.order, 0);
  data.is_group.assign(data.rows(), false);
  std::vector<bool> has_term(data.rows());
  for (const StackedData::Term& term : data.terms) {
    if (term.row != kConstant) has_term[term.row] = true;
  }
  const auto size = [&](int row) { return data.starts[row + 1] - data.starts[row]; };
  std::vector<int> by_size(data.rows());
  std::iota(by_size.begin(), by_size.end(), 0);
  std::stable_sort(by_size.begin(), by_size.end(), [&](int a, int b) { return size(a) < size(b); });
  for (const int row : by_size) {
    const std::span<const StackedData::Entry> own(data.entries.data() + data.starts[row], size(row));
    if (own.empty() && !has_term[row]) continue;
    data.is_group[row] = !has_term[row] && std::all_of(own.begin(), own.end(), [&](const auto& entry) {
      const auto [i, j] = data.positions[entry.position];
      return i == j && data.group_of[i] < 0 && entry.value * data.b[row] > 0;
    });
    data.only_groups = data.only_groups && data.is_group[row];
    for (const StackedData::Entry& entry : data.is_group[row] ? own : own.first(0)) {
      data.group_of[data.positions[entry.position].i] = row;
      data.group_weight[data.positions[entry.position].i] = entry.value;
    }
  }
}

}  // namespace

StackedData::StackedData(const StandardForm& form) : b(form.b) {
  find_slacks(form, *this);
  order = static_cast<int>(scalars.size());
  for (const PsdBlock& block : form.blocks) {
    offsets.push_back(order);
    order += block.order;
  }
  index_entries(stack_entries(form, *this), *this);
  find_faces(*this);
  find_groups(*this);
  cost_norm = norm(cost.values);
  for (const Term& term : terms) cost_norm = std::hypot(cost_norm, term.row == kConstant ? term.weight : 0);
}

void StackedData::drop_matrices() {
  const auto release = [](auto&... members) { (std::exchange(members, {}), ...); };
  release(positions, starts, entries, pattern, position_of, place_in_cost);
  SparseSymmetric diagonal = symmetric_pattern(order, true, [](const auto& /*visit*/) {});
  for (int i = 0; i < order; ++i) diagonal.values[i] = cost_diagonal(i);
  cost = std::move(diagonal);
}

Rows StackedData::stack(const Point& point) const {
  std::vector<SymmetricMatrix> blocks;
  int rank = 1;
  for (const SymmetricMatrix& matrix : point.matrices) {
    blocks.push_back(principal_factor(matrix, 4 * matrix.columns > matrix.order ? kInteriorCutoff : 0));
    rank = std::max(rank, blocks.back().columns);
  }
  Rows factor;
  factor.reshape(order, padded_width(rank));
  for (std::size_t i = 0; i < scalars.size(); ++i)
    factor.row(static_cast<long>(i))[0] = std::sqrt(std::max(0.0, point.scalars[scalars[i]]));
  for (std::size_t k = 0; k < blocks.size(); ++k) {
    for (int i = 0; i < blocks[k].order; ++i)
      std::copy_n(blocks[k].row(i), blocks[k].columns, factor.row(offsets[k] + i));
  }
  return factor;
}

}  // namespace bala
