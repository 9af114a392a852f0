#include "lib/platform/threads.hpp"

#include <doctest/doctest.h>

#include <numeric>
#include <stdexcept>
#include <string>
#include <thread>
#include <vector>

#include "lib/platform/machine.hpp"

namespace bala {

TEST_CASE("jobs side by side both run, the first on the caller's thread, and their failures come out") {
  for (const int threads : {1, 2, 3}) {
    const ThreadScope scope(threads);
    std::thread::id own;
    int others = 0;
    run_side_by_side([&] { own = std::this_thread::get_id(); }, [&] { ++others; });
    CHECK(own == std::this_thread::get_id());
    CHECK(others == 1);
    const auto second = [] { throw std::runtime_error("second"); };
    CHECK_THROWS_WITH(run_side_by_side([] {}, second), "second");
    CHECK_THROWS_WITH(run_side_by_side([] { throw std::runtime_error("first"); }, second), "first");
  }
}

TEST_CASE("pieces are taken in order, up to the first that fails") {
  for (const int threads : {1, 2, 3}) {
    const ThreadScope scope(threads);
    std::vector<long> taken;
    const auto make = [](long k, long& piece) {
      if (k >= 17) throw std::runtime_error(std::to_string(k));
      piece = k;
    };
    CHECK_THROWS_WITH(make_and_take<long>(30, make, [&](long piece) { taken.push_back(piece); }), "17");
    std::vector<long> expected(17);
    std::iota(expected.begin(), expected.end(), 0);
    CHECK(taken == expected);
  }
}

}  // namespace bala
