#include "app/reports/batch_results.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cmath>
#include <nlohmann/json.hpp>
#include <system_error>

#include "app/reports/table.hpp"
#include "lib/model/error.hpp"
#include "parsers/line_scanner.hpp"
#include "parsers/solutions/solution_file.hpp"

namespace bala {
namespace {

/// Errors within the tolerance bound the objective's own error only up to a modest factor.
constexpr double kObjectiveAllowance = 10;

constexpr std::string_view kBatchHeader =
    "problem,status,primal_objective,dual_objective,error,seconds,iterations,megabytes,reference,agrees,file,"
    "message";

/// The members that fill the header's numeric columns, which follow `problem` and `status`.
constexpr std::array kBatchNumbers = {
    &BatchRow::primal_objective, &BatchRow::dual_objective, &BatchRow::error,    &BatchRow::seconds,
    &BatchRow::iterations,       &BatchRow::megabytes,      &BatchRow::reference};

/// Some network file systems have no locks. Appending one whole row at a time is then the only guard.
class FileLock {
 public:
  explicit FileLock(int descriptor) : descriptor_(descriptor) { flock(descriptor_, LOCK_EX); }
  FileLock(const FileLock&) = delete;
  FileLock& operator=(const FileLock&) = delete;
  ~FileLock() { flock(descriptor_, LOCK_UN); }

 private:
  int descriptor_;
};

BatchRow to_batch_row(const Table& table, const Table::Row& cells) {
  BatchRow row{.problem = cell_text(cells.cells[0]),
               .file = cell_text(cells.cells[table.require("file")]),
               .status = cells.cells[1],
               .message = cell_text(cells.cells.back())};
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
  return true;
}

BatchResults::BatchResults(std::string path)
    : path_(std::move(path)),
      descriptor_(open(path_.c_str(), O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC, 0666)) {
  if (descriptor_ < 0) {
    throw InputError(fmt::format("{}: cannot write: {}", path_, std::generic_category().message(errno)));
  }
  try {
    load();
  } catch (...) {
    close(descriptor_);
    throw;
  }
}

BatchResults::~BatchResults() {
  close(descriptor_);
}

void BatchResults::load() {
  const FileLock lock(descriptor_);
  struct stat file {};
  if (fstat(descriptor_, &file) != 0 || file.st_size == 0) return write(fmt::format("{}\n", kBatchHeader));

  // Not decoded, since rows are added as they are: they would spoil a compressed or UTF-16 file.
  const TextSource source{path_, read_bytes(path_)};
  const std::size_t header = source.text.find(kBatchHeader);
  if (std::ssize(source.text) != file.st_size || header > source.text.find('\n')) {
    throw InputError(path_ + ": this is not a batch's results file as bala writes it; choose another name");
  }
  const Table table(source, Table::TornRow::Drop);
  for (const Table::Row& cells : table.rows()) {
    BatchRow row = to_batch_row(table, cells);
    earlier_[row.file] = row;
  }
  const std::size_t whole = table.whole_bytes();
  if (whole < source.text.size() && ftruncate(descriptor_, static_cast<off_t>(whole)) != 0) {
    throw std::system_error(errno, std::generic_category(), path_ + ": cannot remove its torn last row");
  }
  if (source.text[whole - 1] != '\n') write("\n");
}

void BatchResults::append(const BatchRow& row) {
  std::string line = text_cell(row.problem) + ',' + row.status;
  for (const auto member : kBatchNumbers)
    line += std::isnan(row.*member) ? "," : fmt::format(",{}", row.*member);
  line += ',';
  if (row.agrees) line += *row.agrees ? "yes" : "no";
  const FileLock lock(descriptor_);
  write(fmt::format("{},{},{}\n", line, text_cell(row.file), text_cell(row.message)));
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
  if (fdatasync(descriptor_) != 0 && errno != EINVAL) fail();  // A pipe or a terminal cannot be synced.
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
