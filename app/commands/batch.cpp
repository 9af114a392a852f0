#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <csignal>
#include <cstring>
#include <filesystem>
#include <limits>
#include <list>

#include "app/batch/batch_display.hpp"
#include "app/batch/batch_files.hpp"
#include "app/batch/child_process.hpp"
#include "app/commands/commands.hpp"
#include "app/commands/solve.hpp"
#include "app/process/signals.hpp"
#include "app/reports/batch_results.hpp"
#include "app/terminal/terminal.hpp"
#include "lib/model/error.hpp"
#include "lib/platform/machine.hpp"
#include "parsers/output_file.hpp"

namespace bala {
namespace {

/// A solve stops itself at its time limit, and must then check and write its best point. It is asked to stop
/// only when it overruns by this much.
constexpr double kGraceSeconds = 5;
constexpr double kGraceShare = 0.25;

struct BatchOptions {
  std::vector<std::string> paths;
  std::string results;
  std::string reference;
  std::string solutions;
  int jobs = 1;
  int shard = 1;
  int shards = 1;
  double memory_limit = std::numeric_limits<double>::infinity();
  bool resume = false;
  bool quiet = false;
  SolveOptions solve;                  ///< Parsed here too, so that a bad value is refused once.
  std::vector<std::string> forwarded;  ///< The same options, as they were typed.
};

void parse_shard(const std::string& text, BatchOptions& options) {
  const std::size_t slash = text.find('/');
  if (slash == std::string::npos) throw InputError(fmt::format("'{}' is not of the form I/N", text));
  parse_value(text.substr(0, slash), options.shard);
  parse_value(text.substr(slash + 1), options.shards);
  if (options.shard < 1 || options.shard > options.shards) throw InputError("in I/N, I runs from 1 to N");
}

BatchRow outcome_row(const ChildProcess::Outcome& outcome, double memory_limit) {
  BatchRow row{.problem = {},
               .file = {},
               .seconds = std::round(outcome.seconds * 1e3) / 1e3,
               .megabytes = std::round(outcome.peak_bytes / 1e5) / 10};
  const bool summarised = outcome.signal == 0 && read_summary(outcome.output, row);
  const bool finished = summarised && parse_status(row.status) != Status::Interrupted;
  if (finished) return row;
  if (outcome.exceeded == ChildProcess::Exceeded::Time) {
    row.status = to_string(Status::TimeLimit);
    row.message = fmt::format("{}, as it did not stop at the time limit",
                              std::isnan(row.error) ? "killed" : "interrupted");
  } else if (outcome.exceeded == ChildProcess::Exceeded::Memory) {
    row.status = "error";
    row.message = "killed at the memory limit of " + format_bytes(memory_limit);
  } else if (summarised || stop_signal() != 0 || outcome.signal == SIGINT || outcome.signal == SIGTERM) {
    row.status = to_string(Status::Interrupted);
  } else if (outcome.signal != 0) {
    row.message = fmt::format("ended by signal {} ({})", outcome.signal, strsignal(outcome.signal));
  } else {
    row.message = "ended with no summary";
  }
  return row;
}

/// Solves one shard's problems, `jobs` at a time.
class Batch {
 public:
  explicit Batch(const BatchOptions& options);

  /// Returns when every problem has its row, or a signal has come and the running solves have saved their
  /// points.
  void run();

  [[nodiscard]] std::size_t size() const { return files_.size(); }
  [[nodiscard]] bool found_everything() const { return unlisted_.empty(); }
  [[nodiscard]] std::vector<BatchRow> finished_rows() const;

 private:
  struct Job {
    Job(std::size_t index, std::vector<std::string> arguments, const ChildProcess::Limits& limits)
        : file(index), process(std::move(arguments), limits) {}
    std::size_t file;
    ChildProcess process;
  };

  void take_earlier_rows(const BatchResults& results);
  [[nodiscard]] std::string solution_path(const BatchFile& file) const;
  bool take_up(std::size_t index);
  void start(std::size_t index);
  bool collect(Job& job);
  const BatchRow& keep(std::size_t index, BatchRow row);

