#pragma once

#include <limits>
#include <string>

namespace bala {

/// What Linux's control groups allow a process. Each is infinite where nothing limits it.
struct CgroupLimits {
  double bytes = std::numeric_limits<double>::infinity();
  double cores = std::numeric_limits<double>::infinity();  ///< The quota of processor time, per unit of time.
};

/// The least limits of a process's groups and all their parents, in version 1 or 2 of the hierarchy.
/// `membership` is a file such as /proc/self/cgroup, and `mount` a folder such as /sys/fs/cgroup.
CgroupLimits read_cgroup_limits(const std::string& membership, const std::string& mount);

/// Those of this process, as they were when first asked for.
const CgroupLimits& own_cgroup_limits();

}  // namespace bala
