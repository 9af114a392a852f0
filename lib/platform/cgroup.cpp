#include "lib/platform/cgroup.hpp"

#include <unistd.h>

#include <algorithm>
#include <array>
#include <fstream>
#include <vector>

namespace bala {
namespace {

/// The number that begins a file; infinity if the file is absent, or says "max" or -1.
double cgroup_number(const std::string& path) {
  double value = 0;
  return std::ifstream(path) >> value && value > 0 ? value : std::numeric_limits<double>::infinity();
}

/// The folders of a group and its parents. A container mounts only its own part of the hierarchy, so the
/// leading names of the group's path may have no folder.
std::vector<std::string> cgroup_folders(const std::string& mount, std::string group) {
  if (group == "/") group.clear();
  while (!group.empty() && access((mount + group).c_str(), F_OK) != 0) group.erase(0, group.find('/', 1));
  std::vector<std::string> folders = {mount};
  for (; group.starts_with('/'); group.erase(group.rfind('/'))) folders.push_back(mount + group);
  return folders;
}

void apply_unified_group(const std::string& folder, CgroupLimits& limits) {
  // Above memory.high a process is not killed, but slowed to a crawl.
  for (const char* name : {"/memory.max", "/memory.high"}) {
    limits.bytes = std::min(limits.bytes, cgroup_number(folder + name));
  }
  double quota = 0;
  double period = 0;
  if (std::ifstream(folder + "/cpu.max") >> quota >> period && quota > 0 && period > 0) {
    limits.cores = std::min(limits.cores, quota / period);
  }
}

void apply_memory_group(const std::string& folder, CgroupLimits& limits) {
  limits.bytes = std::min(limits.bytes, cgroup_number(folder + "/memory.limit_in_bytes"));
}

void apply_cpu_group(const std::string& folder, CgroupLimits& limits) {
  const double quota = cgroup_number(folder + "/cpu.cfs_quota_us");
  if (quota == std::numeric_limits<double>::infinity()) return;
  const double cores = quota / cgroup_number(folder + "/cpu.cfs_period_us");
  if (cores > 0) limits.cores = std::min(limits.cores, cores);
}

struct CgroupController {
  std::string name;  ///< Empty for version 2, which has one hierarchy for all.
  void (*apply)(const std::string& folder, CgroupLimits& limits);
};

}  // namespace

CgroupLimits read_cgroup_limits(const std::string& membership, const std::string& mount) {
  const std::array<CgroupController, 3> controllers{
      {{"", apply_unified_group}, {"memory", apply_memory_group}, {"cpu", apply_cpu_group}}};
  CgroupLimits limits;
  std::ifstream lines(membership);
  // Each line is "number:controller,controller:path"; see cgroups(7).
  for (std::string number, names, group;
       std::getline(lines, number, ':') && std::getline(lines, names, ':') && std::getline(lines, group);) {
    const std::string listed = ',' + names + ',';
    for (const auto& [name, apply] : controllers) {
      if (listed.find(',' + name + ',') == std::string::npos) continue;
      for (const std::string& folder : cgroup_folders(std::string(mount).append("/").append(name), group)) {
        apply(folder, limits);
      }
    }
  }
  return limits;
}

const CgroupLimits& own_cgroup_limits() {
  static const CgroupLimits limits = read_cgroup_limits("/proc/self/cgroup", "/sys/fs/cgroup");
  return limits;
}

}  // namespace bala
