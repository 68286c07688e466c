#pragma once

#include <napi.h>

#include <string>
#include <vector>

#include "core/matrix.hpp"

/// JavaScript values to C++ and back. A TypeScript `Matrix` is row-major, so its storage read
/// column-major is its transpose: rows x columns there is columns x rows here.
namespace lagwise::addon {

/// The checked fields of a JavaScript object. A field of the wrong type throws INVALID_ARGUMENT.
class Arguments {
 public:
  explicit Arguments(const Napi::Value& value);

  [[nodiscard]] Napi::Env env() const { return object_.Env(); }
  [[nodiscard]] bool has(const char* name) const;
  [[nodiscard]] double number(const char* name) const;
  /// A whole number from 0 to 2^31 - 1.
  [[nodiscard]] Index index(const char* name) const;
  [[nodiscard]] bool flag(const char* name) const;
  [[nodiscard]] std::string text(const char* name) const;
  [[nodiscard]] Arguments object(const char* name) const;
  [[nodiscard]] std::vector<Arguments> objects(const char* name) const;
  /// An array of numbers that `index` would accept.
  [[nodiscard]] std::vector<Index> indexes(const char* name) const;

  /// Copies of a Float64Array and of a `Matrix`. Jobs take these, since JavaScript may change or
  /// transfer the originals while they run.
  [[nodiscard]] Vector vector(const char* name) const;
  [[nodiscard]] Matrix matrix(const char* name) const;

  /// JavaScript's own storage, valid until the synchronous call returns.
  [[nodiscard]] VectorView vector_view(const char* name) const;
  [[nodiscard]] MatrixView matrix_view(const char* name) const;

 private:
  Napi::Object object_;
};

/// A new Float64Array.
Napi::Value to_js(Napi::Env env, ConstVectorView values);
/// A new { rows, columns, values }, which `Matrix.wrap` takes.
Napi::Value to_js(Napi::Env env, const Matrix& matrix);

/// An array of `convert(item)`.
template <class Items, class Convert>
Napi::Value to_js_array(Napi::Env env, const Items& items, const Convert& convert) {
  Napi::Array array = Napi::Array::New(env, items.size());
  std::uint32_t position = 0;
  for (const auto& item : items) {
    array.Set(position++, convert(item));
  }
  return array;
}

/// An Error with a `code`, for any exception.
Napi::Error to_js_error(Napi::Env env, const std::exception_ptr& failure);

}  // namespace lagwise::addon
