#pragma once

#include <cstdint>

#include "lowrank/profile.hpp"

namespace lagwise::lowrank {

struct ProfileRequest {
  std::vector<Structure> structures;
  Index presample = 0;
  bool centre = false;
  Index starts = 1;
  std::uint64_t seed = 0;
  StopRule stop;
};

/// Where one start ended.
struct LocalMinimum {
  /// The first two factors are the HOSVD's. So is the third if there is a presample; if not, it
  /// is the filters' weights by lag.
  tensor::Tucker weights;
  Vector roots;
  double loss = 0;
  Progress progress;
};

/// For each structure, the end of each start. The first three start from ridge pilots of
/// different strengths and a scan of the roots, and the others from random changes to them.
/// A structure that has a closed form gets one.
std::vector<std::vector<LocalMinimum>> minimize_profiles(Job& job, ConstMatrixView data,
                                                         const ProfileRequest& request);

}  // namespace lagwise::lowrank
