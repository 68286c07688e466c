#pragma once

#include <optional>
#include <string>

namespace lagwise {

/// Where Linux describes this process's control groups. Tests point these at their own files.
struct ControlGroupPaths {
  std::string membership = "/proc/self/cgroup";
  std::string mount = "/sys/fs/cgroup";
};

/// The tightest CPU quota, in CPUs, of our control group and its ancestors (v1 or v2).
std::optional<double> cpu_quota(const ControlGroupPaths& paths = {});

/// CPUs that this process may use: its affinity mask, capped by the quota rounded up.
int available_cpus(const ControlGroupPaths& paths = {});

/// Physical memory, capped by the control group's limit.
double available_bytes(const ControlGroupPaths& paths = {});

}  // namespace lagwise
