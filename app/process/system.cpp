#include "app/process/system.hpp"

#include <fcntl.h>
#include <unistd.h>

#ifdef __APPLE__
#include <libproc.h>

#include <array>
#include <cstdio>
#else
#include <sys/mman.h>
#include <sys/prctl.h>

#include <fstream>
#endif

namespace bala {

#ifdef __APPLE__

int open_nameless_file() {
  std::FILE* file = std::tmpfile();
  if (file == nullptr) return -1;
  const int descriptor = fcntl(fileno(file), F_DUPFD_CLOEXEC, 0);
  std::fclose(file);
  return descriptor;
}

std::string own_program_path() {
  std::array<char, PROC_PIDPATHINFO_MAXSIZE> path{};
  proc_pidpath(getpid(), path.data(), path.size());
  return path.data();
}

void die_with_parent() {}

double resident_bytes_of(pid_t process) {
  proc_taskinfo task{};
  proc_pidinfo(process, PROC_PIDTASKINFO, 0, &task, sizeof(task));
  return static_cast<double>(task.pti_resident_size);
}

double peak_bytes_in(const rusage& usage) {
  return static_cast<double>(usage.ru_maxrss);
}

void pause_for_signal(const sigset_t& /*signals*/, const timespec& period) {
  nanosleep(&period, nullptr);
}

#else

int open_nameless_file() {
  return memfd_create("bala-capture", MFD_CLOEXEC);
}

std::string own_program_path() {
  return "/proc/self/exe";
}

void die_with_parent() {
  prctl(PR_SET_PDEATHSIG, SIGKILL);
}

double resident_bytes_of(pid_t process) {
  double mapped_pages = 0;
  double resident_pages = 0;
  std::ifstream("/proc/" + std::to_string(process) + "/statm") >> mapped_pages >> resident_pages;
  return resident_pages * static_cast<double>(sysconf(_SC_PAGESIZE));
}

double peak_bytes_in(const rusage& usage) {
  return 1024 * static_cast<double>(usage.ru_maxrss);
}

void pause_for_signal(const sigset_t& signals, const timespec& period) {
  sigtimedwait(&signals, nullptr, &period);
}

#endif

}  // namespace bala
