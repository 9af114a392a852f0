#pragma once

#include <functional>
#include <string>
#include <vector>

#include "lib/model/problem.hpp"
#include "parsers/text_source.hpp"

namespace bala {

/// Whose rules a CBF file follows. QICS packs SVECPSD cones along the rows of the lower triangle, not down
/// its columns, and subtracts BCOORD, not adds it.
enum class CbfDialect { Unstated, Standard, Qics };

struct ReadOptions {
  /// Drop integer and rank-one marks in place of refusing the file.
  bool relax = false;
  /// Told of what was tolerated, as "file:line: text". May be empty.
  std::function<void(const std::string&)> warn = {};
  CbfDialect dialect = CbfDialect::Unstated;
  /// Set Problem::read_remainder for a text of any size, and not only for one that is cheap to keep.
  bool decimals = false;
};

struct ProblemFile {
  Problem problem;
  std::string_view format;  ///< "SDPA", "CBF" or "MAT".
};

/// Reads sparse SDPA, dense SDPA, CBF or a MAT-file, told by content, from a path or "-". Throws InputError.
ProblemFile read_problem_file(const std::string& path, const ReadOptions& options = {});

inline Problem read_problem(const std::string& path, const ReadOptions& options = {}) {
  return read_problem_file(path, options).problem;
}

/// The same, for text that is in memory.
Problem parse_problem(const TextSource& source, const ReadOptions& options = {});

/// Whether `path` is a regular file that begins as a problem does. It reads only the beginning.
bool holds_problem(const std::string& path);

struct WriteOptions {
  /// Lines for the top of the file, without comment marks.
  std::vector<std::string> comments = {};
  /// Told of each change that the format forced; the file's comment says the same. May be empty.
  std::function<void(const std::string&)> note = {};
};

/// Writes CBF to a name that ends in ".cbf", and sparse SDPA to one in ".dat-s" or ".sdpa", or to "-".
/// A further ".gz" compresses. Any other name throws InputError.
void write_problem(const Problem& problem, const std::string& path, const WriteOptions& options = {});

/// Writes the format that reads back as the same problem, under any name, with no change for other readers.
void write_verbatim(const Problem& problem, const std::string& path);

/// Throws InputError if write_problem() would refuse the name or could not open the path.
void require_problem_writable(const std::string& path);

}  // namespace bala
