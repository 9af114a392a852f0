#include "lib/linalg/sparse/clique_sum.hpp"

#include <algorithm>
#include <functional>
#include <limits>
#include <numeric>
#include <utility>

#include "lib/linalg/dense/dense_cholesky.hpp"
#include "lib/linalg/sparse/elimination.hpp"
#include "lib/linalg/sparse/ordering.hpp"
#include "lib/linalg/sparse/symmetric_pattern.hpp"
#include "lib/platform/stop.hpp"

namespace bala {
namespace {

/// A dense factorisation up to this order takes no longer than an ordering.
constexpr int kAlwaysDenseOrder = 100;

/// An outer product up to this length is always folded.
constexpr int kAlwaysFoldedSize = 40;

/// A matrix with no border is definite, and its factorisation stable. That is worth this much more time.
constexpr double kBorderPenalty = 1.5;

/// For a slower factorisation the rows' own order is tried too. Minimum degree misses one that has no fill.
constexpr double kSecondOrderSeconds = 0.01;

/// With this many entries for each of their rows, cliques cost far more to order than to test for fill.
constexpr long kWideCliqueEntries = 50;

constexpr double kLargeClique = 1000;

constexpr double kWideTermShare = 0.15;

/// Cliques with more entries than this take gigabytes to order.
constexpr double kMostCliqueEntries = 3e8;

// The cost model: the time that a solve spends on visiting a panel, and how many follow a factorisation.
constexpr double kPanelSolveSeconds = 4e-8;
constexpr double kSolvesPerFactor = 4;

constexpr int kRowsBetweenPolls = 256;

double triangle_entries(double order) {
  return order * (order + 1) / 2;
}

/// The greatest length up to which outer products might all be folded within `seconds`.
int longest_affordable(const CliqueSum& sum, double seconds) {
  std::vector<int> sizes;
  for (int term = 0; term < sum.terms(); ++term) {
    if (sum.ranks[term] > 0 && sum.size(term) > kAlwaysFoldedSize) sizes.push_back(sum.size(term));
  }
  std::ranges::sort(sizes);
  int longest = kAlwaysFoldedSize;
  double entries = 0;
  for (const int size : sizes) {
    entries += triangle_entries(size);
    if (entries > kMostCliqueEntries || entries * kIndexedEntrySeconds + clique_seconds(size) > seconds)
      return std::max(kAlwaysFoldedSize, std::min(longest, size - 1));  // Terms of one length go together.
    longest = size;
  }
  return longest;
}

/// Orders the rows of a bordered sum. A row that meets others in one clique only causes no fill, so it goes
/// first, and is kept out of the graph that minimum degree has to work through.
class CliqueOrdering {
 public:
  CliqueOrdering(const CliqueSum& sum, const std::vector<int>& borders, int order)
      : sum_(sum), borders_(borders), nodes_(order, kPrivate), starts_(sum.order + 2) {
    const auto each_meeting = [&](const auto& visit) {
      for (int term = 0; term < sum.terms(); ++term) {
        if (sum.size(term) < 2) continue;
        for (const int row : sum.rows_of(term)) visit(row, term);
      }
    };
    each_meeting([&](int row, int /*term*/) { ++starts_[row + 2]; });
    std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
    terms_.resize(starts_.back());
    each_meeting([&](int row, int term) { terms_[starts_[row + 1]++] = term; });
    for (int row = 0; row < order; ++row) {
      if (row < sum.order && is_private(row)) {
        pivots_.push_back(row);
      } else {
        nodes_[row] = static_cast<int>(shared_.size());
        shared_.push_back(row);
      }
    }
  }

  std::vector<int> pivots() && {
    for (const int node : minimum_degree_order(graph())) pivots_.push_back(shared_[node]);
    return std::move(pivots_);
  }

 private:
  static constexpr int kPrivate = -1;

  [[nodiscard]] bool is_private(int row) const {
    const long count = starts_[row + 1] - starts_[row];
    return count == 0 || (count == 1 && borders_[terms_[starts_[row]]] == FactorPlan::kFolded);
  }

  [[nodiscard]] SparseSymmetric graph() const {
    SparseSymmetric graph{static_cast<int>(shared_.size()), {0}, {}, {}};
    std::vector<int> seen_by(shared_.size(), -1);
    const auto link = [&](int row) {
      const int own = static_cast<int>(graph.starts.size()) - 1;
      const int node = nodes_[row];
      if (node != kPrivate && std::exchange(seen_by[node], own) != own) graph.columns.push_back(node);
    };
    for (const int row : shared_) {
      if (row >= sum_.order) break;
      if (nodes_[row] % kRowsBetweenPolls == 0) throw_if_stopped();
      for (long k = starts_[row]; k < starts_[row + 1]; ++k) {
        const int term = terms_[k];
        if (borders_[term] == FactorPlan::kFolded) std::ranges::for_each(sum_.rows_of(term), link);
        for (int part = 0; part < border_rows(term); ++part) link(borders_[term] + part);
      }
      graph.starts.push_back(std::ssize(graph.columns));
    }
    for (int term = 0; term < sum_.terms(); ++term) {
      for (int part = 0; part < border_rows(term); ++part) {
        std::ranges::for_each(sum_.rows_of(term), link);
        graph.starts.push_back(std::ssize(graph.columns));
      }
    }
    return graph;
  }

