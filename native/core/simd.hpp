#pragma once

#include <type_traits>

/// Run-time choice of instruction set. `dispatch` compiles a lambda, with everything that it
/// inlines, once per level and runs the best copy that this CPU supports.
namespace lagwise::simd {

enum class Level { baseline, avx2, avx512 };

/// The CPU's best level, or the lower one that LAGWISE_SIMD names.
Level detect_level();
const char* name(Level level);

inline const Level active_level = detect_level();

/// Doubles per vector register. A lambda that needs the number takes this as its argument.
template <int Count>
using Lanes = std::integral_constant<int, Count>;

namespace detail {

template <int Count, class Kernel>
decltype(auto) call(const Kernel& kernel) {
  if constexpr (std::is_invocable_v<Kernel, Lanes<Count>>) {
    return kernel(Lanes<Count>{});
  } else {
    return kernel();
  }
}

template <class Kernel>
[[gnu::flatten, gnu::noinline]] decltype(auto) run_baseline(const Kernel& kernel) {
  return call<2>(kernel);
}

#ifdef __x86_64__
template <class Kernel>
[[gnu::flatten, gnu::target("avx2,fma")]] decltype(auto) run_avx2(const Kernel& kernel) {
  return call<4>(kernel);
}

template <class Kernel>
[[gnu::flatten, gnu::target("avx2,fma,avx512f,avx512dq,avx512vl")]] decltype(auto) run_avx512(
    const Kernel& kernel) {
  return call<8>(kernel);
}
#endif

}  // namespace detail

template <class Kernel>
decltype(auto) dispatch(const Kernel& kernel) {
#ifdef __x86_64__
  if (active_level == Level::avx512) {
    return detail::run_avx512(kernel);
  }
  if (active_level == Level::avx2) {
    return detail::run_avx2(kernel);
  }
#endif
  return detail::run_baseline(kernel);
}

}  // namespace lagwise::simd
