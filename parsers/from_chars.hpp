#pragma once

#include <charconv>

// Apple's C++ library reads no floating-point numbers. fast_float is the code with which GCC's does.
#ifdef __cpp_lib_to_chars
namespace bala {
using std::from_chars;
}
#else
#include <fast_float/fast_float.h>
namespace bala {
using fast_float::from_chars;

/// Beyond the range of a double, this gives zero or infinity.
inline auto from_chars(const char* first, const char* last, long double& value) {
  double narrow = 0;
  auto result = fast_float::from_chars(first, last, narrow);
  if (result.ec == std::errc::result_out_of_range) result.ec = {};
  value = narrow;
  return result;
}
}  // namespace bala
#endif
