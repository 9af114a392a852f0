#include "parsers/output_file.hpp"

#include <doctest/doctest.h>
#include <fcntl.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

#include <csignal>
#include <system_error>

#include "tests/support/problem_text.hpp"
#include "tests/support/scratch_folder.hpp"

namespace bala {
namespace {

void commit_bytes(const std::string& path, const std::string& bytes) {
  OutputFile file(path);
  file.write(bytes);
  file.commit();
}

TEST_CASE("an output replaces the old file only on commit, and keeps its permissions") {
  const ScratchFolder folder;
  const std::string path = folder.write("out", "old");
  std::filesystem::permissions(path, std::filesystem::perms::owner_all);
  OutputFile(path).write(std::string(200000, 'x'));
  require_writable(path);
  CHECK(folder.read("out") == "old");
  CHECK(folder.count() == 1);

  OutputFile file(path);
  file.print("{} {}", 1, 0.1);
  file.commit();
  CHECK(folder.read("out") == "1 0.1");
  CHECK(folder.count() == 1);
  CHECK(std::filesystem::status(path).permissions() == std::filesystem::perms::owner_all);
}

TEST_CASE("an output follows a link, even to a file that is not there yet") {
  const ScratchFolder folder;
  std::filesystem::create_symlink("real", folder.path("link"));
  for (const char* text : {"first", "second"}) {
    commit_bytes(folder.path("link"), text);
    CHECK(std::filesystem::is_symlink(folder.path("link")));
    CHECK(folder.read("real") == text);
  }
}

TEST_CASE("a pipe is written in place, and checking it does not wait for a reader") {
  const ScratchFolder folder;
  const std::string path = folder.path("pipe");
  REQUIRE(mkfifo(path.c_str(), S_IRWXU) == 0);
  require_writable(path);
  const int reader = open(path.c_str(), O_RDONLY | O_NONBLOCK);
  commit_bytes(path, "abc");
  std::string received(3, ' ');
  CHECK(read(reader, received.data(), received.size()) == 3);
  close(reader);
  CHECK(received == "abc");
  CHECK(std::filesystem::is_fifo(path));
}

TEST_CASE("a path that cannot be written is refused beforehand") {
  const ScratchFolder folder;
  std::filesystem::create_symlink("loop", folder.path("loop"));
  for (const std::string& path :
       {folder.path("no/such"), folder.path("no/"), folder.path(""), folder.path("loop"),
        folder.write("file", "") + "/below", folder.path(std::string(300, 'n'))}) {
    CHECK(input_error_of([&] { require_writable(path); }).starts_with(path + ": cannot write: "));
  }
  CHECK(folder.count() == 2);
}

TEST_CASE("a write that fails throws, and leaves the old file") {
  const ScratchFolder folder;
  rlimit usual{};
  REQUIRE(getrlimit(RLIMIT_FSIZE, &usual) == 0);
  for (const char* name : {"out", "out.gz"}) {
    const std::string path = folder.write(name, "old");
    const rlimit tiny{8, usual.rlim_max};
    const auto handler = std::signal(SIGXFSZ, SIG_IGN);
    setrlimit(RLIMIT_FSIZE, &tiny);
    std::error_code failure;
    try {
      commit_bytes(path, "more than eight bytes");
    } catch (const std::system_error& error) {
      failure = error.code();
    }
    setrlimit(RLIMIT_FSIZE, &usual);
    std::signal(SIGXFSZ, handler);
    CHECK(failure == std::errc::file_too_large);
    CHECK(folder.read(name) == "old");
  }
  CHECK(folder.count() == 2);
}

}  // namespace
}  // namespace bala
