#pragma once

#include <vector>

#include "parsers/line_scanner.hpp"
#include "parsers/problem_file.hpp"

namespace bala {

/// '=' begins the labels of a header, as in "2 = mDIM".
inline constexpr Syntax kSdpaProblemSyntax{.separators = "{}()[],;", .comment_marks = "*\"=#%"};

/// An entry of a sparse file is "matrix block row column value".
inline constexpr int kSdpaEntryFields = 5;

/// What sparse and dense SDPA files both begin with.
struct SdpaHeader {
  std::vector<int> blocks;               ///< Negative for a diagonal block.
  std::vector<ConeKind> diagonal_cones;  ///< The cone in which each diagonal block of the slack lies.
  std::vector<double> cost;
};

/// Reads from the start of the file, and leaves the scanner on the header's last line.
SdpaHeader read_sdpa_header(LineScanner& scanner, const ReadOptions& options);

/// How closely a line resembles an entry of a sparse file.
enum class EntryLikeness { None, Shaped, InRange };

EntryLikeness sdpa_entry_likeness(LineScanner line, long variables, const std::vector<int>& blocks);

}  // namespace bala
