#include "app/reports/batch_results.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cmath>
#include <cstdint>
#include <nlohmann/json.hpp>
#include <system_error>

#include "app/reports/printable.hpp"
#include "app/reports/table.hpp"
#include "lib/model/error.hpp"
#include "parsers/line_scanner.hpp"
#include "parsers/solutions/solution_file.hpp"

namespace bala {
namespace {

/// Errors within the tolerance bound the objective's own error only up to a modest factor.
constexpr double kObjectiveAllowance = 10;

/// Results files of earlier releases end with these columns. New ones add `algorithm`.
constexpr std::string_view kBatchHeader =
    "problem,status,primal_objective,dual_objective,error,seconds,iterations,megabytes,reference,agrees,file,"
    "message";

/// The members that fill the header's numeric columns, which follow `problem` and `status`.
constexpr std::array kBatchNumbers = {
    &BatchRow::primal_objective, &BatchRow::dual_objective, &BatchRow::error,    &BatchRow::seconds,
    &BatchRow::iterations,       &BatchRow::megabytes,      &BatchRow::reference};

/// Locks are on single bytes, which need not exist: byte 0 stands for the file, and any other for a problem.
/// False only if another process holds the lock. Some network file systems have no locks, and appending one
/// whole row at a time is then the only guard.
bool set_byte_lock(int descriptor, int command, short type, off_t byte) {
  struct flock lock {};
  lock.l_type = type;
  lock.l_start = byte;
  lock.l_len = 1;
  return fcntl(descriptor, command, &lock) == 0 || (errno != EAGAIN && errno != EACCES);
}

/// The FNV-1a hash, which is the same in every build. Two problems of one byte merely take turns.
off_t claim_byte(const std::string& file) {
  std::uint32_t hash = 2166136261U;
  for (const unsigned char letter : file) hash = (hash ^ letter) * 16777619U;
  return 1 + hash / 4;
}

class FileLock {
 public:
  explicit FileLock(int descriptor) : descriptor_(descriptor) {
    set_byte_lock(descriptor_, F_OFD_SETLKW, F_WRLCK, 0);
  }
  FileLock(const FileLock&) = delete;
  FileLock& operator=(const FileLock&) = delete;
  ~FileLock() { set_byte_lock(descriptor_, F_OFD_SETLK, F_UNLCK, 0); }

