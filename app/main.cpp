#include <fmt/core.h>

#include <algorithm>
#include <csignal>
#include <cstdlib>
#include <exception>
#include <filesystem>
#include <mutex>

#include "app/commands/commands.hpp"
#include "app/commands/csdp.hpp"
#include "app/process/signals.hpp"
#include "app/process/streams.hpp"
#include "app/reports/summary.hpp"
#include "app/terminal/terminal.hpp"
#include "lib/model/error.hpp"
#include "lib/platform/machine.hpp"
#include "parsers/temporaries.hpp"

namespace bala {
namespace {

/// The words are searched, not the parsed options, so that wrong usage is reported as JSON too.
int report_failure(const std::vector<std::string>& words, const std::string& message, int code) {
  print_error(message);
  if (std::find(words.begin(), words.end(), "--json") == words.end()) return code;
  try {
    print_result(error_json(message));
  } catch (const std::exception& error) {
    if (message != error.what()) print_error(error.what());
  }
  return code;
}

/// Reports the exception that is being handled, and returns its exit code.
int report_exception(const std::vector<std::string>& words) {
  try {
    throw;
  } catch (const InputError& error) {
    return report_failure(words, error.what(), kExitBadInput);
  } catch (const std::bad_alloc&) {
    const std::string message = fmt::format(
        "out of memory (this process may use {}); try --route low-rank, fewer --threads, or a larger machine",
        format_bytes(memory_limit()));
    return report_failure(words, message, kExitFailure);
  } catch (const std::exception& error) {
    return report_failure(words, error.what(), kExitFailure);
  }
}

/// An exception cannot leave a parallel region, so memory that runs out in one would end in an abort.
void report_exceptions_in_threads(const std::vector<std::string>& words) {
  static const std::vector<std::string> kept_words = words;
  std::set_terminate([] {
    static std::recursive_mutex first_thread;
    static bool reporting = false;
    first_thread.lock();
    remove_temporaries();
    if (!std::current_exception() || std::exchange(reporting, true)) std::abort();
    std::_Exit(report_exception(kept_words));
  });
}

/// The first of `words` is the program's own name.
int run_words(const std::vector<std::string>& words, int argc, const char* const* argv) {
  if (!words.empty() && std::filesystem::path(words[0]).stem() == "csdp") {
    return run_as_csdp({words.begin() + 1, words.end()});
  }
  const auto is_help = [](const std::string& word) { return word == "--help" || word == "-h"; };
  if (words.size() > 1 && words[1] == "csdp" && std::none_of(words.begin(), words.end(), is_help)) {
    return run_as_csdp({words.begin() + 2, words.end()});
  }
  report_exceptions_in_threads(words);
  return run_command_line(all_commands(), argc, argv);
}

}  // namespace
}  // namespace bala

int main(int argc, char** argv) {
  bala::occupy_closed_streams();
  bala::clean_up_on_stop_signals();
  // A file that outgrows `ulimit -f` is then a failed write, which is reported and leaves nothing behind.
  static_cast<void>(std::signal(SIGXFSZ, SIG_IGN));
  bala::keep_freed_memory();
  const std::vector<std::string> words(argv, argv + argc);
  try {
    return bala::run_words(words, argc, argv);
  } catch (...) {
    return bala::report_exception(words);
  }
}
