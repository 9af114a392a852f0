#include "parsers/output_file.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

#include <cerrno>
#include <cstdlib>
#include <filesystem>
#include <mutex>
#include <system_error>

#include "lib/model/error.hpp"

namespace bala {
namespace {

[[noreturn]] void refuse_output(const std::string& path, int error) {
  throw InputError(fmt::format("{}: cannot write: {}", path, std::generic_category().message(error)));
}

/// What an output path leads to.
struct OutputTarget {
  std::string path;
  bool in_place = false;
  int stream = -1;  ///< Standard output or error, if the path is another name for it.
  int mode = -1;    ///< The permissions of the file that is there, if one is.
};

/// Follows links by hand, since the last may name a file that does not exist yet.
std::string follow_output_links(const std::string& start) {
  constexpr int kMostLinks = 40;  // As in Linux
  std::filesystem::path path = start;
  for (int links = 0; links < kMostLinks; ++links) {
    std::error_code not_a_link;
    const std::filesystem::path next = std::filesystem::read_symlink(path, not_a_link);
    if (not_a_link) return path;
    path = path.parent_path() / next;
  }
  refuse_output(start, ELOOP);
}

OutputTarget find_output_target(const std::string& path) {
  if (path.empty()) throw InputError("an output path is empty");
  if (path == "-") return {.path = path, .in_place = true, .stream = STDOUT_FILENO};
  struct stat status {};
  if (stat(path.c_str(), &status) != 0) {
    if (errno != ENOENT) refuse_output(path, errno);
    return {.path = follow_output_links(path)};
  }
  if (S_ISDIR(status.st_mode)) refuse_output(path, EISDIR);
  for (const int stream : {STDOUT_FILENO, STDERR_FILENO}) {
    struct stat open {};
    if (fstat(stream, &open) == 0 && open.st_dev == status.st_dev && open.st_ino == status.st_ino) {
      return {.path = path, .in_place = true, .stream = stream};
    }
  }
  if (access(path.c_str(), W_OK) != 0) refuse_output(path, errno);
  if (!S_ISREG(status.st_mode) || path.starts_with("/dev/fd/")) return {.path = path, .in_place = true};
  return {.path = follow_output_links(path), .mode = static_cast<int>(status.st_mode & ACCESSPERMS)};
}

/// The permissions that open() would give a new file. The mask can be read only by setting it.
mode_t new_file_mode() {
  static std::mutex one_caller;
  const std::lock_guard lock(one_caller);
  const mode_t mask = umask(S_IRWXG | S_IRWXO);
  umask(mask);
  return DEFFILEMODE & ~mask;
}

}  // namespace

OutputFile::OutputFile(std::string path) : path_(std::move(path)) {
  const OutputTarget target = find_output_target(path_);
  target_ = target.path;
  if (target.stream >= 0) {
    descriptor_ = fcntl(target.stream, F_DUPFD_CLOEXEC, 0);
  } else if (target.in_place) {
    descriptor_ = open(target_.c_str(), O_WRONLY | O_TRUNC | O_CLOEXEC);
  } else {
    constexpr std::string_view kSuffix = ".tmp";
    temporary_ = (std::filesystem::path(target_).parent_path() / ".bala-XXXXXX").concat(kSuffix);
    descriptor_ = mkostemps(temporary_.data(), kSuffix.size(), O_CLOEXEC);
    listed_.emplace(temporary_);
  }
  if (descriptor_ < 0) refuse_output(path_, errno);
  // Some file systems have no permissions, which is no reason to lose the output.
  if (!target.in_place) fchmod(descriptor_, target.mode >= 0 ? target.mode : new_file_mode());
  if (path_.ends_with(".gz")) {
    // zlib closes the descriptor that it is given, and ours is still to be synced after that.
    gzip_ = gzdopen(fcntl(descriptor_, F_DUPFD_CLOEXEC, 0), "wb");
    if (gzip_ == nullptr) {
      const int error = errno;
      discard();
      refuse_output(path_, error);
    }
  }
}

OutputFile::~OutputFile() {
  discard();
}

void OutputFile::discard() noexcept {
  if (gzip_ != nullptr) gzclose(gzip_);
  if (descriptor_ >= 0) close(descriptor_);
  if (!temporary_.empty()) unlink(temporary_.c_str());
}

void OutputFile::fail() const {
  throw std::system_error(errno, std::generic_category(), path_ + ": cannot write");
}

void OutputFile::drain() {
  std::string_view bytes(buffer_.data(), buffer_.size());
  if (gzip_ != nullptr) {
    if (gzfwrite(bytes.data(), 1, bytes.size(), gzip_) != bytes.size()) fail();
  } else {
    while (!bytes.empty()) {
      const ssize_t count = ::write(descriptor_, bytes.data(), bytes.size());
      if (count < 0 && errno != EINTR) fail();
      if (count > 0) bytes.remove_prefix(static_cast<std::size_t>(count));
    }
  }
  unsynced_ += buffer_.size();
  buffer_.clear();
#ifdef SYNC_FILE_RANGE_WRITE
  if (unsynced_ >= kWriteBackBytes && !temporary_.empty()) {
    // Only a hint, so that the disk works while more is formatted. The commit reports any failure.
    sync_file_range(descriptor_, 0, 0, SYNC_FILE_RANGE_WRITE);
    unsynced_ = 0;
  }
#endif
}

void OutputFile::commit() {
  drain();
  if (gzip_ != nullptr && gzclose(std::exchange(gzip_, nullptr)) != Z_OK) fail();
  if (!temporary_.empty() && fsync(descriptor_) != 0 && errno != EINVAL) fail();
  if (close(std::exchange(descriptor_, -1)) != 0) fail();
  if (!temporary_.empty() && rename(temporary_.c_str(), target_.c_str()) != 0) fail();
  temporary_.clear();
  listed_.reset();
}

void require_writable(const std::string& path) {
  // Opening a pipe would wait for its reader, and closing it would end the reader's input.
  if (!find_output_target(path).in_place) const OutputFile trial(path);
}

}  // namespace bala
