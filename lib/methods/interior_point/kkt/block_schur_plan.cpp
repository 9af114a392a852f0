#include <algorithm>
#include <limits>
#include <numeric>
#include <span>

#include "lib/coefficients/rank_one.hpp"
#include "lib/methods/interior_point/kkt/block_schur.hpp"

namespace bala {
namespace {

/// How many times faster a multiplication is in a dense product than in the lane-wise kernel.
constexpr double kDenseProductAdvantage = 3;
constexpr int kAlwaysSparseProducts = 8;

using EntrySpan = std::span<const BlockEntry>;

/// Writes one matrix as a sum of products, by rows or, if that is shorter, by a set of rows and their
/// mirror columns that covers every entry.
class ProductWriter {
 public:
  explicit ProductWriter(BlockSchurPlan& plan) : plan_(plan), degree_(plan.order) {}

  /// Returns false, writing nothing, if more than `limit` products are needed.
  bool write(EntrySpan entries, double limit) {
    long support = 0;
    for (const BlockEntry& entry : entries) {
      support += degree_[entry.i]++ == 0 ? 1 : 0;
      if (entry.i != entry.j) support += degree_[entry.j]++ == 0 ? 1 : 0;
    }
    pieces_.clear();
    for (const BlockEntry& entry : entries) {
      const bool by_i = degree_[entry.i] >= degree_[entry.j];
      pieces_.push_back({by_i ? entry.i : entry.j, by_i ? entry.j : entry.i,
                         entry.i == entry.j ? entry.value / 2 : entry.value});
    }
    for (const BlockEntry& entry : entries) degree_[entry.i] = degree_[entry.j] = 0;
    const long cover = sort_pieces();
    if (static_cast<double>(std::min(support, 2 * cover)) > limit) return false;

    const bool mirrored = 2 * cover < support;
    if (!mirrored) {
      pieces_.clear();
      for (const BlockEntry& entry : entries) {
        pieces_.push_back({entry.i, entry.j, entry.value});
        if (entry.i != entry.j) pieces_.push_back({entry.j, entry.i, entry.value});
      }
      sort_pieces();
    }
    for (std::size_t begin = 0, end = 0; begin < pieces_.size(); begin = end) {
      while (end < pieces_.size() && pieces_[end].row == pieces_[begin].row) ++end;
      emit(begin, end, mirrored);
    }
    return true;
  }

  /// Besides being the shortest sum, this keeps the digits of X v where X nearly annuls v.
  void write(const RankOne& matrix) {
    auto& coefficients = plan_.coefficients;
    const long first = std::ssize(coefficients);
    const long support = std::ssize(matrix.indices);
    for (const double scale : {matrix.weight, 1.0}) {
      for (long k = 0; k < support; ++k)
        coefficients.push_back({matrix.indices[k], scale * matrix.values[k]});
    }
    plan_.products.push_back({first, first + support, first + 2 * support});
  }

 private:
  /// Groups the pieces by row, and counts the rows.
  long sort_pieces() {
    std::stable_sort(pieces_.begin(), pieces_.end(),
                     [](const auto& a, const auto& b) { return a.row < b.row; });
    long rows = 0;
    for (std::size_t k = 0; k < pieces_.size(); ++k)
      rows += k == 0 || pieces_[k].row != pieces_[k - 1].row ? 1 : 0;
    return rows;
  }

  void emit(std::size_t begin, std::size_t end, bool mirrored) {
    auto& coefficients = plan_.coefficients;
    const auto first = static_cast<long>(coefficients.size());
    coefficients.push_back({pieces_[begin].row, 1});
    for (std::size_t k = begin; k < end; ++k) coefficients.push_back({pieces_[k].column, pieces_[k].value});
    const auto last = static_cast<long>(coefficients.size());
    plan_.products.push_back({first, first + 1, last});
    if (!mirrored) return;
    coefficients.push_back({pieces_[begin].row, 1});
    plan_.products.push_back({first + 1, last, last + 1});
  }

