#include "core/simd.hpp"

#include <algorithm>
#include <cstdlib>
#include <string_view>

namespace lagwise::simd {
namespace {

Level supported_level() {
#ifdef __x86_64__
  __builtin_cpu_init();
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) {
    const bool wide = __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
                      __builtin_cpu_supports("avx512vl");
    return wide ? Level::avx512 : Level::avx2;
  }
#endif
  return Level::baseline;
}

}  // namespace

const char* name(Level level) {
  switch (level) {
    case Level::avx512:
      return "avx512";
    case Level::avx2:
      return "avx2";
    default:
      return "baseline";
  }
}

Level detect_level() {
  const char* setting = std::getenv("LAGWISE_SIMD");
  for (const Level level : {Level::baseline, Level::avx2}) {
    if (setting != nullptr && std::string_view(setting) == name(level)) {
      return std::min(level, supported_level());
    }
  }
  return supported_level();
}

}  // namespace lagwise::simd
