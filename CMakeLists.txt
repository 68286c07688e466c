# The development build: a compile database, native tests and sanitizers. binding.gyp builds
# what ships. Through cmake-js this also builds the addon; plain CMake builds the rest.
cmake_minimum_required(VERSION 3.18)
project(lagwise LANGUAGES CXX)

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

set(LAGWISE_SANITIZE "" CACHE STRING "Sanitizers, such as address,undefined or thread")

file(STRINGS native/compile-flags.txt compile_flags)
add_compile_options(${compile_flags} -Werror)
if(LAGWISE_SANITIZE)
  # Unoptimised code compiles several times faster, and hides no access from the sanitizer.
  add_compile_options(-O0 -g1 -fsanitize=${LAGWISE_SANITIZE} -fno-sanitize-recover=all)
  add_link_options(-fsanitize=${LAGWISE_SANITIZE})
endif()

find_package(Threads REQUIRED)
find_library(OPENBLAS openblas REQUIRED)

file(GLOB_RECURSE kernel_sources CONFIGURE_DEPENDS native/*.cpp)
file(GLOB_RECURSE addon_sources CONFIGURE_DEPENDS native/addon/*.cpp)
list(REMOVE_ITEM kernel_sources ${addon_sources})

if(NOT CMAKE_JS_VERSION AND LAGWISE_SANITIZE)
  # Only the native tests run in this build, and they reach none of these.
  list(FILTER kernel_sources EXCLUDE REGEX
    "/native/(classical|estimators|lowrank|minnesota|tensor|volatility)/")
endif()

add_library(kernels STATIC ${kernel_sources})
target_include_directories(kernels PUBLIC native)
target_link_libraries(kernels PUBLIC ${OPENBLAS} Threads::Threads)

# Parsing these is most of the work of compiling a file.
set(standard_headers <algorithm> <atomic> <cmath> <complex> <condition_variable> <deque>
  <functional> <memory> <mutex> <numeric> <optional> <span> <string> <thread> <vector>)
target_precompile_headers(kernels PRIVATE ${standard_headers})

if(CMAKE_JS_VERSION)
  add_library(lagwise SHARED ${addon_sources} ${CMAKE_JS_SRC})
  set_target_properties(lagwise PROPERTIES PREFIX "" SUFFIX ".node")
  target_include_directories(lagwise SYSTEM PRIVATE ${CMAKE_JS_INC})
  target_compile_definitions(lagwise PRIVATE
    NAPI_VERSION=8 NAPI_CPP_EXCEPTIONS NODE_ADDON_API_CPP_EXCEPTIONS_ALL
    NODE_API_SWALLOW_UNTHROWABLE_EXCEPTIONS)
  target_precompile_headers(lagwise PRIVATE ${standard_headers} <napi.h>)
  target_link_libraries(lagwise PRIVATE kernels ${CMAKE_JS_LIB})
  target_link_options(lagwise PRIVATE $<$<PLATFORM_ID:Linux>:LINKER:-z,nodelete>)
endif()

file(GLOB test_sources CONFIGURE_DEPENDS test/native/*.cpp)
add_executable(native_tests ${test_sources})
target_link_libraries(native_tests PRIVATE kernels)
target_precompile_headers(native_tests PRIVATE ${standard_headers})
