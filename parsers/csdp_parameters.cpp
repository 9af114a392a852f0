#include "parsers/csdp_parameters.hpp"

#include "parsers/line_scanner.hpp"

namespace bala {

CsdpParameters parse_csdp_parameters(const TextSource& source) {
  CsdpParameters parameters;
  LineScanner scanner(source, {.separators = "=", .comment_marks = "#"});
  const auto tolerance = [&scanner] {
    const double value = scanner.number("a tolerance");
    if (value <= 0) scanner.fail("a tolerance must be positive");
    return value;
  };
  while (scanner.next_data_line()) {
    const std::string_view name = scanner.field();
    if (name == "axtol") parameters.axtol = tolerance();
    if (name == "atytol") parameters.atytol = tolerance();
    if (name == "objtol") parameters.objtol = tolerance();
    if (name == "maxiter") parameters.maxiter = std::max(0L, scanner.integer("an iteration limit"));
    if (name == "printlevel") parameters.printlevel = scanner.integer("a print level");
  }
  return parameters;
}

}  // namespace bala
