#include <algorithm>
#include <cstddef>

/// Fortran's `left // right`, cut or padded with blanks to the result's length. It is all that
/// LAPACK wants of libgfortran, so a static build links neither that nor the LGPL libquadmath.
extern "C" void _gfortran_concat_string(std::size_t length, char* result, std::size_t left_length,
                                        const char* left, std::size_t right_length,
                                        const char* right) {
  const std::size_t first = std::min(left_length, length);
  const std::size_t second = std::min(right_length, length - first);
  std::copy_n(left, first, result);
  std::copy_n(right, second, result + first);
  std::fill(result + first + second, result + length, ' ');
}
