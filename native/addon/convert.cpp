#include "addon/convert.hpp"

#include <cmath>
#include <limits>

#include "core/error.hpp"

namespace lagwise::addon {
namespace {

void expect(bool condition, const char* name, const char* kind) {
  if (!condition) {
    throw Error("INVALID_ARGUMENT", std::string(name) + " must be " + kind + ".");
  }
}

Index to_index(const Napi::Value& value, const char* name) {
  const double number = value.IsNumber() ? value.As<Napi::Number>().DoubleValue() : -1;
  expect(number >= 0 && number <= std::numeric_limits<int>::max() && number == std::floor(number),
         name, "a whole number from 0 to 2147483647");
  return static_cast<Index>(number);
}

template <class Item, class Convert>
std::vector<Item> to_list(const Napi::Value& value, const char* name, const Convert& convert) {
  expect(value.IsArray(), name, "an array");
  const auto array = value.As<Napi::Array>();
  std::vector<Item> items;
  for (std::uint32_t position = 0; position < array.Length(); ++position) {
    items.push_back(convert(array.Get(position)));
  }
  return items;
}

Napi::Error coded_error(Napi::Env env, const char* code, const char* message) {
  Napi::Error error = Napi::Error::New(env, message);
  error.Set("code", code);
  return error;
}

}  // namespace

Arguments::Arguments(const Napi::Value& value) {
  expect(value.IsObject(), "The argument", "an object");
  object_ = value.As<Napi::Object>();
}

bool Arguments::has(const char* name) const {
  const Napi::Value value = object_.Get(name);
  return !value.IsUndefined() && !value.IsNull();
}

double Arguments::number(const char* name) const {
  const Napi::Value value = object_.Get(name);
  expect(value.IsNumber(), name, "a number");
  return value.As<Napi::Number>().DoubleValue();
}

Index Arguments::index(const char* name) const { return to_index(object_.Get(name), name); }

bool Arguments::flag(const char* name) const {
  const Napi::Value value = object_.Get(name);
  expect(value.IsBoolean(), name, "true or false");
  return value.As<Napi::Boolean>().Value();
}

std::string Arguments::text(const char* name) const {
  const Napi::Value value = object_.Get(name);
  expect(value.IsString(), name, "a string");
  return value.As<Napi::String>().Utf8Value();
}

Arguments Arguments::object(const char* name) const {
  const Napi::Value value = object_.Get(name);
  expect(value.IsObject(), name, "an object");
  return Arguments(value);
}

std::vector<Arguments> Arguments::objects(const char* name) const {
  return to_list<Arguments>(object_.Get(name), name,
                            [](const Napi::Value& item) { return Arguments(item); });
}

std::vector<Index> Arguments::indexes(const char* name) const {
  return to_list<Index>(object_.Get(name), name,
                        [&](const Napi::Value& item) { return to_index(item, name); });
}

VectorView Arguments::vector_view(const char* name) const {
  const Napi::Value value = object_.Get(name);
  expect(
      value.IsTypedArray() && value.As<Napi::TypedArray>().TypedArrayType() == napi_float64_array,
      name, "a Float64Array");
  auto array = value.As<Napi::Float64Array>();
  return {array.Data(), array.ElementLength()};
}

MatrixView Arguments::matrix_view(const char* name) const {
  const Arguments fields = object(name);
  const Index rows = fields.index("columns");
  const Index columns = fields.index("rows");
  const VectorView values = fields.vector_view("values");
  expect(std::ssize(values) == rows * columns, name, "a matrix with rows * columns values");
  return {values.data(), rows, columns};
}

Vector Arguments::vector(const char* name) const {
  const VectorView values = vector_view(name);
  return {values.begin(), values.end()};
}

Matrix Arguments::matrix(const char* name) const { return Matrix(matrix_view(name)); }

Napi::Value to_js(Napi::Env env, ConstVectorView values) {
  auto array = Napi::Float64Array::New(env, values.size());
  std::copy(values.begin(), values.end(), array.Data());
  return array;
}

Napi::Value to_js(Napi::Env env, const Matrix& matrix) {
  Napi::Object result = Napi::Object::New(env);
  result.Set("rows", matrix.columns());
  result.Set("columns", matrix.rows());
  result.Set("values", to_js(env, matrix.values()));
  return result;
}

Napi::Error to_js_error(Napi::Env env, const std::exception_ptr& failure) {
  try {
    std::rethrow_exception(failure);
  } catch (const Napi::Error& error) {
    return error;
  } catch (const Error& error) {
    return coded_error(env, error.code(), error.what());
  } catch (const std::bad_alloc&) {
    return coded_error(env, "OUT_OF_MEMORY", "The job needs more memory than is available.");
  } catch (const std::exception& error) {
    return coded_error(env, "INTERNAL_ERROR", error.what());
  } catch (...) {
    return coded_error(env, "INTERNAL_ERROR", "A kernel failed for an unknown reason.");
  }
}

}  // namespace lagwise::addon
