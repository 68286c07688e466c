#pragma once

#include <stdexcept>
#include <string>

namespace lagwise {

/// A failure with a stable code, which reaches JavaScript as the error's `code`.
class Error : public std::runtime_error {
 public:
  /// `code` must be a string literal.
  Error(const char* code, const std::string& message) : std::runtime_error(message), code_(code) {}

  [[nodiscard]] const char* code() const noexcept { return code_; }

 private:
  const char* code_;
};

/// Guards a kernel's precondition. TypeScript explains bad input; this keeps memory safe.
inline void require(bool condition, const char* message) {
  if (!condition) {
    throw Error("INVALID_ARGUMENT", message);
  }
}

}  // namespace lagwise