  [[nodiscard]] int border_rows(int term) const {
    return borders_[term] == FactorPlan::kFolded ? 0 : sum_.ranks[term];
  }

  const CliqueSum& sum_;
  const std::vector<int>& borders_;
  std::vector<int> nodes_;   ///< The node of each row in the graph.
  std::vector<int> shared_;  ///< The row of each node.
  std::vector<int> pivots_;
  std::vector<long> starts_;
  std::vector<int> terms_;  ///< Those of each row that hold other rows too.
};

/// Eliminating the first row of a clique joins all the others, so only that row's entries matter to the fill.
SparseSymmetric skeleton_of(const CliqueSum& sum, const std::vector<int>& borders,
                            const std::vector<int>& pivots) {
  const std::vector<int> position = inverse_permutation(pivots);
  return bare_pattern(static_cast<int>(pivots.size()), true, [&](const auto& visit) {
    for (int term = 0; term < sum.terms(); ++term) {
      const std::span<const int> rows = sum.rows_of(term);
      if (rows.size() < 2) continue;
      const bool folded = borders[term] == FactorPlan::kFolded;
      const int hub =
          folded ? std::ranges::min(rows, {}, [&](int row) { return position[row]; }) : borders[term];
      for (int part = 0; part < (folded ? 1 : sum.ranks[term]); ++part) {
        for (const int row : rows) visit(hub + part, row);
      }
    }
  });
}

/// The factor's nonzeros if each row, in their own order, meets the later ones in a single clique even after
/// the fill. No order has fewer.
long perfect_nonzeros(const CliqueSum& sum) {
  std::vector<int> least(sum.order, 1);
  std::vector<int> rows;
  for (int term = 0; term < sum.terms(); ++term) {
    rows.assign(sum.rows_of(term).begin(), sum.rows_of(term).end());
    std::ranges::sort(rows, std::greater());
    for (int k = 0; k < std::ssize(rows); ++k) least[rows[k]] = std::max(least[rows[k]], k + 1);
  }
  return std::reduce(least.begin(), least.end(), 0L);
}

std::uint32_t place_in(const Supernode& node, int column, long row_in_panel) {
  return static_cast<std::uint32_t>(node.offset + static_cast<long>(column - node.first) * node.height +
                                    row_in_panel);
}

/// Finds the places of a clique's entries. `members` pairs each row's column with its number in the clique.
void place_clique(const PanelLayout& panels, std::vector<std::pair<int, long>>& members,
                  std::vector<long>& heights, std::uint32_t* places) {
  std::ranges::sort(members);
  heights.resize(members.size());
  const Supernode* searched = nullptr;
  for (std::size_t c = 0; c < members.size(); ++c) {
    const auto [column, own] = members[c];
    const Supernode& node = panels.owner(column);
    const int* found = node.rows;
    for (std::size_t r = c; searched != &node && r < members.size(); ++r, ++found) {
      if (*found != members[r].first)
        found = std::lower_bound<const int*>(found, node.rows + node.height, members[r].first);
      heights[r] = found - node.rows;
    }
    searched = &node;
    for (std::size_t r = c; r < members.size(); ++r) {
      const auto [low, high] = std::minmax(own, members[r].second);
      places[packed_place(high, low, std::ssize(members))] = place_in(node, column, heights[r]);
    }
  }
}

}  // namespace

double clique_seconds(double size) {
  return dense_factor_seconds(size) + kSolvesPerFactor * triangle_entries(size) * kStreamedEntrySeconds;
}

void FactorPlan::try_order(const CliqueSum& sum, std::vector<int> pivots) {
  SparseSymmetric skeleton = skeleton_of(sum, borders, pivots);
  PanelLayout layout(skeleton, std::move(pivots));
  if (panels && panels->seconds <= layout.seconds) return;
  skeleton_ = std::move(skeleton);
  panels = std::move(layout);
}

FactorPlan::FactorPlan(const CliqueSum& sum, int longest_folded)
    : order(sum.order), borders(sum.terms(), kFolded), place_starts_{0} {
  place_starts_.reserve(sum.terms() + 1);
  for (int term = 0; term < sum.terms(); ++term) {
    const long size = sum.size(term);
    const bool bordered = sum.ranks[term] > 0 && size > longest_folded;
    if (bordered) borders[term] = std::exchange(order, order + sum.ranks[term]);
    place_starts_.push_back(place_starts_.back() +
                            (bordered ? size * sum.ranks[term] : size * (size + 1) / 2));
  }
  std::vector<int> as_given(order);
  std::iota(as_given.begin(), as_given.end(), 0);
  const bool has_wide_cliques =
      order == sum.order && place_starts_.back() > kWideCliqueEntries * std::ssize(sum.rows);
  if (has_wide_cliques) try_order(sum, as_given);
  if (!panels || panels->nonzeros > perfect_nonzeros(sum))
    try_order(sum, CliqueOrdering(sum, borders, order).pivots());
  if (!has_wide_cliques && panels->seconds > kSecondOrderSeconds) try_order(sum, std::move(as_given));
  entries = panels->entries;
  index_bytes = static_cast<double>(place_starts_.back() * sizeof(std::uint32_t));
  factor_seconds = panels->seconds + static_cast<double>(place_starts_.back()) * kIndexedEntrySeconds;
  solve_seconds =
      entries * kIndexedEntrySeconds + static_cast<double>(panels->nodes.size()) * kPanelSolveSeconds;
}

FactorPlan::FactorPlan(const CliqueSum& sum, Effort effort)
    : order(sum.order),
      entries(static_cast<double>(order) * order),
      factor_seconds(dense_factor_seconds(order)),
      solve_seconds(triangle_entries(order) * kStreamedEntrySeconds) {
  double folded_entries = 0;  // This and the next two hold for every sparse factor.
  double border_entries = 0;
  double bordered_order = order;
  double largest_clique = 0;
  for (int term = 0; term < sum.terms(); ++term) {
    const int size = sum.size(term);
    const double rank = sum.ranks[term];
    factor_seconds += rank > 0 && is_wide(size) ? rank * entries / kNominalFlopRate
                                                : triangle_entries(size) * kIndexedEntrySeconds;
    if (rank > 0 && size > kAlwaysFoldedSize) {
      border_entries += rank * size;
      bordered_order += rank;
    } else {
      folded_entries += triangle_entries(size);
      largest_clique = std::max<double>(largest_clique, size);
    }
  }
  const double least_sparse = clique_seconds(largest_clique) + folded_entries * kIndexedEntrySeconds +
                              border_entries * kSolvesPerFactor * kIndexedEntrySeconds;
  // A factor's work is least if its entries are spread evenly over its columns.
  const double border_seconds = border_entries * border_entries / bordered_order / kNominalFlopRate;
  if (order <= kAlwaysDenseOrder || folded_entries > kMostCliqueEntries ||
      kBorderPenalty * (least_sparse + border_seconds) > seconds())
    return;

  if (effort == Effort::Estimate && largest_clique > kLargeClique) {
    is_estimate = true;
    entries = folded_entries + border_entries;
    index_bytes = sizeof(std::uint32_t) * entries;
    factor_seconds = least_sparse;
    solve_seconds = entries * kIndexedEntrySeconds;
    return;
  }

  FactorPlan sparse(sum, kAlwaysFoldedSize);
  if (sparse.order > order) {
    const double allowed = kBorderPenalty * sparse.seconds();
    if (const int longest = longest_affordable(sum, allowed); longest > kAlwaysFoldedSize) {
      if (FactorPlan fuller(sum, longest); fuller.seconds() < allowed) sparse = std::move(fuller);
    }
  }
  const bool addressable = sparse.entries < std::numeric_limits<std::uint32_t>::max();
  if (addressable && (sparse.order > order ? kBorderPenalty : 1) * sparse.seconds() < seconds())
    *this = std::move(sparse);
}

void FactorPlan::complete(const CliqueSum& sum) {
  if (is_dense() || !columns.empty()) return;
  panels->complete(skeleton_);
  skeleton_ = {};
  columns = panels->number_by_columns();
  places_.resize(place_starts_.back());
  std::vector<std::pair<int, long>> members;
  std::vector<long> heights;
  for (int term = 0; term < sum.terms(); ++term) {
    if (term % kRowsBetweenPolls == 0) throw_if_stopped();
    std::uint32_t* place = places_.data() + place_starts_[term];
    if (borders[term] == kFolded) {
      members.clear();
      for (const int row : sum.rows_of(term)) members.emplace_back(columns[row], std::ssize(members));
      place_clique(*panels, members, heights, place);
      continue;
    }
    for (int part = 0; part < sum.ranks[term]; ++part) {
      for (const int row : sum.rows_of(term)) {
        const auto [first, last] = std::minmax(columns[row], columns[borders[term] + part]);
        const Supernode& node = panels->owner(first);
        *place++ =
            place_in(node, first, std::lower_bound(node.rows, node.rows + node.height, last) - node.rows);
      }
    }
  }
}

bool FactorPlan::is_wide(int size) const {
  return is_dense() && size > kWideTermShare * order + kLanes;
}

double FactorPlan::seconds() const {
  return factor_seconds + kSolvesPerFactor * solve_seconds;
}

}  // namespace bala
