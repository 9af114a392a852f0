#include "app/terminal/command.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <CLI/CLI.hpp>
#include <algorithm>
#include <cmath>
#include <map>

#include "lib/model/error.hpp"

namespace bala {

template <class Number>
requires std::is_arithmetic_v<Number>
void parse_value(const std::string& text, Number& target) {
  // CLI11 would take a whole number with leading zeros for octal.
  const std::size_t zeros = std::is_integral_v<Number> ? text.find_first_not_of('0') : 0;
  if (text.empty() || !CLI::detail::lexical_cast(text.substr(std::min(zeros, text.size() - 1)), target) ||
      std::isnan(target) || (std::is_unsigned_v<Number> && text[0] == '-')) {
    throw InputError(
        fmt::format("'{}' is not a {}", text, std::is_integral_v<Number> ? "whole number" : "number"));
  }
}

template void parse_value(const std::string&, double&);
template void parse_value(const std::string&, int&);
template void parse_value(const std::string&, long&);
template void parse_value(const std::string&, unsigned long&);

double parse_size(std::string text) {
  std::map<std::string, double> units;  // Those of CLI::AsSizeValue, which takes no fraction such as 1.5G.
  for (int power = 1; const std::string prefix : {"k", "m", "g", "t"}) {
    units[prefix] = units[prefix + "b"] = std::pow(1000, power);
    units[prefix + "i"] = units[prefix + "ib"] = std::pow(1024, power++);
  }
  using Size = CLI::AsNumberWithUnit;
  double size = 0;
  try {
    Size(units, Size::Options(Size::CASE_INSENSITIVE | Size::UNIT_REQUIRED))(text);
    parse_value(text, size);
  } catch (const CLI::ValidationError&) {
    size = 0;
  }
  if (size <= 0) throw InputError("give a positive size with its unit, such as 500M, 4G or 15GiB");
  return size;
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
