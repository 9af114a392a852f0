#include "app/batch/child_process.hpp"

#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <csignal>
#include <system_error>

#include "app/process/system.hpp"
#include "app/terminal/command.hpp"

namespace bala {
namespace {

/// A process touches only some tens of megabytes in this time, so it cannot get far past its limit.
constexpr timespec kLimitCheckPeriod{.tv_sec = 0, .tv_nsec = 20'000'000};

/// A solve that is asked to stop has this long, plus a share of its age, to write a solution, which may be
/// large.
constexpr double kWritingSeconds = 30;
constexpr double kWritingShare = 0.05;

sigset_t signal_set(int number) {
  sigset_t signals;
  sigemptyset(&signals);
  sigaddset(&signals, number);
  return signals;
}

[[noreturn]] void fail_to_start() {
  throw std::system_error(errno, std::generic_category(), "cannot start a process");
}

}  // namespace

ChildProcess::Capture::Capture() : descriptor(open_nameless_file()) {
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
  const sigset_t child_signal = signal_set(SIGCHLD);
  static_cast<void>(std::signal(SIGCHLD, SIG_DFL));
  sigprocmask(SIG_BLOCK, &child_signal, nullptr);

  // Until the child has its own program, this one's handler would swallow a request to stop it.
  const sigset_t stop_request = signal_set(SIGTERM);
  sigprocmask(SIG_BLOCK, &stop_request, nullptr);
  const std::string program = own_program_path();
  const pid_t parent = getpid();
  id_ = fork();
  if (id_ == 0) static_cast<void>(std::signal(SIGTERM, SIG_DFL));
  sigprocmask(SIG_UNBLOCK, &stop_request, nullptr);
  if (id_ < 0) fail_to_start();
  if (id_ > 0) return;
  die_with_parent();
  setrlimit(RLIMIT_RSS, &memory);
  dup2(output_.descriptor, STDOUT_FILENO);
  dup2(diagnostics_.descriptor, STDERR_FILENO);
  if (getppid() == parent) execv(program.c_str(), pointers.data());
  _exit(kExitFailure);
}

ChildProcess::~ChildProcess() {
  if (id_ <= 0) return;
  kill(id_, SIGKILL);
  waitpid(id_, nullptr, 0);
}

double ChildProcess::age() const {
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count();
}

std::optional<ChildProcess::Outcome> ChildProcess::poll() {
  int status = 0;
  rusage usage{};
  if (wait4(id_, &status, WNOHANG, &usage) == id_) {
    id_ = 0;
    return Outcome{.exceeded = exceeded_,
                   .signal = WIFSIGNALED(status) ? WTERMSIG(status) : 0,
                   .seconds = age(),
                   .peak_bytes = peak_bytes_in(usage),
                   .output = output_.text(),
                   .diagnostics = diagnostics_.text()};
  }
  enforce_limits();
  return std::nullopt;
}

void ChildProcess::enforce_limits() {
  // Saving a point takes yet more memory, so there is no asking at that limit.
  if (resident_bytes_of(id_) > limits_.bytes) {
    exceeded_ = Exceeded::Memory;
    kill(id_, SIGKILL);
  } else if (asked_at_) {
    if (age() > (1 + kWritingShare) * *asked_at_ + kWritingSeconds) kill(id_, SIGKILL);
  } else if (age() > limits_.seconds) {
    exceeded_ = Exceeded::Time;
    ask_to_stop();
  }
}

void ChildProcess::ask_to_stop() {
  if (asked_at_) return;  // A second signal would end it without its outputs.
  asked_at_ = age();
  kill(id_, SIGTERM);
}

void ChildProcess::wait_for_any() {
  pause_for_signal(signal_set(SIGCHLD), kLimitCheckPeriod);
}

}  // namespace bala
