#pragma once

#include <cstddef>
#include <vector>

#include "lib/model/problem.hpp"
#include "parsers/line_scanner.hpp"
#include "parsers/problem_file.hpp"

namespace bala {

/// Passes "file:line: text" to the options' callback, if there is one.
void warn_at(const ReadOptions& options, const LineScanner& scanner, long line, std::string_view text);

/// Refuses `marks` (such as "integer variables") that begin at `line`, or with `relax` warns of dropping
/// them.
void refuse_or_relax(const ReadOptions& options, const LineScanner& scanner, long line,
                     std::string_view marks);

/// Collects the ScalarEntry or MatrixEntry items of a file, and remembers their lines at little cost.
template <typename Entry>
class EntryList {
 public:
  void reserve(std::size_t count) { entries_.reserve(count); }

  void add(const Entry& entry, long line) {
    if (runs_.empty() || line != last_line_ + 1) runs_.push_back({entries_.size(), line});
    last_line_ = line;
    entries_.push_back(entry);
  }

  [[nodiscard]] const std::vector<Entry>& entries() const { return entries_; }
  [[nodiscard]] long line(std::size_t index) const;

  /// Gives up the entries in file order, without zeros. A position that is repeated with the same value
  /// counts once, with a warning; with another value it is an error, since other readers disagree on it.
  /// Takes linear time.
  std::vector<Entry> finish(const LineScanner& scanner, const ReadOptions& options);

 private:
  /// Entries on consecutive lines.
  struct Run {
    std::size_t first;
    long line;
  };

  std::vector<Entry> entries_;
  std::vector<Run> runs_;
  long last_line_ = 0;
};

}  // namespace bala
