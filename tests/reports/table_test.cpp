#include "app/reports/table.hpp"

#include <doctest/doctest.h>

#include <cmath>
#include <random>

#include "tests/support/problem_text.hpp"

namespace bala {
namespace {

Table table_of(const std::string& text, Table::TornRow torn = Table::TornRow::Refuse) {
  return {TextSource{"in", text}, torn};
}

std::string random_cell(std::mt19937& random) {
  constexpr std::string_view kLetters = "ab1 ,;\t\"'\n\r#=\xff";
  std::string text(random() % 6, ' ');
  for (char& letter : text) letter = kLetters[random() % kLetters.size()];
  return text;
}

}  // namespace

TEST_CASE("a table is read with any of its separators and line ends") {
  for (const char* text :
       {"a,b\n1,2.5\n", "# note\n\na\tb\r\n1\t2.5\r\n\t\n", "\xEF\xBB\xBF\"a\";b\n 1 ;\"2.5\";"}) {
    const Table table = table_of(text);
    REQUIRE(table.rows().size() == 1);
    CHECK(table.number(table.rows()[0], table.require("a")) == 1);
    CHECK(table.number(table.rows()[0], table.require("b")) == 2.5);
  }
  const Table sparse = table_of("a,b\n-inf\n");
  CHECK(std::isinf(sparse.number(sparse.rows()[0], 0)));
  CHECK(std::isnan(sparse.number(sparse.rows()[0], 1)));
}

TEST_CASE("a table's faults name their line") {
  CHECK(input_error_of([] { table_of("a,b\n\"x\ny\",1\n1,2,3\n"); }) ==
        "in:4: 3 cells, but the header has 2");
  CHECK(input_error_of([] { table_of("a,b\n\"x,1\n"); }) == "in:2: a quotation mark is never closed");
  CHECK(input_error_of([] { table_of("\n# only this"); }) == "in: the file is empty");
}

TEST_CASE("any text comes back from its cell, and a table cut anywhere keeps its whole rows") {
  std::mt19937 random(1);
  for (int trial = 0; trial < 300; ++trial) {
    const std::string first = random_cell(random);
    const std::string second = random_cell(random);
    const std::string whole = "a,b\n" + text_cell(first) + ",1\n";
    const std::string text = whole + text_cell(second) + ",2\n";
    const Table table = table_of(text);
    REQUIRE(table.rows().size() == 2);
    CHECK(cell_text(table.rows()[0].cells[0]) == first);
    CHECK(cell_text(table.rows()[1].cells[0]) == second);
    for (std::size_t cut = whole.size(); text[cut + 1] != '\n' && text[cut] != '\n'; ++cut) {
      CHECK(table_of(text.substr(0, cut), Table::TornRow::Drop).whole_bytes() == whole.size());
    }
  }
}

}  // namespace bala
