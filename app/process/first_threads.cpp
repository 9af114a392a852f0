#include <sched.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <string>
#include <string_view>

#include "app/terminal/command.hpp"
#include "lib/platform/blas_buffers.hpp"

namespace bala {
namespace {

int threads_asked_for() {
  const char* setting = std::getenv("OMP_NUM_THREADS");
  if (const long threads = setting != nullptr ? std::strtol(setting, nullptr, 10) : 0; threads > 0) {
    return static_cast<int>(std::min<long>(threads, CPU_SETSIZE));
  }
  cpu_set_t cores;
  return sched_getaffinity(0, sizeof(cores), &cores) == 0 ? CPU_COUNT(&cores) : CPU_SETSIZE;
}

[[noreturn]] void refuse_to_start(bool as_json) {
  const std::string reason =
      "the limit on address space (ulimit -v or -d) leaves no room for OpenBLAS to start; raise it, or limit "
      "resident memory in its place";
  const auto put = [](int stream, const std::string& text) {
    return write(stream, text.data(), text.size());
  };
  put(STDERR_FILENO, "bala: error: " + reason + "\n");
  if (as_json) put(STDOUT_FILENO, R"({"status":"error","message":")" + reason + "\"}\n");
  _exit(kExitBadInput);
}

/// OpenBLAS maps its team's buffers before main() begins; see lib/platform/blas_buffers.hpp. This comes first
/// only if OpenBLAS is linked into the program. glibc passes a constructor the arguments of main().
__attribute__((constructor(101))) void fit_first_threads_to_address_space(int count, char** words) {
  if (std::isinf(address_space_limit())) return;
  const int asked = threads_asked_for();
  const int threads = threads_in_address_space(asked);
  if (threads < asked) setenv("OMP_NUM_THREADS", std::to_string(threads).c_str(), 1);
  constexpr double kStartingBytes = 1 << 20;  // What the libraries allocate first.
  if (can_map(threads * kBlasBufferBytes + kStartingBytes)) return;
  refuse_to_start(std::find(words, words + count, std::string_view("--json")) != words + count);
}

}  // namespace
}  // namespace bala
