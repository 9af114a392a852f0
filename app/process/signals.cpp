#include "app/process/signals.hpp"

#include <sys/time.h>
#include <unistd.h>

#include <array>
#include <atomic>
#include <cmath>
#include <csignal>
#include <ctime>
#include <utility>

#include "app/terminal/command.hpp"
#include "parsers/temporaries.hpp"

namespace bala {
namespace {

constexpr std::array kStopSignals = {SIGINT, SIGTERM, SIGHUP, SIGXCPU};

/// `timeout` signals both the process and its group. Repeats that come so soon are one request.
constexpr long kRepeatGraceMilliseconds = 1000;

/// A longer time is as good as none, and could overflow the timer.
constexpr double kLongestTimerSeconds = 1e8;

std::atomic<int> first_stop_signal{0};
std::atomic<long> first_stop_time{0};

// A handler cannot format text, so ImmediateStop's is kept ready.
std::string summary_on_signal;
std::string summary_on_timer;

bool is_ignored(int number) {
  struct sigaction current {};
  return sigaction(number, nullptr, &current) == 0 && current.sa_handler == SIG_IGN;
}

void set_handler(int number, void (*handler)(int)) {
  struct sigaction action {};
  action.sa_handler = handler;
  action.sa_flags = SA_RESTART;
  sigfillset(&action.sa_mask);
  sigaction(number, &action, nullptr);
}

/// A script's background jobs begin with SIGINT ignored, but one that is sent to a solve is still meant.
void set_stop_handlers(void (*handler)(int)) {
  for (const int number : kStopSignals) {
    if (number != SIGHUP || !is_ignored(number)) set_handler(number, handler);
  }
}

void die_of_signal(int number) {
  remove_temporaries();
  static_cast<void>(std::signal(number, SIG_DFL));
  static_cast<void>(std::raise(number));
}

void note_stop_signal(int number) {
  timespec clock{};
  clock_gettime(CLOCK_MONOTONIC, &clock);
  const long now = clock.tv_sec * 1000 + clock.tv_nsec / 1'000'000;
  long first = 0;
  // The kernel repeats SIGXCPU every second, and a lost terminal may send SIGHUP twice, unasked.
  const bool insistent = number == SIGINT || number == SIGTERM;
  if (first_stop_time.compare_exchange_strong(first, now)) {
    first_stop_signal = number;
  } else if (insistent && now - first > kRepeatGraceMilliseconds) {
    die_of_signal(number);
  }
}

void exit_with_summary(int number) {
  static std::atomic_flag exiting;
  if (exiting.test_and_set()) return;  // Another thread has taken another signal.
  const std::string& summary = number == SIGALRM ? summary_on_timer : summary_on_signal;
  if (write(STDOUT_FILENO, summary.data(), summary.size()) != std::ssize(summary)) _exit(kExitFailure);
  _exit(number == SIGALRM ? kExitUnsolved : kExitSignal + number);
}

/// 0 cancels it.
void set_timer(double seconds) {
  const long microseconds = std::lround(1e6 * seconds);
  itimerval timer{};
  timer.it_value = {.tv_sec = microseconds / 1'000'000,
                    .tv_usec = static_cast<suseconds_t>(microseconds % 1'000'000)};
  setitimer(ITIMER_REAL, &timer, nullptr);
}

}  // namespace

void clean_up_on_stop_signals() {
  for (const int number : kStopSignals) {
    if (!is_ignored(number)) set_handler(number, die_of_signal);
  }
}

void catch_stop_signals() {
  set_stop_handlers(note_stop_signal);
  static_cast<void>(std::signal(SIGPIPE, SIG_IGN));
}

int stop_signal() {
  return first_stop_signal;
}

ImmediateStop::ImmediateStop(std::string interrupted_summary, std::string time_limit_summary,
                             double seconds) {
  summary_on_signal = std::move(interrupted_summary);
  summary_on_timer = std::move(time_limit_summary);
  set_stop_handlers(exit_with_summary);
  if (seconds > kLongestTimerSeconds) return;
  set_handler(SIGALRM, exit_with_summary);
  set_timer(seconds);
}

ImmediateStop::~ImmediateStop() {
  set_timer(0);
  catch_stop_signals();
}

}  // namespace bala
