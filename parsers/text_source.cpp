#include "parsers/text_source.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdint>
#include <memory>
#include <optional>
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
constexpr std::string_view kGzipMagic = "\x1f\x8b";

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

std::string read_descriptor(const std::string& name, int descriptor) {
  std::string bytes;
  struct stat status {};
  if (fstat(descriptor, &status) == 0 && S_ISREG(status.st_mode)) {
    reserve_input(name, bytes, static_cast<std::size_t>(status.st_size) + 1);  // One more, to find the end.
  }
  for (std::size_t filled = 0;;) {
    if (filled == bytes.size()) {
      reserve_input(name, bytes, filled + 1);
      bytes.resize(std::min(bytes.capacity(), filled + kInputChunk));
    }
    const ssize_t count = read(descriptor, bytes.data() + filled, bytes.size() - filled);
    if (count < 0 && errno != EINTR) fail_to_read(name);
    if (count > 0) filled += static_cast<std::size_t>(count);
    if (count == 0) {
      bytes.resize(filled);
      return bytes;
    }
  }
}

std::string gunzip(const std::string& name, std::string_view packed) {
  constexpr int kGzipWindow = 16 + MAX_WBITS;
  z_stream stream{};
  if (inflateInit2(&stream, kGzipWindow) != Z_OK) throw std::bad_alloc();
  const std::unique_ptr<z_stream, int (*)(z_stream*)> guard(&stream, inflateEnd);
  std::string bytes;
  std::string chunk(kInputChunk, '\0');
  while (true) {
    const std::size_t offered = std::min(packed.size(), kInputChunk);
    stream.next_in = reinterpret_cast<Bytef*>(const_cast<char*>(packed.data()));
    stream.avail_in = static_cast<uInt>(offered);
    stream.next_out = reinterpret_cast<Bytef*>(chunk.data());
    stream.avail_out = static_cast<uInt>(chunk.size());
    const int code = inflate(&stream, Z_NO_FLUSH);
    if (code == Z_BUF_ERROR) throw InputError(name + ": the gzip data is cut short");
    if (code != Z_OK && code != Z_STREAM_END) {
      throw InputError(fmt::format("{}: the gzip data is damaged ({})", name,
                                   stream.msg != nullptr ? stream.msg : zError(code)));
    }
    packed.remove_prefix(offered - stream.avail_in);
    const std::size_t count = chunk.size() - stream.avail_out;
    reserve_input(name, bytes, bytes.size() + count);
    bytes.append(chunk, 0, count);
    if (code != Z_STREAM_END) continue;
    // Block devices and tar pad with zeros. Anything else has to be another member.
    if (packed.find_first_not_of('\0') == std::string_view::npos) return bytes;
    inflateReset(&stream);
  }
}

struct WideEncoding {
  std::size_t width;
  bool big_endian;
};

std::optional<WideEncoding> detect_wide_encoding(std::string_view bytes) {
  if (bytes.starts_with("\xff\xfe\0\0"sv)) return WideEncoding{4, false};
  if (bytes.starts_with("\0\0\xfe\xff"sv)) return WideEncoding{4, true};
  if (bytes.starts_with("\xff\xfe")) return WideEncoding{2, false};
  if (bytes.starts_with("\xfe\xff")) return WideEncoding{2, true};
  // Without a mark, UTF-16 shows as a zero in the same half of most pairs of bytes.
  const std::size_t pairs = std::min(bytes.size(), kInputChunk) / 2;
  std::array<std::size_t, 2> zeros{};
  for (std::size_t at = 0; at < 2 * pairs; ++at) zeros[at % 2] += bytes[at] == '\0' ? 1 : 0;
  const auto [fewer, more] = std::minmax(zeros[0], zeros[1]);
  if (3 * more <= pairs || 8 * fewer > more) return std::nullopt;
  return WideEncoding{2, zeros[0] > zeros[1]};
}

/// Characters beyond U+FFFF can only be in comments, so they become the replacement character.
void append_utf8(std::string& text, std::uint32_t code) {
  if (code > 0xffff || (code >= 0xd800 && code < 0xe000)) code = 0xfffd;
  if (code < 0x80) {
    text += static_cast<char>(code);
    return;
  }
  if (code < 0x800) {
    text += static_cast<char>(0xc0 | code >> 6);
  } else {
    text += static_cast<char>(0xe0 | code >> 12);
    text += static_cast<char>(0x80 | (code >> 6 & 0x3f));
  }
  text += static_cast<char>(0x80 | (code & 0x3f));
}

std::string narrow_to_utf8(const std::string& name, std::string_view bytes, WideEncoding encoding) {
  if (bytes.size() % encoding.width != 0) {
    throw InputError(fmt::format("{}: the UTF-{} text ends within a character", name, 8 * encoding.width));
  }
  std::string text;
  text.reserve(bytes.size() / encoding.width);
  for (std::size_t at = 0; at < bytes.size(); at += encoding.width) {
    std::uint32_t code = 0;
    for (std::size_t k = 0; k < encoding.width; ++k) {
      const std::size_t place = encoding.big_endian ? k : encoding.width - 1 - k;
      code = code << 8 | static_cast<unsigned char>(bytes[at + place]);
    }
    append_utf8(text, code);
  }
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
  int descriptor = path == "-" ? dup(STDIN_FILENO) : open(path.c_str(), O_RDONLY | O_CLOEXEC);
  if (descriptor < 0) fail_to_read(name);
  const std::unique_ptr<int, void (*)(const int*)> guard(&descriptor, [](const int* open) { close(*open); });
  return decompress(name, read_descriptor(name, descriptor));
}

std::string decompress(const std::string& name, std::string bytes) {
  if (bytes.starts_with(kGzipMagic)) bytes = gunzip(name, bytes);
  constexpr std::array<std::pair<std::string_view, std::string_view>, 6> kOtherArchives{{
      {kGzipMagic, "gzip twice"},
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
  return bytes;
}

TextSource decode_text(std::string name, std::string bytes) {
  if (const auto encoding = detect_wide_encoding(bytes)) bytes = narrow_to_utf8(name, bytes, *encoding);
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
