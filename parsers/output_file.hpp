#pragma once

#include <fmt/format.h>

#include <optional>
#include <string>
#include <string_view>
#include <utility>

#include "parsers/temporaries.hpp"

struct gzFile_s;

namespace bala {

/// A file that appears whole or not at all: bytes go to a temporary file beside it, which commit() syncs
/// and renames. A symbolic link is followed, and a name that ends in ".gz" is compressed. Devices, pipes
/// and standard output ("-") cannot be replaced, so they are written in place.
///
/// A path that cannot be opened throws InputError, and a write that fails later throws std::system_error.
class OutputFile {
 public:
  explicit OutputFile(std::string path);
  OutputFile(const OutputFile&) = delete;
  OutputFile& operator=(const OutputFile&) = delete;
  /// Without a commit, removes the temporary file and leaves what was at the path.
  ~OutputFile();

  void write(std::string_view bytes) {
    buffer_.append(bytes);
    if (buffer_.size() >= kBufferBytes) drain();
  }

  /// Takes a format string of fmt. "{}" gives the shortest digits that read back as the same double.
  template <typename... Args>
  void print(fmt::format_string<Args...> format, Args&&... args) {
    fmt::format_to(fmt::appender(buffer_), format, std::forward<Args>(args)...);
    if (buffer_.size() >= kBufferBytes) drain();
  }

  void commit();

 private:
  static constexpr std::size_t kBufferBytes = std::size_t{1} << 16;
  static constexpr std::size_t kWriteBackBytes = std::size_t{1} << 19;

  void drain();
  void discard() noexcept;
  [[noreturn]] void fail() const;

  std::string path_;
  std::string target_;     ///< The path with its links followed.
  std::string temporary_;  ///< Empty when writing in place, and after the commit.
  std::optional<ListedTemporary> listed_;
  int descriptor_ = -1;
  std::size_t unsynced_ = 0;
  gzFile_s* gzip_ = nullptr;
  fmt::memory_buffer buffer_;
};

/// Throws InputError unless an OutputFile could be opened at `path`. It changes nothing there, so that a
/// bad path can be refused before a long solve.
void require_writable(const std::string& path);

}  // namespace bala
