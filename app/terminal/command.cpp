#include "app/terminal/command.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <cmath>

#include "lib/model/error.hpp"

namespace bala {
namespace {

template <class Number>
void parse_whole_text(const std::string& text, Number& target, const char* kind) {
  const char* end = text.data() + text.size();
  const auto [stop, error] = std::from_chars(text.data() + (text.starts_with('+') ? 1 : 0), end, target);
  if (error == std::errc::result_out_of_range) throw InputError(fmt::format("{} is out of range", text));
  if (error != std::errc{} || stop != end) throw InputError(fmt::format("'{}' is not {}", text, kind));
}

}  // namespace

void parse_value(const std::string& text, double& target) {
  parse_whole_text(text, target, "a number");
  if (std::isnan(target)) throw InputError(fmt::format("'{}' is not a number", text));
}

void parse_value(const std::string& text, int& target) {
  parse_whole_text(text, target, "a whole number");
}

void parse_value(const std::string& text, long& target) {
  parse_whole_text(text, target, "a whole number");
}

void parse_value(const std::string& text, unsigned long& target) {
  parse_whole_text(text, target, "a whole number of at least 0");
}

void parse_value(const std::string& text, std::string& target) {
  if (text.empty()) throw InputError("the value is empty");
  target = text;
}

std::size_t parse_choice(const std::string& text, const std::vector<std::string>& words) {
  const auto found = std::find(words.begin(), words.end(), text);
  if (found == words.end()) {
    throw InputError(fmt::format("'{}' is not one of {}", text, fmt::join(words, ", ")));
  }
  return static_cast<std::size_t>(found - words.begin());
}

Parameter& Command::flag(std::string names, bool& target, std::string help) {
  return add(std::move(names), "", std::move(help), [&target](const std::string&) { target = true; });
}

Parameter& Command::add(std::string names, std::string value_name, std::string help,
                        std::function<void(const std::string&)> assign) {
  return parameters.emplace_back(Parameter{.names = std::move(names),
                                           .value_name = std::move(value_name),
                                           .help = std::move(help),
                                           .assign = std::move(assign),
                                           .group = group});
}

}  // namespace bala
