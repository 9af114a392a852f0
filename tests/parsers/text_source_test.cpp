#include "parsers/text_source.hpp"

#include <doctest/doctest.h>

#include "parsers/line_scanner.hpp"
#include "parsers/output_file.hpp"
#include "tests/support/problem_text.hpp"
#include "tests/support/scratch_folder.hpp"

namespace bala {
namespace {

using doctest::Contains;

std::string widened(std::u16string_view text, std::size_t width, bool big_endian) {
  std::string bytes;
  for (const unsigned code : text) {
    for (std::size_t k = 0; k < width; ++k)
      bytes += static_cast<char>(code >> 8 * (big_endian ? width - 1 - k : k));
  }
  return bytes;
}

std::string gzipped(const std::string& text) {
  const ScratchFolder folder;
  OutputFile file(folder.path("a.gz"));
  file.write(text);
  file.commit();
  return folder.read("a.gz");
}

std::string unpacked(const std::string& bytes) {
  const ScratchFolder folder;
  return read_bytes(folder.write("in", bytes));
}

doctest::String decompression_error(const std::string& bytes) {
  return input_error_of([&] { unpacked(bytes); }).c_str();
}

TEST_CASE("UTF-16 and UTF-32 of either byte order become UTF-8") {
  for (const bool big_endian : {false, true}) {
    for (const std::string& bytes : {widened(u"\ufeff* \u00e9\u4e00\r\n12 345\r\n", 2, big_endian),
                                     widened(u"\ufeff* \u00e9\u4e00\r\n12 345\r\n", 4, big_endian)}) {
      CHECK(decode_text("in", bytes).text == "* \xc3\xa9\xe4\xb8\x80\n12 345\n");
    }
    CHECK(decode_text("in", widened(u"* \u00e9\n12 345\n", 2, big_endian)).text == "* \xc3\xa9\n12 345\n");
  }
  CHECK(decode_text("in", widened(u"\ufeff* \xd800 \U0001F600\n1", 2, false)).text ==
        "* ? \xf0\x9f\x98\x80\n1");
  CHECK(input_error_of([] { decode_text("in", "\xff\xfe\x31"); }) ==
        "in: the UTF-16 text ends within a character");
}

TEST_CASE("marks, line ends and typographic characters are made plain") {
  CHECK(decode_text("in", "\xef\xbb\xbfx\r\ny\rz\r\r\nw\n\x1a").text == "x\ny\nz\nw\n");
  CHECK(decode_text("in",
                    "1\xc2\xa0\xe2\x88\x92"
                    "2")
            .text == "1 -2");
  const std::string odd_comment("* \xe9\xff\0 in Latin-1\n1\n", 19);
  CHECK(decode_text("in", odd_comment).text == odd_comment);
}

TEST_CASE("gzip is undone across members, and every cut or damage is refused") {
  std::string long_text;
  for (int k = 0; k < 60000; ++k) long_text += std::to_string(k * 7919L % 100003) + "\n";
  CHECK(unpacked(gzipped(long_text) + gzipped("") + gzipped("end") + std::string(9, '\0')) ==
        long_text + "end");

  const std::string packed = gzipped("1 2 3 4 5\n");
  for (std::size_t size = 2; size < packed.size(); ++size) {
    CHECK(decompression_error(packed.substr(0, size)) == Contains("cut short"));
  }
  std::string wrong_sum = packed;
  wrong_sum[packed.size() - 6] ^= 1;
  CHECK(decompression_error(wrong_sum) == Contains("damaged"));
  CHECK(decompression_error(packed + wrong_sum) == Contains("damaged"));
  CHECK(decompression_error("BZh91AY") == Contains("bzip2"));
}

TEST_CASE("a path that cannot be read is named with the cause") {
  const ScratchFolder folder;
  CHECK(read_text(folder.write("named.txt", gzipped("1\r\n"))).text == "1\n");
  CHECK(input_error_of([&] { read_text(folder.path("none")); }) ==
        folder.path("none") + ": cannot read: No such file or directory");
  CHECK(input_error_of([&] { read_text(folder.path("")); }) ==
        folder.path("") + ": cannot read: Is a directory");
}

TEST_CASE("numbers are read in every usual spelling, and in no other") {
  CHECK(parse_number("+1.5") == 1.5);
  CHECK(parse_number("-.5") == -0.5);
  CHECK(parse_number("5.") == 5);
  CHECK(parse_number("-0.3D+01") == -3);
  CHECK(parse_number("1d-2") == 0.01);
  CHECK(parse_number("1E+000") == 1);
  CHECK(parse_number("1e-400") == 0);
  CHECK(parse_number("5e-324") == 5e-324);
  for (const char* text :
       {"", "+", "+-1", "--1", "1e", "1e400", "nan", "-inf", "0x10", "1.2.3", "1d1d1", "1-2", "1_0"}) {
    CHECK_MESSAGE(!parse_number(text), std::string(text));
  }
  CHECK(parse_integer("+3") == 3);
  CHECK(parse_integer("1.0000000e+01") == 10);
  CHECK(!parse_integer("1.5"));
  CHECK(!parse_integer("18446744073709551617"));
}

TEST_CASE("the scanner splits fields, skips comments and names the line") {
  const TextSource source{"in", "# note\n\n 1,2.5\t-3 # 4\nx\x1b[0m"};
  LineScanner scanner(source, {.separators = ",", .comment_marks = "#"});
  CHECK(!scanner.has_field());
  REQUIRE(scanner.seek_field());
  CHECK(scanner.count_fields() == 3);
  CHECK(scanner.integer("a") == 1);
  CHECK(scanner.number("b") == 2.5);
  CHECK(input_error_of([&] { scanner.integer("c", 0, 9); }) == "in:3: expected c from 0 to 9, found -3");
  REQUIRE(scanner.seek_field());
  CHECK(input_error_of([&] { scanner.number("d"); }) ==
        "in:4: expected d (a finite number), found 'x\\x1b[0m'");
  CHECK(!scanner.seek_field());
  CHECK(input_error_of([&] { scanner.number("e"); }) == "in:4: expected e, but the file ends");
}

}  // namespace
}  // namespace bala
