#include "parsers/csdp_parameters.hpp"

#include <algorithm>
#include <cctype>
#include <climits>

#include "parsers/line_scanner.hpp"

namespace bala {
namespace {

/// The number that begins the next field. CSDP reads with scanf, which leaves what follows, such as a ';'.
double leading_number(LineScanner& scanner) {
  const std::string_view field = scanner.field();
  const std::string_view digits = field.substr(0, field.find_first_not_of("+-.0123456789eEdD"));
  const std::optional<double> number = parse_number(digits);
  if (!number) scanner.fail_expecting("a number", field);
  return *number;
}

/// A fraction is dropped, as in CSDP.
long leading_count(LineScanner& scanner) {
  return static_cast<long>(std::clamp<double>(leading_number(scanner), 0, INT_MAX));
}

}  // namespace

CsdpParameters parse_csdp_parameters(const TextSource& source) {
  CsdpParameters parameters;
  LineScanner scanner(source, {.separators = "=", .comment_marks = "#"});
  while (scanner.next_data_line()) {
    std::string name(scanner.field());
    for (char& letter : name) letter = static_cast<char>(std::tolower(static_cast<unsigned char>(letter)));
    if (name == "axtol") parameters.axtol = leading_number(scanner);
    if (name == "atytol") parameters.atytol = leading_number(scanner);
    if (name == "objtol") parameters.objtol = leading_number(scanner);
    if (name == "maxiter") parameters.maxiter = leading_count(scanner);
    if (name == "printlevel") parameters.printlevel = leading_count(scanner);
    if (name == "usexzgap") parameters.usexzgap = leading_count(scanner) != 0;
  }
  return parameters;
}

}  // namespace bala
