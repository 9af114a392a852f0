#include "app/batch/child_process.hpp"

#include <fmt/core.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <csignal>
#include <fstream>
#include <system_error>

#include "app/terminal/command.hpp"

namespace bala {
namespace {

/// A process touches only some tens of megabytes in this time, so it cannot get far past its limit.
constexpr timespec kLimitCheckPeriod{.tv_sec = 0, .tv_nsec = 20'000'000};

sigset_t child_signal_set() {
  sigset_t signals;
  sigemptyset(&signals);
  sigaddset(&signals, SIGCHLD);
  return signals;
}

[[noreturn]] void fail_to_start() {
  throw std::system_error(errno, std::generic_category(), "cannot start a process");
}

}  // namespace

ChildProcess::Capture::Capture() : descriptor(memfd_create("bala-capture", MFD_CLOEXEC)) {
  if (descriptor < 0) fail_to_start();
}

ChildProcess::Capture::~Capture() {
  close(descriptor);
}

std::string ChildProcess::Capture::text() const {
  std::string text;
  std::array<char, 4096> buffer{};
  for (ssize_t count = 0; (count = pread(descriptor, buffer.data(), buffer.size(), std::ssize(text))) > 0;) {
    text.append(buffer.data(), static_cast<std::size_t>(count));
  }
  return text;
}

ChildProcess::ChildProcess(std::vector<std::string> arguments, const Limits& limits) : limits_(limits) {
  arguments.insert(arguments.begin(), "bala");
  std::vector<char*> pointers(arguments.size() + 1, nullptr);
  std::transform(arguments.begin(), arguments.end(), pointers.begin(),
                 [](auto& word) { return word.data(); });

  // A limit on address space would fail OpenBLAS, which reserves far more than it touches. So poll() enforces
  // the limit, and RLIMIT_RSS, which Linux ignores, only tells the solver what to plan for.
  rlimit memory{};
  getrlimit(RLIMIT_RSS, &memory);
  if (limits.bytes < static_cast<double>(memory.rlim_cur))
    memory.rlim_cur = static_cast<rlim_t>(limits.bytes);

  // Blocked, the signal of a child's end stays pending for wait_for_any(). Ignored, it would lose the status.
  const sigset_t child_signal = child_signal_set();
  static_cast<void>(std::signal(SIGCHLD, SIG_DFL));
  sigprocmask(SIG_BLOCK, &child_signal, nullptr);

  const pid_t parent = getpid();
  id_ = fork();
  if (id_ < 0) fail_to_start();
  if (id_ > 0) return;
  prctl(PR_SET_PDEATHSIG, SIGKILL);
  setrlimit(RLIMIT_RSS, &memory);
  dup2(output_.descriptor, STDOUT_FILENO);
  dup2(diagnostics_.descriptor, STDERR_FILENO);
  if (getppid() == parent) execv("/proc/self/exe", pointers.data());
  _exit(kExitFailure);
}

ChildProcess::~ChildProcess() {
  if (id_ <= 0) return;
  kill(id_, SIGKILL);
  waitpid(id_, nullptr, 0);
}

double ChildProcess::resident_bytes() const {
  double mapped_pages = 0;
  double resident_pages = 0;
  std::ifstream(fmt::format("/proc/{}/statm", id_)) >> mapped_pages >> resident_pages;
  return resident_pages * static_cast<double>(sysconf(_SC_PAGESIZE));
}

std::optional<ChildProcess::Outcome> ChildProcess::poll() {
  const double seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count();
  int status = 0;
  rusage usage{};
  if (wait4(id_, &status, WNOHANG, &usage) == id_) {
    id_ = 0;
    const int number = WIFSIGNALED(status) ? WTERMSIG(status) : 0;
    return Outcome{.exceeded = number == SIGKILL ? exceeded_ : Exceeded::Nothing,
                   .signal = number,
                   .seconds = seconds,
                   .peak_bytes = 1024 * static_cast<double>(usage.ru_maxrss),
                   .output = output_.text(),
                   .diagnostics = diagnostics_.text()};
  }
  if (exceeded_ != Exceeded::Nothing) return std::nullopt;
  if (seconds > limits_.seconds) exceeded_ = Exceeded::Time;
  if (resident_bytes() > limits_.bytes) exceeded_ = Exceeded::Memory;
  if (exceeded_ != Exceeded::Nothing) kill(id_, SIGKILL);
  return std::nullopt;
}

void ChildProcess::wait_for_any() {
  const sigset_t child_signal = child_signal_set();
  sigtimedwait(&child_signal, nullptr, &kLimitCheckPeriod);
}

}  // namespace bala
