#include "addon/async_job.hpp"

#include <atomic>
#include <mutex>
#include <utility>

#include "core/memory_trial.hpp"

namespace lagwise::addon {
namespace {

/// Jobs that are queued or running, in the whole process.
std::atomic<int> unfinished_jobs = 0;

/// A job that must wait for a thread is refused now, and not when its turn comes.
void refuse_if_too_large(const std::function<Completion(Job&)>& work) {
  if (unfinished_jobs < ThreadPool::shared().size()) {
    return;
  }
  // A kernel that asks for no memory stops at its first checkpoint.
  Job trial;
  trial.cancel();
  check_estimate([&] { work(trial); });
}

/// Shared by the pool's thread and JavaScript's. The environment may be torn down at any moment:
/// that cancels the job and closes the channel, which is never touched again.
class AsyncJob {
 public:
  AsyncJob(Napi::Env env, int threads) : job_(threads), deferred_(env) {}

  Job& job() { return job_; }
  [[nodiscard]] Napi::Promise promise() const { return deferred_.Promise(); }

  /// The open channel keeps the event loop and this object alive.
  static void open(Napi::Env env, const std::shared_ptr<AsyncJob>& self) {
    self->channel_ = Channel::New(
        env, "lagwise job", 0, 1, self.get(),
        [self](Napi::Env, void*, AsyncJob*) { self->close(); }, static_cast<void*>(nullptr));
  }

  void run(const std::function<Completion(Job&)>& work) noexcept {
    try {
      job_.checkpoint();
      completion_ = work(job_);
    } catch (...) {
      failure_ = std::current_exception();
    }
    --unfinished_jobs;
    const std::lock_guard lock(mutex_);
    if (!closed_ && channel_.NonBlockingCall() != napi_closing) {
      channel_.Release();
    }
  }

 private:
  static void settle(Napi::Env env, Napi::Function /*callback*/, AsyncJob* self, void* /*data*/) {
    if (env == nullptr) {
      return;
    }
    try {
      self->deliver(env);
    } catch (...) {
      // A terminating worker refuses every call, and nobody is left to tell.
    }
  }

  void deliver(Napi::Env env) {
    try {
      if (failure_) {
        std::rethrow_exception(failure_);
      }
      const Completion completion = std::exchange(completion_, nullptr);
      deferred_.Resolve(completion(env));
    } catch (...) {
      deferred_.Reject(to_js_error(env, std::current_exception()).Value());
    }
  }

  void close() {
    job_.cancel();
    const std::lock_guard lock(mutex_);
    closed_ = true;
  }

  using Channel = Napi::TypedThreadSafeFunction<AsyncJob, void, settle>;

  Job job_;
  Napi::Promise::Deferred deferred_;
  Completion completion_;
  std::exception_ptr failure_;
  std::mutex mutex_;
  Channel channel_;
  bool closed_ = false;
};

}  // namespace

Napi::Value queue_job(const Arguments& arguments, std::function<Completion(Job&)> work) {
  const Napi::Env env = arguments.env();
  const int threads = arguments.has("threads") ? static_cast<int>(arguments.index("threads"))
                                               : ThreadPool::max_size;
  refuse_if_too_large(work);
  const auto state = std::make_shared<AsyncJob>(env, threads);
  const auto cancel = [state](const Napi::CallbackInfo& /*call*/) { state->job().cancel(); };
  const auto progress = [state](const Napi::CallbackInfo& call) {
    Napi::Object counts = Napi::Object::New(call.Env());
    counts.Set("done", state->job().done());
    counts.Set("total", state->job().total());
    return counts;
  };
  Napi::Object handle = Napi::Object::New(env);
  handle.Set("result", state->promise());
  handle.Set("cancel", Napi::Function::New(env, cancel));
  handle.Set("progress", Napi::Function::New(env, progress));
  AsyncJob::open(env, state);
  ++unfinished_jobs;
  ThreadPool::shared().submit([state, work = std::move(work)] { state->run(work); });
  return handle;
}

}  // namespace lagwise::addon