  const BatchOptions& options_;
  std::vector<BatchFile> files_;
  std::vector<std::string> unlisted_;  ///< Why folders were passed over.
  std::optional<ReferenceTable> reference_;
  std::optional<BatchResults> results_;
  std::vector<std::optional<BatchRow>> rows_;
  std::size_t done_ = 0;
  std::list<Job> running_;
};

Batch::Batch(const BatchOptions& options) : options_(options) {
  const std::vector<BatchFile> all = find_batch_files(options.paths, unlisted_);
  for (const std::string& failure : unlisted_) print_warning(failure + "; its problems are left out");
  for (long k = options.shard - 1; k < std::ssize(all); k += options.shards) files_.push_back(all[k]);
  rows_.resize(files_.size());
  if (!options.reference.empty()) reference_.emplace(options.reference);
  if (!options.solutions.empty()) {
    for (const BatchFile& file : files_) {
      std::error_code reported_below;
      std::filesystem::create_directories(std::filesystem::path(solution_path(file)).parent_path(),
                                          reported_below);
      require_writable(solution_path(file));
    }
  }
  if (!options.results.empty()) take_earlier_rows(results_.emplace(options.results));
}

void Batch::take_earlier_rows(const BatchResults& results) {
  for (std::size_t index = 0; index < files_.size(); ++index) {
    const BatchRow* earlier = results.find(files_[index].path);
    if (earlier == nullptr) continue;
    if (!options_.resume) {
      throw InputError(fmt::format("{}: already holds a result for {}; add --resume, or choose another name",
                                   options_.results, files_[index].name));
    }
    keep(index, *earlier);
  }
}

std::string Batch::solution_path(const BatchFile& file) const {
  return std::filesystem::path(options_.solutions) / (file.name + ".json");
}

/// Starts a problem, or takes the row that another batch wrote for it. False while another is solving it.
bool Batch::take_up(std::size_t index) {
  const std::string& path = files_[index].path;
  if (results_ && !results_->claim(path)) return false;
  if (results_ && results_->find(path) != nullptr) {
    const BatchRow& row = keep(index, *results_->find(path));
    results_->release(path);
    if (!options_.quiet) print_diagnostic(batch_event_line(row, done_, size(), ", by another batch"));
  } else {
    start(index);
  }
  return true;
}

void Batch::start(std::size_t index) {
  const BatchFile& file = files_[index];
  std::vector<std::string> arguments = {"solve", file.path, "--json", "--quiet"};
  arguments.insert(arguments.end(), options_.forwarded.begin(), options_.forwarded.end());
  if (options_.solve.settings.threads == 0) {
    const ThreadScope all_cores(0);
    arguments.push_back(fmt::format("--threads={}", std::max(1, ThreadScope::threads() / options_.jobs)));
  }
  if (!options_.solutions.empty()) arguments.push_back("--solution=" + solution_path(file));
  const double seconds = options_.solve.settings.time_limit * (1 + kGraceShare) + kGraceSeconds;
  running_.emplace_back(index, std::move(arguments), ChildProcess::Limits{seconds, options_.memory_limit});
}

bool Batch::collect(Job& job) {
  const std::optional<ChildProcess::Outcome> outcome = job.process.poll();
  if (!outcome) return false;
  const BatchRow& row = keep(job.file, outcome_row(*outcome, options_.memory_limit));
  // An interrupted problem is left out, so that --resume runs it again.
  if (results_ && parse_status(row.status) != Status::Interrupted) results_->append(row);
  if (results_) results_->release(row.file);
  if (!options_.quiet) print_diagnostic(outcome->diagnostics + batch_event_line(row, done_, size()));
  return true;
}

const BatchRow& Batch::keep(std::size_t index, BatchRow row) {
  row.problem = files_[index].name;
  row.file = files_[index].path;
  if (reference_) reference_->compare(files_[index].stem, options_.solve.settings.tolerance, row);
  ++done_;
  return rows_[index].emplace(std::move(row));
}

void Batch::run() {
  const auto begun = std::chrono::steady_clock::now();
  std::string shown;
  std::list<std::size_t> waiting;
  for (std::size_t index = 0; index < size(); ++index) {
    if (!rows_[index]) waiting.push_back(index);
  }
  while (!waiting.empty() || !running_.empty()) {
    if (stop_signal() != 0) {
      waiting.clear();
      for (Job& job : running_) job.process.ask_to_stop();
    }
    for (auto next = waiting.begin(); next != waiting.end() && std::ssize(running_) < options_.jobs;) {
      next = take_up(*next) ? waiting.erase(next) : std::next(next);
    }
    if (!options_.quiet) {
      std::vector<std::string> names;
      for (const Job& job : running_) names.push_back(files_[job.file].name);
      const std::chrono::duration<double> elapsed = std::chrono::steady_clock::now() - begun;
      const std::string bar = batch_progress_bar(done_, size(), elapsed.count(), names);
      if (std::exchange(shown, bar) != bar) show_live_line(bar);
    }
    ChildProcess::wait_for_any();
    for (auto job = running_.begin(); job != running_.end();) {
      job = collect(*job) ? running_.erase(job) : std::next(job);
    }
  }
}

std::vector<BatchRow> Batch::finished_rows() const {
  std::vector<BatchRow> rows;
  for (const std::optional<BatchRow>& row : rows_) {
    if (row) rows.push_back(*row);
  }
  return rows;
}

int run_batch(const BatchOptions& options) {
  validate(options.solve.settings);
  if (options.jobs < 1) throw InputError("--jobs must be at least 1");
  if (options.resume && options.results.empty()) throw InputError("--resume needs --results");
  if (options.results == "-" || options.results.ends_with(".gz")) {
    throw InputError("--results needs the name of a plain file, which rows can be added to");
  }
  Batch batch(options);
  catch_stop_signals();
  batch.run();

  const std::vector<BatchRow> rows = batch.finished_rows();
  print_result(batch_closing_table(rows, batch.size(), !options.reference.empty()));
  if (stop_signal() != 0) return kExitSignal + stop_signal();
  const auto is_right = [](const BatchRow& row) { return row.solved() && row.agrees.value_or(true); };
  return batch.found_everything() && std::ranges::all_of(rows, is_right) ? kExitSuccess : kExitUnsolved;
}

/// Takes over those options of `solve` that name no file, and records them for each problem's process.
void declare_forwarded_options(Command& command, BatchOptions& options) {
  Command solve("solve", "", {});
  solve.group = "Each problem";
  declare_problem(solve, "FILE", options.solve.problem);
  declare_solve_options(solve, options.solve, "1e-6");
  for (Parameter& parameter : solve.parameters) {
    if (!parameter.names.starts_with("--") || parameter.group == "Output") continue;
    if (parameter.names == "--threads")
      parameter.help = "Threads for each problem (default: cores over jobs)";
    parameter.assign = [&options, original = parameter](const std::string& text) {
      original.assign(text);
      options.forwarded.push_back(original.names + (original.value_name.empty() ? "" : "=" + text));
    };
    command.parameters.push_back(parameter);
  }
}

}  // namespace

Command batch_command() {
  Command command(
      "batch", "Solve many problems, each in its own process",
      {"bala batch problems/ --results results.csv --jobs 4",
       "bala batch problems/ --results results.csv --resume --time-limit 600 --memory-limit 8G",
       "parallel bala batch problems/ --results results.csv --threads 1 --shard {}/4 ::: 1 2 3 4"});
  BatchOptions& options = command.runs(run_batch);
  command.argument("PATH", options.paths, "Problem files, and folders to search for them");
  command.option("--results", "OUT.csv", options.results, "Add a row as each problem ends");
  command.flag("--resume", options.resume, "Skip the problems that the results file already holds");
  command.option("-j,--jobs", "N", options.jobs, "Problems to run at once (default 1)");
  command.add("--shard", "I/N", "Run only every Nth problem, from the Ith; I counts from 1",
              [&options](const std::string& text) { parse_shard(text, options); });
  command.option("--reference", "TSV", options.reference, "Compare with a table of known answers");
  command.option("--solutions", "FOLDER", options.solutions, "Write each solution there, as PROBLEM.json");
  command.flag("-q,--quiet", options.quiet, "Show no progress");
  command.group = "Each problem";
  command.add("--memory-limit", "SIZE", "Memory that a problem may use, such as 500M, 4G or 15GiB",
              [&options](const std::string& text) { options.memory_limit = parse_size(text); });
  declare_forwarded_options(command, options);
  return command;
}

}  // namespace bala
