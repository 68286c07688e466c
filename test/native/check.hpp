#pragma once

#include <cmath>
#include <stdexcept>
#include <string>

#include "core/error.hpp"

/// The kernels' tests, which run without Node so that sanitizers can watch them.
namespace lagwise::test {

/// A constant of this type at namespace scope adds a test.
struct Case {
  Case(const char* name, void (*body)()) noexcept : name(name), body(body), previous(last) {
    last = this;
  }

  const char* name;
  void (*body)();
  const Case* previous;
  static inline const Case* last = nullptr;
};

inline void check(bool holds, const std::string& claim) {
  if (!holds) {
    throw std::runtime_error(claim);
  }
}

inline void check_close(double found, double expected, double tolerance) {
  check(std::abs(found - expected) <= tolerance,
        std::to_string(found) + " is close to " + std::to_string(expected));
}

template <class Body>
void check_throws(const std::string& code, const Body& body) {
  try {
    body();
  } catch (const Error& error) {
    return check(error.code() == code, "the error is " + code);
  }
  check(false, "it throws " + code);
}

}  // namespace lagwise::test