  BlockSchurPlan& plan_;
  std::vector<int> degree_;
  std::vector<ScalarEntry> pieces_;
};

/// Evaluating a tile takes as long as this many positions on their own, which share no loads.
constexpr std::size_t kPositionsPerTile = 6;

std::vector<BlockSchurPlan::Tile> cover_by_tiles(const BlockSchurPlan& plan,
                                                 const std::vector<int>& position_of) {
  constexpr int kSide = BlockSchurPlan::Tile::kSide;
  std::vector<BlockSchurPlan::Tile> tiles;
  for (int i = 0; i < plan.order; i += kSide) {
    for (int j = 0; j <= i; j += kSide) {
      BlockSchurPlan::Tile tile{i, j, std::numeric_limits<int>::max()};
      for (int a = 0; a < kSide; ++a) {
        for (int b = 0; b < kSide; ++b) {
          const bool inside = i + a < plan.order && j + b <= i + a;
          const int position =
              inside ? position_of[static_cast<std::size_t>(i + a) * plan.order + j + b] : -1;
          tile.positions[a][b] = position;
          if (position >= 0) tile.least = std::min(tile.least, position);
        }
      }
      if (tile.least < std::ssize(plan.positions)) tiles.push_back(tile);
      if (kPositionsPerTile * tiles.size() > plan.positions.size()) return {};
    }
  }
  return tiles;
}

std::vector<std::pair<int, BlockSchurPlan::Position>> order_locally(const BlockSchurPlan& plan) {
  constexpr int kCachedRows = 64;
  std::vector<std::pair<int, BlockSchurPlan::Position>> order;
  if (!plan.tiles.empty() || plan.most_products < kProductsForLocalOrder || plan.order <= kCachedRows)
    return order;
  for (const BlockSchurPlan::Position& at : plan.positions) order.emplace_back(order.size(), at);
  std::ranges::sort(order, {}, [](const auto& each) {
    return std::tuple(each.second.j / kCachedRows, each.second.i, each.second.j);
  });
  return order;
}

/// Inner products with dense data run at several times the rate of those that are indexed, once there are
/// enough constraints to repay the call.
Dense<double> filled_entries(const BlockSchurPlan& plan) {
  constexpr double kFilledShare = 0.25;
  const auto count = static_cast<int>(plan.constraints.size());
  const auto positions = static_cast<int>(plan.positions.size());
  if (count < BlockSchurPlan::kPanelWidth || std::ssize(plan.entries) < kFilledShare * count * positions)
    return {};
  Dense<double> filled(positions, count);
  for (int k = 0; k < count; ++k) {
    for (long e = plan.constraints[k].first_entry; e < plan.constraints[k].last_entry; ++e)
      filled(plan.entries[e].index, k) = plan.entries[e].value;
  }
  return filled;
}

double assembly_flops(const BlockSchurPlan& plan) {
  double products_made = 0;
  for (const BlockSchurPlan::Constraint& constraint : plan.constraints) {
    const auto count = static_cast<double>(constraint.last_product - constraint.first_product);
    products_made += constraint.dense ? 2 * std::pow(plan.order, 3.0) : count * 2 * constraint.positions;
    products_made += static_cast<double>(plan.entries.size() - constraint.first_entry);
  }
  return 2 * (products_made + static_cast<double>(plan.coefficients.size()) * plan.order);
}

}  // namespace

BlockSchurPlan::BlockSchurPlan(const PsdBlock& block, bool exact) : order(block.order) {
  const std::vector<EntrySpan> matrices = constraint_spans_by_length(block);
  constraints.resize(matrices.size());
  std::vector<int> position_of(static_cast<std::size_t>(order) * order, -1);
  for (std::size_t k = matrices.size(); k-- > 0;) {
    for (const BlockEntry& entry : matrices[k]) {
      int& position = position_of[static_cast<std::size_t>(entry.i) * order + entry.j];
      if (position >= 0) continue;
      position = static_cast<int>(positions.size());
      positions.push_back({entry.i, entry.j});
    }
    constraints[k].positions = static_cast<int>(positions.size());
  }

  if (!exact) tiles = cover_by_tiles(*this, position_of);

  ProductWriter writer(*this);
  for (std::size_t k = 0; k < matrices.size(); ++k) {
    Constraint& constraint = constraints[k];
    constraint.row = matrices[k].front().row;
    constraint.first_entry = static_cast<long>(entries.size());
    for (const BlockEntry& entry : matrices[k]) {
      entries.push_back({position_of[static_cast<std::size_t>(entry.i) * order + entry.j],
                         entry.i == entry.j ? entry.value / 2 : entry.value});
    }
    constraint.last_entry = static_cast<long>(entries.size());
    // A matrix with no like neighbours to share the lanes with pays for all eight.
    const bool alone = k + 2 >= matrices.size() || 2 * matrices[k + 2].size() < matrices[k].size();
    const double per_product =
        ((tiles.empty() ? 2.0 : 0.7) * constraint.positions + 8.0 * order) * (alone ? kLanes : 1);
    const double forming = 2.0 * static_cast<double>(matrices[k].size()) * order;
    const double limit = (2 * std::pow(order, 3.0) / kDenseProductAdvantage - forming) / per_product;
    constraint.first_product = static_cast<long>(products.size());
    if (const auto rank_one = find_rank_one(matrices[k]); rank_one && (rank_one->exact || !exact)) {
      writer.write(*rank_one);
    } else {
      constraint.dense = !writer.write(matrices[k], std::max<double>(limit, kAlwaysSparseProducts));
    }
    constraint.last_product = static_cast<long>(products.size());
    most_products =
        std::max(most_products, static_cast<int>(constraint.last_product - constraint.first_product));
    any_dense = any_dense || constraint.dense;
  }
  if (!exact) filled = filled_entries(*this);
  local_order = order_locally(*this);
  flops = assembly_flops(*this);
}

}  // namespace bala
