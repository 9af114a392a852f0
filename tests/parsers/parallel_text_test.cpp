#include "parsers/parallel_text.hpp"

#include <doctest/doctest.h>
#include <fmt/core.h>

#include "tests/support/scratch_folder.hpp"

namespace bala {
namespace {

TEST_CASE("rows that threads format are written in order, and a failure in one is reported") {
  const ScratchFolder folder;
  for (const int rows : {0, 3, 50001}) {
    const RowFormatter number = [](int row, std::string& text) { text += fmt::format("{}\n", row); };
    std::string expected;
    for (int row = 0; row < rows; ++row) number(row, expected);
    OutputFile file(folder.path("rows"));
    write_rows(file, rows, 7, number);
    file.commit();
    CHECK(folder.read("rows") == expected);
  }
  OutputFile full("/dev/full");
  CHECK_THROWS_AS(write_rows(full, 50001, 7, [](int /*row*/, std::string& text) { text += "some text\n"; }),
                  std::system_error);
}

}  // namespace
}  // namespace bala
