#include "parsers/text_source.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <iconv.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdint>
#include <memory>
#include <string_view>
#include <system_error>
#include <utility>

#include "lib/model/error.hpp"
#include "lib/platform/huge_pages.hpp"
#include "lib/platform/machine.hpp"

namespace bala {
namespace {

using namespace std::string_view_literals;

/// Large enough that system calls cost little, and small enough to stay in cache.
constexpr std::size_t kInputChunk = std::size_t{1} << 17;

/// Makes room for `size` bytes. An endless stream or a gzip bomb ends here, before memory does.
void reserve_input(const std::string& name, std::string& bytes, std::size_t size) {
  if (size <= bytes.capacity()) return;
  // The text, its copy while it grows, and what is parsed from it must all fit.
  const double allowed = memory_limit() / 4;
  if (static_cast<double>(size) > allowed) {
    throw InputError(fmt::format("{}: the input is larger than {}, a quarter of the memory available", name,
                                 format_bytes(allowed)));
  }
  reserve_on_huge_pages(bytes, std::max(size, 2 * bytes.capacity()));
}

[[noreturn]] void fail_to_read(const std::string& name) {
  throw InputError(fmt::format("{}: cannot read: {}", name, std::generic_category().message(errno)));
}

void refuse_other_archives(const std::string& name, std::string_view bytes) {
  constexpr std::array<std::pair<std::string_view, std::string_view>, 6> kOtherArchives{{
      {"\x1f\x8b", "gzip twice"},
      {"BZh", "bzip2"},
      {"\xfd\x37zXZ", "xz"},
      {"\x28\xb5\x2f\xfd", "zstd"},
      {"PK\x03\x04", "zip"},
      {"7z\xbc\xaf", "7-Zip"},
  }};
  for (const auto& [magic, tool] : kOtherArchives) {
    if (bytes.starts_with(magic)) {
      throw InputError(fmt::format("{}: the file is compressed with {}; unpack it first", name, tool));
    }
  }
}

/// iconv's name for the encoding, if that is UTF-16 or UTF-32.
const char* wide_encoding(std::string_view bytes) {
  if (bytes.starts_with("\xff\xfe\0\0"sv) || bytes.starts_with("\0\0\xfe\xff"sv)) return "UTF-32";
  if (bytes.starts_with("\xff\xfe") || bytes.starts_with("\xfe\xff")) return "UTF-16";
  // Without a mark, UTF-16 shows as a zero in the same half of most pairs of bytes.
  const std::size_t pairs = std::min(bytes.size(), kInputChunk) / 2;
  std::array<std::size_t, 2> zeros{};
  for (std::size_t at = 0; at < 2 * pairs; ++at) zeros[at % 2] += bytes[at] == '\0' ? 1 : 0;
  const auto [fewer, more] = std::minmax(zeros[0], zeros[1]);
  if (3 * more <= pairs || 8 * fewer > more) return nullptr;
  return zeros[0] > zeros[1] ? "UTF-16BE" : "UTF-16LE";
}

/// A unit that is no character, such as half a surrogate pair in a comment, becomes a question mark.
std::string to_utf8(const std::string& name, std::string& bytes, const char* encoding) {
  iconv_t converter = iconv_open("UTF-8", encoding);
  if (reinterpret_cast<std::intptr_t>(converter) == -1) fail_to_read(name);
  const std::unique_ptr<iconv_t, void (*)(iconv_t*)> guard(&converter,
                                                           [](iconv_t* open) { iconv_close(*open); });
  std::string text(bytes.size() / 2 * 3, '\0');
  char* in = bytes.data();
  char* out = text.data();
  std::size_t left = bytes.size();
  std::size_t room = text.size();
  while (iconv(converter, &in, &left, &out, &room) == static_cast<std::size_t>(-1)) {
    if (errno != EILSEQ)
      throw InputError(fmt::format("{}: the {:.6} text ends within a character", name, encoding));
    const std::size_t unit = encoding == "UTF-32"sv ? 4 : 2;
    in += unit, left -= unit;
    *out++ = '?', --room;
  }
  text.resize(text.size() - room);
  return text;
}

/// Replaces in place, so `to` must be no longer than `from`. Text without `from` costs one memchr.
void shrink_each(std::string& text, std::string_view from, std::string_view to) {
  std::size_t found = text.find(from);
  if (found == std::string::npos) return;
  char* out = text.data() + found;
  while (found != std::string::npos) {
    const std::size_t start = found + from.size();
    found = text.find(from, start);
    const std::size_t count = std::min(found, text.size()) - start;
    out = std::copy(to.begin(), to.end(), out);
    std::char_traits<char>::move(out, text.data() + start, count);
    out += count;
  }
  text.resize(static_cast<std::size_t>(out - text.data()));
}

}  // namespace

std::string input_name(const std::string& path) {
  return path == "-" ? "standard input" : path;
}

bool has_extension(std::string_view name, std::string_view extension) {
  constexpr std::string_view kCompressed = ".gz";
  if (name.ends_with(kCompressed)) name.remove_suffix(kCompressed.size());
  return name.ends_with(extension);
}

std::string read_bytes(const std::string& path) {
  const std::string name = input_name(path);
  const int descriptor = path == "-" ? dup(STDIN_FILENO) : open(path.c_str(), O_RDONLY | O_CLOEXEC);
  if (descriptor < 0) fail_to_read(name);
  const std::unique_ptr<gzFile_s, int (*)(gzFile)> file(gzdopen(descriptor, "rb"), gzclose);
  if (!file) throw std::bad_alloc();
  std::string bytes;
  if (struct stat status{}; fstat(descriptor, &status) == 0)
    reserve_input(name, bytes, status.st_size + kInputChunk);
  for (int count = 1; count > 0;) {
    const std::size_t filled = bytes.size();
    reserve_input(name, bytes, filled + kInputChunk);
    bytes.resize(filled + kInputChunk);
    count = gzread(file.get(), &bytes[filled], kInputChunk);
    bytes.resize(filled + std::max(count, 0));
  }
  int error = Z_OK;
  gzerror(file.get(), &error);
  if (error == Z_ERRNO) fail_to_read(name);
  if (error == Z_MEM_ERROR) throw std::bad_alloc();
  if (error != Z_OK)
    throw InputError(name + ": the gzip data is " + (error == Z_BUF_ERROR ? "cut short" : "damaged"));
  refuse_other_archives(name, bytes);
  return bytes;
}

TextSource decode_text(std::string name, std::string bytes) {
  if (const char* encoding = wide_encoding(bytes)) bytes = to_utf8(name, bytes, encoding);
  shrink_each(bytes, "\xef\xbb\xbf", "");   // Joining files leaves byte-order marks in the middle too.
  shrink_each(bytes, "\xc2\xa0", " ");      // No-break space
  shrink_each(bytes, "\xe2\x88\x92", "-");  // Minus sign
  if (bytes.find('\r') != std::string::npos) {
    shrink_each(bytes, "\r\r\n", "\n");  // CRLF written through a stream in text mode
    shrink_each(bytes, "\r\n", "\n");
    std::replace(bytes.begin(), bytes.end(), '\r', '\n');
  }
  if (bytes.ends_with('\x1a')) bytes.pop_back();  // The end-of-file mark of DOS
  return {std::move(name), std::move(bytes)};
}

TextSource read_text(const std::string& path) {
  return decode_text(input_name(path), read_bytes(path));
}

}  // namespace bala
