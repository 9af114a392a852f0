#pragma once

#include <sys/types.h>

#include <functional>
#include <string>
#include <vector>

#include "tests/support/scratch_folder.hpp"

namespace bala {

/// How a program ended, and what it printed.
struct Finished {
  int exit_code = 0;  ///< Minus the signal's number, if one killed it.
  std::string out;
  std::string err;

  /// The first value under `key` in the JSON on standard output: a string without its quotes, anything else
  /// as it is written, or "absent".
  [[nodiscard]] std::string field(const std::string& key) const;
  [[nodiscard]] double number(const std::string& key) const { return std::stod(field(key)); }
};

struct Launch {
  std::string program = BALA_BINARY;
  std::string folder = {};          ///< The working folder, if not the test's own.
  std::string input = "/dev/null";  ///< The file that is standard input.
};

/// A running program, on one thread unless its arguments say otherwise. It is killed if it outlives this.
class Process {
 public:
  explicit Process(const std::vector<std::string>& arguments, const Launch& launch = {});
  Process(const Process&) = delete;
  Process& operator=(const Process&) = delete;
  ~Process();

  void signal(int number) const;
  Finished wait();

 private:
  ScratchFolder captured_;
  pid_t pid_ = -1;
};

/// Runs the program to its end.
Finished run_bala(const std::vector<std::string>& arguments, const Launch& launch = {});

/// Polls `condition` until it holds. False if it never does within a generous time.
bool eventually(const std::function<bool()>& condition);

/// The path of a file of the repository, such as "data/example.dat-s".
inline std::string source_file(const std::string& relative) {
  return BALA_SOURCE_DIR "/" + relative;
}

}  // namespace bala
