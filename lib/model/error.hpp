#pragma once

#include <stdexcept>

namespace bala {

/// A fault in what the user supplied: a file, an option, or a problem too large for the machine. The
/// message is complete, and names the file, the line and the cause where there are such.
class InputError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

}  // namespace bala
