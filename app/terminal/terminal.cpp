#include "app/terminal/terminal.hpp"

#include <spdlog/logger.h>
#include <spdlog/sinks/stdout_color_sinks.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <cerrno>
#include <cstdio>
#include <cstdlib>
#include <system_error>

#include "app/reports/printable.hpp"

namespace bala {
namespace {

constexpr std::string_view kEraseLine = "\r\x1b[K";
constexpr std::size_t kUsualTerminalWidth = 80;

bool live_line_shown = false;

/// There is nowhere to report a failure to write to standard error.
void write_to_stderr(std::string_view text) {
  static_cast<void>(std::fwrite(text.data(), 1, text.size(), stderr));
}

void erase_live_line() {
  if (live_line_shown) write_to_stderr(kEraseLine);
  live_line_shown = false;
}

void log_message(spdlog::level::level_enum level, const std::string& message) {
  static spdlog::logger logger = [] {
    spdlog::logger made("bala", std::make_shared<spdlog::sinks::stderr_color_sink_st>());
    made.set_pattern("%n: %^%l%$: %v");
    return made;
  }();
  erase_live_line();
  logger.log(level, spdlog::string_view_t(printable(message)));
}

}  // namespace

void print_result(std::string_view text) {
  erase_live_line();
  if (std::fwrite(text.data(), 1, text.size(), stdout) != text.size() || std::fflush(stdout) != 0) {
    throw std::system_error(errno, std::generic_category(), "cannot write to standard output");
  }
}

void print_diagnostic(std::string_view text) {
  erase_live_line();
  write_to_stderr(printable(text, "\n"));
}

void print_warning(const std::string& message) {
  log_message(spdlog::level::warn, message);
}

void print_error(const std::string& message) {
  log_message(spdlog::level::err, message);
}

bool has_live_line() {
  static const bool capable = [] {
    const char* kind = std::getenv("TERM");
    return isatty(STDERR_FILENO) == 1 && (kind == nullptr || std::string_view(kind) != "dumb");
  }();
  return capable;
}

void show_live_line(std::string_view text) {
  if (!has_live_line()) return;
  winsize window{};
  const bool known = ioctl(STDERR_FILENO, TIOCGWINSZ, &window) == 0 && window.ws_col > 0;
  const std::size_t width = known ? window.ws_col : kUsualTerminalWidth;
  write_to_stderr(std::string(kEraseLine).append(printable(text), 0, width - 1));
  live_line_shown = true;
}

}  // namespace bala
