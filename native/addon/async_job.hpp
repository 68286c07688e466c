#pragma once

#include <functional>
#include <memory>

#include "addon/convert.hpp"
#include "core/job.hpp"

namespace lagwise::addon {

/// Turns a finished job's result into a JavaScript value, on JavaScript's thread.
using Completion = std::function<Napi::Value(Napi::Env)>;

Napi::Value queue_job(const Arguments& arguments, std::function<Completion(Job&)> work);

/// Queues `kernel(job)` on the thread pool and returns { result, cancel(), progress() }, where
/// `result` is a promise of `convert(env, what the kernel returned)`. Reads `arguments.threads`.
/// The kernel must own its inputs and touch no JavaScript value.
template <class Kernel, class Convert>
Napi::Value start_job(const Arguments& arguments, Kernel kernel, Convert convert) {
  return queue_job(arguments, [kernel = std::move(kernel), convert](Job& job) -> Completion {
    return [convert, result = kernel(job)](Napi::Env env) -> Napi::Value {
      return convert(env, result);
    };
  });
}

/// For a synchronous call: the calling thread, joined by any pool threads that are idle.
inline Job foreground_job() { return Job(ThreadPool::max_size); }

}  // namespace lagwise::addon
