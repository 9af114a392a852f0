#include "lib/platform/threads.hpp"

#include <doctest/doctest.h>

#include <numeric>
#include <stdexcept>
#include <string>
#include <thread>
#include <vector>

#include "lib/platform/chunks.hpp"
#include "lib/platform/flush_scope.hpp"
#include "lib/platform/machine.hpp"

namespace bala {

TEST_CASE("jobs that are shared by their work each run once, however uneven it is") {
  for (const int threads : {1, 2, 5}) {
    for (const std::size_t count : {0, 1, 3, 1000}) {
      const ThreadScope scope(threads);
      std::vector<int> runs(count);
      const auto work_before = [](std::size_t k) { return k / 2 * (k / 2) * kThreadedNumbers; };
      for_each_by_work(count, work_before, [&](std::size_t k) { ++runs[k]; });
      CHECK(runs == std::vector(count, 1));
    }
  }
}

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

TEST_CASE("both of two jobs side by side heed the caller's stop, which only the caller is asked for") {
  for (const int threads : {1, 2}) {
    const ThreadScope scope(threads);
    const std::thread::id caller = std::this_thread::get_id();
    std::atomic<bool> asked_elsewhere = false;
    const StopScope stop([&] {
      if (std::this_thread::get_id() != caller) asked_elsewhere = true;
      return true;
    });
    const auto endless = [] {
      while (true) throw_if_stopped();
    };
    CHECK_THROWS_AS(run_side_by_side(endless, [] {}), Stopped);
    CHECK_THROWS_AS(run_side_by_side([] {}, endless), Stopped);
    CHECK_FALSE(asked_elsewhere);
  }
}

TEST_CASE("memory that runs out in a shared job is reported on the calling thread") {
  const ThreadScope scope(2);
  const auto job = [](int k, int /*thread*/) {
    if (k >= 5) throw std::bad_alloc();
  };
  CHECK_THROWS_AS(share_in_order(100, true, job), std::bad_alloc);
}

TEST_CASE("a team has the size that its scope reports, whatever OpenMP was told before") {
  omp_set_dynamic(1);
  {
    const ThreadScope scope(2 * omp_get_num_procs());
    int members = 0;
#pragma omp parallel reduction(+ : members)
    ++members;
    CHECK(members == ThreadScope::threads());
  }
  CHECK(omp_get_dynamic() == 1);
  omp_set_dynamic(0);
}

TEST_CASE("flushing spares normal numbers, and ends with its scope") {
  const ThreadScope threads(1);
  volatile double tiny = 1e-300;
  {
    [[maybe_unused]] const FlushScope flush;
    CHECK(tiny * 1e-7 > 0);
  }
  CHECK(tiny * 1e-15 > 0);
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
