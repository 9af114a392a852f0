#include <cstdlib>

namespace bala {
namespace {

/// By default a waiting thread of libgomp spins for many milliseconds. If the thread that it waits for has no
/// core, as on a busy machine, each barrier then costs a time slice. This many spins take well under one, and
/// still outlast the usual wait. libgomp reads the setting once, as it starts, which is after this only if it
/// is linked into the program.
__attribute__((constructor(101))) void shorten_spinning() {
  if (std::getenv("OMP_WAIT_POLICY") == nullptr) setenv("GOMP_SPINCOUNT", "5000", 0);
}

}  // namespace
}  // namespace bala