 private:
  int descriptor_;
};

/// Line ends are safe within a quoted cell.
std::string safe_cell_text(std::string_view text) {
  return printable(text, "\n");
}

/// A path's own backslashes are escaped too, so that no two paths have one cell.
std::string file_cell_text(std::string path) {
  for (std::size_t at = 0; (at = path.find('\\', at)) != std::string::npos; ++at) path.insert(at + 1, "x5c");
  return safe_cell_text(path);
}

bool is_absent_or_regular(const std::string& path) {
  struct stat status {};
  return stat(path.c_str(), &status) != 0 || S_ISREG(status.st_mode);
}

BatchRow to_batch_row(const Table& table, const Table::Row& cells) {
  BatchRow row{.problem = cell_text(cells.cells[0]),
               .file = cell_text(cells.cells[table.require("file")]),
               .status = cells.cells[1],
               .message = cell_text(cells.cells[table.require("message")])};
  if (const auto algorithm = table.find("algorithm")) row.algorithm = cells.cells[*algorithm];
  std::size_t column = 2;
  for (const auto member : kBatchNumbers) row.*member = table.number(cells, column++);
  return row;
}

/// The place value of the last digit of a number such as 1.09e+02, or 0 for one with no exponent.
double last_digit_value(std::string_view number) {
  const std::size_t mark = number.find_first_of("eE");
  if (mark == std::string_view::npos) return 0;
  const std::size_t point = number.find('.');
  const double decimals = point < mark ? static_cast<double>(mark - point - 1) : 0;
  return std::pow(10.0, parse_number(number.substr(mark + 1)).value_or(0) - decimals);
}

}  // namespace

bool BatchRow::solved() const {
  const std::optional<Status> known = parse_status(status);
  return known && (*known == Status::Optimal || is_ray(*known));
}

bool read_summary(std::string_view json, BatchRow& row) {
  const nlohmann::json summary = nlohmann::json::parse(json, nullptr, false);
  if (!summary.contains("status")) return false;
  const auto copy = [&summary](const char* key, auto& target) {
    if (summary.contains(key) && !summary[key].is_null()) summary[key].get_to(target);
  };
  copy("status", row.status);
  copy("message", row.message);
  copy("primal_objective", row.primal_objective);
  copy("dual_objective", row.dual_objective);
  copy("worst_error", row.error);
  copy("ray_error", row.error);
  copy("iterations", row.iterations);
  copy("algorithm", row.algorithm);
  return true;
}

BatchResults::BatchResults(std::string path)
    : path_(std::move(path)),
      regular_(is_absent_or_regular(path_)),
      descriptor_(
          open(path_.c_str(), (regular_ ? O_RDWR : O_WRONLY) | O_CREAT | O_APPEND | O_CLOEXEC, 0666)) {
  if (descriptor_ < 0) {
    throw InputError(fmt::format("{}: cannot write: {}", path_, std::generic_category().message(errno)));
  }
  try {
    const FileLock lock(descriptor_);
    if (!regular_) write(fmt::format("{},algorithm\n", kBatchHeader));
    load_new_rows();
  } catch (...) {
    close(descriptor_);
    throw;
  }
}

BatchResults::~BatchResults() {
  close(descriptor_);
}

const BatchRow* BatchResults::find(const std::string& file) const {
  const auto found = rows_.find(file_cell_text(file));
  return found == rows_.end() ? nullptr : &found->second;
}

bool BatchResults::claim(const std::string& file) {
  if (regular_ && !set_byte_lock(descriptor_, F_OFD_SETLK, F_WRLCK, claim_byte(file))) return false;
  const FileLock lock(descriptor_);
  load_new_rows();
  return true;
}

void BatchResults::release(const std::string& file) {
  set_byte_lock(descriptor_, F_OFD_SETLK, F_UNLCK, claim_byte(file));
}

std::string BatchResults::read_from(std::size_t offset) const {
  std::string bytes;
  std::array<char, 4096> buffer{};
  while (true) {
    const ssize_t count = pread(descriptor_, buffer.data(), buffer.size(), offset + bytes.size());
    if (count < 0) throw std::system_error(errno, std::generic_category(), path_ + ": cannot read");
    if (count == 0) return bytes;
    bytes.append(buffer.data(), count);
  }
}

/// The caller holds the file's lock, so a last row without its end is that of a writer that was killed.
void BatchResults::load_new_rows() {
  if (!regular_) return;
  const off_t size = lseek(descriptor_, 0, SEEK_END);
  if (size == 0) write(fmt::format("{},algorithm\n", kBatchHeader));
  if (size < static_cast<off_t>(loaded_)) loaded_ = 0;  // It has been emptied or edited.
  const std::string_view known_header = loaded_ > 0 ? header_ : std::string_view();
  // Not decoded, since rows are added as they are: they would spoil a compressed or UTF-16 file.
  const TextSource source{path_, std::string(known_header) + read_from(loaded_)};
  constexpr std::size_t kByteOrderMark = 3;
  if (source.text.find(kBatchHeader) > kByteOrderMark) {
    throw InputError(path_ + ": this is not a batch's results file as bala writes it; choose another name");
  }
  const Table table(source, Table::TornRow::Drop);
  for (const Table::Row& cells : table.rows()) {
    const BatchRow row = to_batch_row(table, cells);
    rows_[safe_cell_text(row.file)] = row;
  }
  const std::size_t whole = table.whole_bytes();
  loaded_ += whole - known_header.size();
  header_ = source.text.substr(0, source.text.find('\n')) + '\n';
  if (whole < source.text.size() && ftruncate(descriptor_, static_cast<off_t>(loaded_)) != 0) {
    throw std::system_error(errno, std::generic_category(), path_ + ": cannot remove its torn last row");
  }
  if (source.text[whole - 1] != '\n') write("\n");
}

void BatchResults::append(const BatchRow& row) {
  std::string line = text_cell(safe_cell_text(row.problem)) + ',' + row.status;
  for (const auto member : kBatchNumbers)
    line += std::isnan(row.*member) ? "," : fmt::format(",{}", row.*member);
  line += ',';
  if (row.agrees) line += *row.agrees ? "yes" : "no";
  const FileLock lock(descriptor_);
  load_new_rows();
  line += fmt::format(",{},{}", text_cell(file_cell_text(row.file)), text_cell(safe_cell_text(row.message)));
  if (!regular_ || header_.find(",algorithm") != std::string::npos) line += ',' + row.algorithm;
  write(line + '\n');
}

void BatchResults::write(std::string_view bytes) {
  const auto fail = [this] {
    throw std::system_error(errno, std::generic_category(), path_ + ": cannot write");
  };
  while (!bytes.empty()) {
    const ssize_t written = ::write(descriptor_, bytes.data(), bytes.size());
    if (written < 0) fail();
    bytes.remove_prefix(static_cast<std::size_t>(written));
  }
  if (fsync(descriptor_) != 0 && errno != EINVAL) fail();  // A pipe or a terminal cannot be synced.
}

ReferenceTable::ReferenceTable(const std::string& path) {
  const Table table(read_text(path), Table::TornRow::Refuse);
  const std::size_t problem = table.require("problem");
  const std::size_t objective = table.require("objective");
  const std::optional<std::size_t> status = table.find("status");
  for (const Table::Row& row : table.rows()) {
    const std::string word = status && !row.cells[*status].empty() ? row.cells[*status] : "optimal";
    const std::optional<Status> known = parse_status(word);
    if (!known || (*known != Status::Optimal && !is_ray(*known))) {
      table.fail(row.line, fmt::format("expected optimal, primal_infeasible or dual_infeasible, found {}",
                                       quote_field(word)));
    }
    const Answer answer{*known, table.number(row, objective), last_digit_value(row.cells[objective])};
    if (!answers_.emplace(cell_text(row.cells[problem]), answer).second) {
      table.fail(row.line, quote_field(row.cells[problem]) + " is listed twice");
    }
  }
}

void ReferenceTable::compare(const std::string& stem, double tolerance, BatchRow& row) const {
  auto found = answers_.find(row.file.substr(row.file.rfind('/') + 1));
  if (found == answers_.end()) found = answers_.find(stem);
  if (found == answers_.end()) return;
  const Answer& answer = found->second;
  row.reference = answer.objective;
  if (!row.solved()) return;
  if (parse_status(row.status) != answer.status || is_ray(answer.status)) {
    row.agrees = parse_status(row.status) == answer.status;
  } else if (std::isfinite(answer.objective)) {
    const double allowed =
        answer.last_digit + kObjectiveAllowance * tolerance * (1 + std::abs(answer.objective));
    row.agrees = std::abs(row.primal_objective - answer.objective) <= allowed;
  }
}

}  // namespace bala
