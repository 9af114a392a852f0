#pragma once

#include <string>
#include <string_view>

namespace bala {

/// Writes a command's result to standard output. Throws if it cannot be written.
void print_result(std::string_view text);

/// Writes progress or a remark to standard error, in place of any live line. Here and below, bytes that do
/// not print are escaped.
void print_diagnostic(std::string_view text);

void print_warning(const std::string& message);
void print_error(const std::string& message);

/// Whether standard error is a terminal that can redraw a line.
bool has_live_line();

/// Shows a line, cut to the terminal's width, that the next output replaces. Does nothing without a terminal.
void show_live_line(std::string_view text);

}  // namespace bala
