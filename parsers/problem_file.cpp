#include "parsers/problem_file.hpp"

#include <zlib.h>

#include <algorithm>
#include <filesystem>
#include <memory>
#include <string_view>

#include "lib/model/error.hpp"
#include "lib/verify/verify.hpp"
#include "parsers/cbf_dialect.hpp"
#include "parsers/cbf_reader.hpp"
#include "parsers/line_scanner.hpp"
#include "parsers/matlab/mat_file.hpp"
#include "parsers/matlab/mat_reader.hpp"
#include "parsers/problem_writers.hpp"
#include "parsers/sdpa_conversion.hpp"
#include "parsers/sdpa_header.hpp"
#include "parsers/sdpa_reader.hpp"

namespace bala {
namespace {

/// The text of a problem stays in memory up to this size, in case its decimals are wanted.
constexpr std::size_t kMostKeptText = 16 << 20;

enum class ProblemFormat { Sdpa, Cbf };

ProblemFormat format_to_write(const std::string& path) {
  if (path == "-" || has_extension(path, ".dat-s") || has_extension(path, ".sdpa"))
    return ProblemFormat::Sdpa;
  if (has_extension(path, ".cbf")) return ProblemFormat::Cbf;
  throw InputError(path + ": the name must end in .dat-s or .cbf, with or without .gz, to tell the format");
}

/// Breaks comments at their own line ends, and at a blank where they would overrun other readers' buffers.
void write_problem_comments(const std::vector<std::string>& comments, char mark, OutputFile& file) {
  constexpr std::size_t kLongestLine = 250;
  for (std::string_view rest : comments) {
    while (!rest.empty()) {
      std::size_t end = std::min(rest.find_first_of("\r\n"), rest.size());
      if (end > kLongestLine) end = std::min(rest.rfind(' ', kLongestLine), kLongestLine);
      file.print("{} {}\n", mark, rest.substr(0, end));
      rest.remove_prefix(std::min(rest.find_first_not_of(" \r\n", end), rest.size()));
    }
  }
}

bool fits_sdpa(const Problem& problem) {
  return problem.is_sdpa() && problem.sense == Sense::Minimize && problem.constant == 0;
}

/// The start of a file, with gzip undone.
std::string read_beginning(const std::string& path) {
  constexpr unsigned kEnoughForComments = 1 << 16;
  std::string bytes(kEnoughForComments, '\0');
  gzFile file = gzopen(path.c_str(), "rbe");
  if (file == nullptr) return "";
  const int count = std::max(0, gzread(file, bytes.data(), kEnoughForComments));
  bytes.resize(count - count % 4);  // Whole characters of UTF-32.
  gzclose(file);
  return bytes;
}

/// SDPA begins with two counts, each alone on its line. No solution, log or state does, but for a list of x.
bool looks_like_sdpa(const TextSource& source) {
  LineScanner scanner(source, kSdpaProblemSyntax);
  const auto has_count = [&scanner] {
    if (!scanner.next_data_line()) return false;
    return parse_integer(scanner.field()).value_or(-1) >= 0 && !parse_number(scanner.peek());
  };
  const bool has_variables = has_count();
  return has_variables && has_count() && scanner.next_data_line();
}

}  // namespace

ProblemFile read_problem_file(const std::string& path, const ReadOptions& options) {
  std::string bytes = read_bytes(path);
  if (looks_like_mat(bytes)) return {parse_mat(input_name(path), bytes, options), "MAT"};
  TextSource source = decode_text(input_name(path), std::move(bytes));
  if (has_extension(path, ".mat") && !looks_like_cbf(source) && !looks_like_sdpa(source))
    throw InputError(path + ": this is no MAT-file of version 5 or later; in MATLAB or Octave, use save -v7");
  ProblemFile file = {parse_problem(source, options), looks_like_cbf(source) ? "CBF" : "SDPA"};
  Problem& problem = file.problem;
  if ((options.decimals || source.text.size() <= kMostKeptText) && can_extend(problem)) {
    source.gives_remainders = true;
    problem.read_remainder = [kept = std::make_shared<TextSource>(std::move(source)),
                              dialect = options.dialect] {
      return parse_problem(*kept, {.relax = true, .dialect = dialect});
    };
  }
  return file;
}

Problem parse_problem(const TextSource& source, const ReadOptions& options) {
  if (looks_like_cbf(source)) return parse_cbf(source, options);
  LineScanner scanner(source, kSdpaProblemSyntax);
  if (!scanner.next_data_line()) scanner.fail("the file is empty, or holds only comments");
  if (!parse_number(scanner.peek())) {
    scanner.fail(
        fmt::format("expected SDPA's number of variables or CBF's VER, found {}; a title must be a "
                    "comment, which begins with {}",
                    quote_field(scanner.peek()), has_extension(source.name, ".cbf") ? "#" : "\" or *"));
  }
  return parse_sdpa(source, options);
}

bool holds_problem(const std::string& path) {
  if (std::error_code unused; !std::filesystem::is_regular_file(path, unused)) return false;
  std::string bytes = read_beginning(path);
  if (looks_like_mat(bytes)) return true;
  const TextSource source = decode_text(path, std::move(bytes));
  return looks_like_cbf(source) || looks_like_sdpa(source);
}

void write_problem(const Problem& problem, const std::string& path, const WriteOptions& options) {
  const ProblemFormat format = format_to_write(path);
  OutputFile file(path);
  const char mark = format == ProblemFormat::Cbf ? '#' : '"';
  write_problem_comments(options.comments, mark, file);
  const auto tell = [&](const std::vector<std::string>& notes) {
    if (options.note) std::ranges::for_each(notes, options.note);
    write_problem_comments(notes, mark, file);
  };
  if (format == ProblemFormat::Cbf) {
    std::vector<std::string> notes;
    const std::optional<Problem> portable = to_portable_cbf(problem, notes);
    tell(notes);
    write_cbf(portable ? *portable : problem, file);
  } else if (fits_sdpa(problem)) {
    write_sdpa(problem, file);
  } else {
    const SdpaConversion conversion = to_sdpa(problem);
    tell(conversion.notes);
    write_sdpa(conversion.problem, file);
  }
  file.commit();
}

void write_verbatim(const Problem& problem, const std::string& path) {
  OutputFile file(path);
  (fits_sdpa(problem) ? write_sdpa : write_cbf)(problem, file);
  file.commit();
}

void require_problem_writable(const std::string& path) {
  format_to_write(path);
  require_writable(path);
}

}  // namespace bala
