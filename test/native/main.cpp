#include <iostream>

#include "check.hpp"
#include "core/blas.hpp"

int main() {
  using lagwise::test::Case;
  lagwise::blas::use_one_thread();
  int passed = 0;
  int failed = 0;
  for (const Case* test = Case::last; test != nullptr; test = test->previous) {
    try {
      test->body();
      ++passed;
    } catch (const std::exception& error) {
      std::cout << "FAIL " << test->name << ": expected that " << error.what() << '\n';
      ++failed;
    }
  }
  std::cout << "native tests: " << passed << " passed, " << failed << " failed\n";
  return failed == 0 ? 0 : 1;
}
