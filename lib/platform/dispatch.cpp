#include "lib/platform/dispatch.hpp"

#include <algorithm>
#include <cstdlib>

namespace bala {

int register_bytes() {
  int bytes = 16;
#ifdef __x86_64__
  __builtin_cpu_init();  // This may be called before main().
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) bytes = 32;
  if (__builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512vl")) bytes = 64;
#endif
  const char* limit = std::getenv("BALA_REGISTER_BYTES");
  return limit != nullptr ? std::min(bytes, static_cast<int>(std::strtol(limit, nullptr, 10))) : bytes;
}

}  // namespace bala
