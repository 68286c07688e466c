#include "core/machine.hpp"

#include <sched.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <fstream>
#include <thread>
#include <vector>

namespace lagwise {
namespace {

/// The folders of our group and of its ancestors, under v2 and under a v1 controller.
std::vector<std::string> group_folders(const ControlGroupPaths& paths,
                                       const std::string& controller) {
  std::vector<std::string> folders;
  std::ifstream membership(paths.membership);
  // Lines read "id:controller,controller:/path"; v2 names no controller.
  for (std::string id, controllers, group; std::getline(membership, id, ':') &&
                                           std::getline(membership, controllers, ':') &&
                                           std::getline(membership, group);) {
    std::string root = paths.mount;
    if (("," + controllers + ",").find("," + controller + ",") != std::string::npos) {
      root += "/" + controller;
    } else if (!controllers.empty()) {
      continue;
    }
    for (std::size_t end = 0; end != std::string::npos; end = group.find('/', end + 1)) {
      folders.push_back(root + group.substr(0, end));
    }
    folders.push_back(root + group);
  }
  return folders;
}

/// The numbers that open a file. "max", v2's word for no limit, gives none.
std::vector<double> read_numbers(const std::string& path) {
  std::vector<double> numbers;
  std::ifstream file(path);
  for (double number = 0; file >> number;) {
    numbers.push_back(number);
  }
  return numbers;
}

int affinity_count() {
#ifdef __linux__
  cpu_set_t mask;
  if (sched_getaffinity(0, sizeof(mask), &mask) == 0) {
    return CPU_COUNT(&mask);
  }
#endif
  return static_cast<int>(std::thread::hardware_concurrency());
}

}  // namespace

std::optional<double> cpu_quota(const ControlGroupPaths& paths) {
  std::optional<double> tightest;
  for (const std::string& folder : group_folders(paths, "cpu")) {
    std::vector<double> quota_and_period;
    for (const char* name : {"/cpu.max", "/cpu.cfs_quota_us", "/cpu.cfs_period_us"}) {
      const std::vector<double> numbers = read_numbers(folder + name);
      quota_and_period.insert(quota_and_period.end(), numbers.begin(), numbers.end());
    }
    if (quota_and_period.size() == 2 && quota_and_period[0] > 0 && quota_and_period[1] > 0) {
      const double quota = quota_and_period[0] / quota_and_period[1];
      tightest = std::min(tightest.value_or(quota), quota);
    }
  }
  return tightest;
}

int available_cpus(const ControlGroupPaths& paths) {
  const double allowed = std::max(affinity_count(), 1);
  return static_cast<int>(std::min(allowed, std::ceil(cpu_quota(paths).value_or(allowed))));
}

double available_bytes(const ControlGroupPaths& paths) {
  double bytes =
      static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE));
  for (const std::string& folder : group_folders(paths, "memory")) {
    for (const char* name : {"/memory.max", "/memory.limit_in_bytes"}) {
      for (const double limit : read_numbers(folder + name)) {
        bytes = std::min(bytes, limit);
      }
    }
  }
  return bytes;
}

}  // namespace lagwise
