#pragma once

#include <string>

namespace bala {

/// Lists the path of a temporary file for remove_temporaries(), while it lives.
class ListedTemporary {
 public:
  explicit ListedTemporary(const std::string& path);
  ListedTemporary(const ListedTemporary&) = delete;
  ListedTemporary& operator=(const ListedTemporary&) = delete;
  ~ListedTemporary();

 private:
  int place_ = -1;  ///< -1 if the list is full, which takes many threads of a library's user.
};

/// For a process that is about to end without unwinding. It is safe in a signal handler.
void remove_temporaries() noexcept;

}  // namespace bala
