#include "lib/platform/cgroup.hpp"

#include <doctest/doctest.h>

#include <cmath>
#include <filesystem>
#include <map>

#include "tests/support/scratch_folder.hpp"

namespace bala {
namespace {

CgroupLimits limits_of_tree(const std::string& membership, const std::map<std::string, std::string>& files) {
  const ScratchFolder folder;
  for (const auto& [name, text] : files) {
    std::filesystem::create_directories(std::filesystem::path(folder.path("mount/" + name)).parent_path());
    folder.write("mount/" + name, text + '\n');
  }
  return read_cgroup_limits(folder.write("membership", membership), folder.path("mount"));
}

TEST_CASE("cgroups of version 2 give the least limit of a group and its parents") {
  const CgroupLimits limits = limits_of_tree("0::/slurm/job/task\n", {{"slurm/memory.max", "9000"},
                                                                      {"slurm/job/memory.max", "4000"},
                                                                      {"slurm/job/task/memory.max", "max"},
                                                                      {"slurm/other/memory.max", "1"},
                                                                      {"slurm/cpu.max", "250000 100000"},
                                                                      {"slurm/job/cpu.max", "max 100000"}});
  CHECK(limits.bytes == 4000);
  CHECK(limits.cores == 2.5);
  CHECK(limits_of_tree("0::/\n", {{"memory.max", "700"}, {"memory.high", "600"}}).bytes == 600);
}

TEST_CASE("cgroups of version 1 are read by controller") {
  const CgroupLimits limits =
      limits_of_tree("5:cpuset:/c\n4:memory:/a/b\n2:cpuacct,cpu:/x/y\n1:name=systemd:/c\n0::/\n",
                     {{"memory/memory.limit_in_bytes", "9223372036854771712"},
                      {"memory/a/memory.limit_in_bytes", "8000"},
                      {"memory/a/b/memory.limit_in_bytes", "5000"},
                      {"cpu/c/cpu.cfs_quota_us", "1000"},
                      {"cpu/c/cpu.cfs_period_us", "50000"},
                      {"cpu/x/cpu.cfs_quota_us", "150000"},
                      {"cpu/x/cpu.cfs_period_us", "50000"},
                      {"cpu/x/y/cpu.cfs_quota_us", "-1"},
                      {"cpu/x/y/cpu.cfs_period_us", "50000"}});
  CHECK(limits.bytes == 5000);
  CHECK(limits.cores == 3);
}

TEST_CASE("cgroups are found in a container that mounts only its own part") {
  const std::map<std::string, std::string> files = {{"memory/memory.limit_in_bytes", "3000"},
                                                    {"memory/job/memory.limit_in_bytes", "2000"}};
  CHECK(limits_of_tree("4:memory:/docker/1f2e\n", files).bytes == 3000);
  CHECK(limits_of_tree("4:memory:/docker/1f2e/job\n", files).bytes == 2000);
}

TEST_CASE("cgroups that are absent or unreadable limit nothing") {
  for (const char* membership : {"", "nonsense", "0::/gone\n", "4:memory:relative\n"}) {
    const CgroupLimits limits = limits_of_tree(membership, {{"cpu.max", "many"}});
    CHECK(std::isinf(limits.bytes));
    CHECK(std::isinf(limits.cores));
  }
}

}  // namespace
}  // namespace bala
