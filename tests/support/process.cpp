#include "tests/support/process.hpp"

#include <fcntl.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <cstdlib>
#include <system_error>
#include <utility>

namespace bala {

std::string Finished::field(const std::string& key) const {
  const std::string label = '"' + key + "\":";
  const std::size_t found = out.find(label);
  if (found == std::string::npos) return "absent";
  const std::size_t first = out.find_first_not_of(' ', found + label.size());
  if (out[first] == '[') return out.substr(first, out.find(']', first) + 1 - first);
  if (out[first] != '"') return out.substr(first, out.find_first_of(",}", first) - first);
  std::string text;
  for (std::size_t at = first + 1; out.at(at) != '"'; ++at) text += out[out[at] == '\\' ? ++at : at];
  return text;
}

Process::Process(const std::vector<std::string>& arguments, const Launch& launch) {
  std::vector<std::string> words = arguments;
  words.insert(words.begin(), launch.program);
  std::vector<char*> argv(words.size() + 1);
  for (std::size_t k = 0; k < words.size(); ++k) argv[k] = words[k].data();
  setenv("OMP_NUM_THREADS", "1", 1);

  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, launch.input.c_str(), O_RDONLY, 0);
  posix_spawn_file_actions_addopen(&actions, STDOUT_FILENO, captured_.write("out", "").c_str(), O_WRONLY, 0);
  posix_spawn_file_actions_addopen(&actions, STDERR_FILENO, captured_.write("err", "").c_str(), O_WRONLY, 0);
  if (!launch.folder.empty()) posix_spawn_file_actions_addchdir_np(&actions, launch.folder.c_str());
  const int error = posix_spawn(&pid_, argv[0], &actions, nullptr, argv.data(), environ);
  posix_spawn_file_actions_destroy(&actions);
  if (error != 0) throw std::system_error(error, std::generic_category(), "cannot run " + launch.program);
}

Process::~Process() {
  if (pid_ <= 0) return;
  signal(SIGKILL);
  waitpid(pid_, nullptr, 0);
}

void Process::signal(int number) const {
  if (pid_ > 0) kill(pid_, number);
}

Finished Process::wait() {
  int status = 0;
  waitpid(std::exchange(pid_, -1), &status, 0);
  return {WIFEXITED(status) ? WEXITSTATUS(status) : -WTERMSIG(status), captured_.read("out"),
          captured_.read("err")};
}

Finished run_bala(const std::vector<std::string>& arguments, const Launch& launch) {
  return Process(arguments, launch).wait();
}

bool eventually(const std::function<bool()>& condition) {
  constexpr int kPolls = 30'000;
  constexpr useconds_t kPollMicroseconds = 2000;
  for (int poll = 0; poll < kPolls; ++poll) {
    if (condition()) return true;
    usleep(kPollMicroseconds);
  }
  return false;
}

}  // namespace bala
