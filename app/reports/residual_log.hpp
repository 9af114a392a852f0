#pragma once

#include <cstdio>
#include <memory>
#include <string>

#include "lib/model/result.hpp"

namespace bala {

/// The CSV log, with one row for each iteration or batch. Unlike other outputs it is written in place and
/// flushed row by row, so that it can be watched, and so that a killed run leaves its history.
class ResidualLog {
 public:
  /// Writes the header. Throws InputError if the file cannot be opened.
  explicit ResidualLog(std::string path);

  /// A failure is kept for finish(), since a full disk is no reason to abandon the solve.
  void append(const Progress& progress);

  /// Closes the file. Throws std::system_error if any write has failed.
  void finish();

 private:
  void write_row(std::string_view row);

  struct Closer {
    void operator()(std::FILE* file) const;
  };

  std::string path_;
  std::unique_ptr<std::FILE, Closer> file_;
  int first_error_ = 0;
};

}  // namespace bala
