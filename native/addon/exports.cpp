#include "addon/exports.hpp"

#include "core/blas.hpp"

namespace lagwise::addon {
namespace {

const Export* latest_export = nullptr;

}  // namespace

Export::Export(const char* name, Function function) noexcept
    : name_(name), function_(function), previous_(latest_export) {
  latest_export = this;
}

Napi::Object Export::install(Napi::Env env, Napi::Object target) {
  for (const Export* entry = latest_export; entry != nullptr; entry = entry->previous_) {
    const auto guarded = [entry](const Napi::CallbackInfo& call) {
      try {
        return entry->function_(Arguments(call[0]));
      } catch (...) {
        throw to_js_error(call.Env(), std::current_exception());
      }
    };
    target.Set(entry->name_, Napi::Function::New(env, guarded, entry->name_));
  }
  return target;
}

}  // namespace lagwise::addon

static Napi::Object initialise(Napi::Env env, Napi::Object exports) {
  lagwise::blas::use_one_thread();
  return lagwise::addon::Export::install(env, exports);
}

NODE_API_MODULE(lagwise, initialise)
