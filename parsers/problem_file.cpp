#include "parsers/problem_file.hpp"

#include "parsers/sdpa_reader.hpp"

namespace bala {

Problem read_problem(const std::string& path, const ReadOptions& options) {
  return parse_problem(read_text(path), options);
}

Problem parse_problem(const TextSource& source, const ReadOptions& options) {
  return parse_sdpa(source, options);
}

}  // namespace bala
