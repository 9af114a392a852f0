// OpenBLAS and libgomp read their settings from the environment as they start, which is before main(). The
// constructor below comes before those of the two that are linked into the same file: both for the program,
// and OpenBLAS for the Python module.

#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <string>
#include <string_view>
#include <thread>

#include "app/terminal/command.hpp"
#include "lib/platform/blas_buffers.hpp"
#include "lib/platform/dispatch.hpp"

namespace bala {
namespace {

/// A waiting thread of libgomp spins for many milliseconds, so if the thread that it waits for has no core,
/// each barrier costs a time slice. Ten times this many turns gain nothing on an idle machine, and make a
/// solve three times as slow beside a busy process.
constexpr const char* kSpinCount = "1000";

int threads_asked_for() {
  const char* setting = std::getenv("OMP_NUM_THREADS");
  const auto threads = static_cast<int>(setting != nullptr ? std::strtol(setting, nullptr, 10) : 0);
  return threads > 0 ? threads : static_cast<int>(std::thread::hardware_concurrency());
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

/// OpenBLAS maps its team's buffers as it starts; see lib/platform/blas_buffers.hpp. Says whether they fit.
bool fit_first_team() {
  constexpr double kStartingBytes = 1 << 20;  // What the libraries allocate first.
  const int asked = threads_asked_for();
  int threads = threads_in_address_space(asked);
  while (threads > 0 && !can_map(threads * kBlasBufferBytes + kStartingBytes)) --threads;
  if (threads < asked) setenv("OMP_NUM_THREADS", std::to_string(threads).c_str(), 1);
  return threads > 0;
}

/// The C library passes a constructor the arguments of main().
__attribute__((constructor(101))) void prepare_runtimes(int count, char** words) {
  // On a processor that is newer than itself, OpenBLAS falls back on kernels of half the width, or less.
  if (register_bytes() == 64) setenv("OPENBLAS_CORETYPE", "SkylakeX", 0);
  if (register_bytes() == 32) setenv("OPENBLAS_CORETYPE", "Haswell", 0);
  if (std::getenv("OMP_WAIT_POLICY") == nullptr) setenv("GOMP_SPINCOUNT", kSpinCount, 0);
  if (std::isfinite(address_space_limit()) && !fit_first_team())
    refuse_to_start(std::find(words, words + count, std::string_view("--json")) != words + count);
}

}  // namespace
}  // namespace bala
