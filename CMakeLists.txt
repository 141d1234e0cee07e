cmake_minimum_required(VERSION 3.21)
project(varve VERSION 0.1.0 LANGUAGES C
        DESCRIPTION "An embedded vector query engine for embeddings with an owner and a time")

# Inside another project, only the libraries are built unless more is asked for.
option(VARVE_COMMAND "Build the varve command" ${PROJECT_IS_TOP_LEVEL})
option(VARVE_BENCH "Build gpu-bench and the example" ${PROJECT_IS_TOP_LEVEL})
option(VARVE_TESTS "Build the tests and those programs, where cmocka is found" ${PROJECT_IS_TOP_LEVEL})
option(VARVE_CUDA "Build the CUDA back end, where nvcc is found" ${PROJECT_IS_TOP_LEVEL})
option(VARVE_PYTHON "Build the Python package, and the command" OFF)
option(VARVE_INSTALL "Install what is built" ${PROJECT_IS_TOP_LEVEL})
option(VARVE_WERROR "Treat warnings as errors" OFF)
set(VARVE_SANITIZE "" CACHE STRING "Sanitizers to build with, such as address,undefined")

include(cmake/compiler.cmake)
include(cmake/cxx.cmake)

find_package(OpenMP REQUIRED COMPONENTS C)
find_package(Threads REQUIRED)
find_package(ZLIB REQUIRED)

# Includes are written from the root. Hosts do not inherit this.
include_directories(${PROJECT_SOURCE_DIR})

# The library is compiled once. Each layer adds its sources to this target.
add_library(varve_objects OBJECT)
target_include_directories(varve_objects PUBLIC ${PROJECT_SOURCE_DIR}/include)
target_link_libraries(varve_objects PRIVATE OpenMP::OpenMP_C Threads::Threads ZLIB::ZLIB)
foreach(layer base kernels codecs store host/query host/arrow host/sql host/ingest host/export
              host/api)
  add_subdirectory(${layer})
endforeach()
include(cmake/hnswlib.cmake)
include(cmake/libraries.cmake)

add_subdirectory(kernels/cuda)
add_subdirectory(host/sqlite)
if(VARVE_COMMAND OR VARVE_TESTS OR VARVE_PYTHON)
  add_subdirectory(host/cli)
endif()
if(VARVE_BENCH OR VARVE_TESTS)
  add_subdirectory(bench)
  add_subdirectory(examples)
endif()
if(VARVE_PYTHON)
  add_subdirectory(python)
endif()

if(VARVE_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()

include(cmake/sanitize.cmake)

if(VARVE_INSTALL)
  include(cmake/install.cmake)
  if(PROJECT_IS_TOP_LEVEL)
    include(cmake/deb.cmake)
  endif()
endif()
