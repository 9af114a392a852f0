#pragma once

#include <sys/resource.h>
#include <sys/types.h>

#include <csignal>
#include <ctime>
#include <string>

// What running child processes needs, and Linux and macOS offer by different calls.
namespace bala {

/// A file with no name that is closed on exec, or -1.
int open_nameless_file();

std::string own_program_path();

/// Has the system kill this process when its parent dies. macOS cannot.
void die_with_parent();

double resident_bytes_of(pid_t process);
double peak_bytes_in(const rusage& usage);

/// Returns after `period`, or on Linux as soon as one of these blocked signals is pending.
void pause_for_signal(const sigset_t& signals, const timespec& period);

}  // namespace bala
