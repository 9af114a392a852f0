#include "app/process/signals.hpp"

#include <atomic>
#include <csignal>
#include <ctime>

namespace bala {
namespace {

/// `timeout` signals both the process and its group. Repeats that come so soon are one request.
constexpr long kRepeatGraceMilliseconds = 1000;

std::atomic<int> first_stop_signal{0};
std::atomic<long> first_stop_time{0};

void on_stop_signal(int number) {
  timespec clock{};
  clock_gettime(CLOCK_MONOTONIC, &clock);
  const long now = clock.tv_sec * 1000 + clock.tv_nsec / 1'000'000;
  long first = 0;
  if (first_stop_time.compare_exchange_strong(first, now)) {
    first_stop_signal = number;
  } else if (now - first > kRepeatGraceMilliseconds) {
    static_cast<void>(std::signal(number, SIG_DFL));
    static_cast<void>(std::raise(number));
  }
}

}  // namespace

void catch_stop_signals() {
  struct sigaction action {};
  action.sa_handler = on_stop_signal;
  action.sa_flags = SA_RESTART;
  for (const int number : {SIGINT, SIGTERM, SIGXCPU}) sigaction(number, &action, nullptr);
  static_cast<void>(std::signal(SIGPIPE, SIG_IGN));
}

int stop_signal() {
  return first_stop_signal;
}

}  // namespace bala
