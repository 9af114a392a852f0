#include "lib/linalg/sparse/ordering.hpp"

#include <amd.h>

#include <array>
#include <chrono>
#include <future>
#include <memory>
#include <system_error>
#include <thread>

#include "lib/platform/stop.hpp"

namespace bala {
namespace {

/// Ordering a pattern with fewer entries takes a fraction of a second.
constexpr long kEntriesOrderedAtOnce = 500'000;

/// A pattern without its diagonal, in the libraries' integers.
struct OrderingGraph {
  OrderingGraph(const SparseSymmetric& pattern, std::size_t room) : order(pattern.order) {
    neighbours.reserve(pattern.columns.size() + room);
    for (int row = 0; row < order; ++row) {
      for (long k = pattern.starts[row]; k < pattern.starts[row + 1]; ++k) {
        if (pattern.columns[k] != row) neighbours.push_back(pattern.columns[k]);
      }
      starts.push_back(static_cast<int>(neighbours.size()));
    }
  }

  int order;
  std::vector<int> starts{0};
  std::vector<int> neighbours;
};

std::vector<int> order_by_amd(OrderingGraph graph) {
  const int order = graph.order;
  std::vector<int> lengths(order);
  for (int row = 0; row < order; ++row) lengths[row] = graph.starts[row + 1] - graph.starts[row];
  const int used = graph.starts.back();
  graph.neighbours.resize(graph.neighbours.capacity());
  std::vector<int> pivots(order);
  std::array<std::vector<int>, 6> work;
  work.fill(pivots);
  amd_2(order, graph.starts.data(), graph.neighbours.data(), lengths.data(),
        static_cast<int>(graph.neighbours.size()), used, work[0].data(), work[1].data(), pivots.data(),
        work[2].data(), work[3].data(), work[4].data(), work[5].data(), nullptr, nullptr);
  return pivots;
}

/// A library's routine cannot be interrupted, so it gets a thread, and data of its own, that can be left
/// behind.
template <class Job>
std::vector<int> run_abandonably(Job job) {
  const auto task = std::make_shared<std::packaged_task<std::vector<int>()>>(std::move(job));
  std::future<std::vector<int>> result = task->get_future();
  try {
    std::thread([task] { (*task)(); }).detach();
  } catch (const std::system_error&) {  // No thread is to be had.
    (*task)();
  }
  while (result.wait_for(std::chrono::milliseconds(20)) != std::future_status::ready) throw_if_stopped();
  return result.get();
}

}  // namespace

std::vector<int> minimum_degree_order(const SparseSymmetric& pattern) {
  if (pattern.order == 0) return {};
  // AMD asks for a fifth more room than the graph takes, and a place for each row.
  OrderingGraph graph(pattern, pattern.columns.size() / 5 + pattern.order);
  if (pattern.starts.back() < kEntriesOrderedAtOnce) return order_by_amd(std::move(graph));
  return run_abandonably([graph = std::move(graph)]() mutable { return order_by_amd(std::move(graph)); });
}

}  // namespace bala
