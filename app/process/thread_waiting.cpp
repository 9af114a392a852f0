#include <unistd.h>

#include <cstdio>
#include <cstdlib>

namespace bala {
namespace {

/// Whether any other thread of the machine is running now. Streams are not yet usable when this is called.
bool others_are_running() {
  std::FILE* file = std::fopen("/proc/loadavg", "re");
  if (file == nullptr) return false;
  int running = 0;
  const bool read = std::fscanf(file, "%*s %*s %*s %d/", &running) == 1;
  static_cast<void>(std::fclose(file));
  return read && running > 1;
}

/// A parent that is about to wait, or a thread of the kernel, is gone again within a moment.
bool machine_is_busy() {
  constexpr int kLooks = 4;
  constexpr useconds_t kPause = 300;
  for (int look = 1; others_are_running(); ++look) {
    if (look == kLooks) return true;
    usleep(kPause);
  }
  return false;
}

/// A waiting thread of libgomp spins for many milliseconds. That is best on an idle machine, above all a
/// virtual one, where a core that sleeps is slow to wake. But if the thread that it waits for has no core,
/// each barrier costs a time slice. libgomp reads the setting once, as it starts, which is after this only if
/// it is linked into the program.
__attribute__((constructor(101))) void spin_less_on_a_busy_machine() {
  if (std::getenv("OMP_WAIT_POLICY") == nullptr && machine_is_busy()) setenv("GOMP_SPINCOUNT", "1000", 0);
}

}  // namespace
}  // namespace bala
