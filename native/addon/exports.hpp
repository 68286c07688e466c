#pragma once

#include "addon/convert.hpp"

namespace lagwise::addon {

/// A function of one object. What it throws reaches JavaScript as a coded error.
using Function = Napi::Value (*)(const Arguments&);

/// A constant of this type at namespace scope adds a function to the addon.
class Export {
 public:
  Export(const char* name, Function function) noexcept;

  /// Sets every exported function on `target`.
  static Napi::Object install(Napi::Env env, Napi::Object target);

 private:
  const char* name_;
  Function function_;
  const Export* previous_;
};

}  // namespace lagwise::addon
