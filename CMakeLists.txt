cmake_minimum_required(VERSION 3.20)
project(varve VERSION 0.1.0 LANGUAGES C
        DESCRIPTION "An embedded vector query engine for embeddings with an owner and a time")

option(VARVE_TESTS "Build the tests, where cmocka is found" ON)
option(VARVE_CUDA "Build the CUDA back end, where nvcc is found" ON)
option(VARVE_WERROR "Treat warnings as errors" OFF)
set(VARVE_SANITIZE "" CACHE STRING "Sanitizers to build with, such as address,undefined")

include(cmake/compiler.cmake)
include(cmake/cxx.cmake)

find_package(OpenMP REQUIRED COMPONENTS C)
find_package(Threads REQUIRED)
find_package(ZLIB REQUIRED)

# The library is compiled once. Each layer adds its sources to this target.
add_library(varve_objects OBJECT)
target_include_directories(varve_objects PUBLIC ${PROJECT_SOURCE_DIR} ${PROJECT_SOURCE_DIR}/include)
target_link_libraries(varve_objects PUBLIC OpenMP::OpenMP_C Threads::Threads ZLIB::ZLIB m
                                           ${CMAKE_DL_LIBS})
foreach(layer base kernels codecs store host/query host/sql host/ingest host/export host/api)
  add_subdirectory(${layer})
endforeach()
include(cmake/hnswlib.cmake)

# Hosts link the shared library, which exports what include/ declares and nothing else.
add_library(varve SHARED)
target_link_libraries(varve PRIVATE varve_objects)
target_include_directories(varve PUBLIC ${PROJECT_SOURCE_DIR}/include)
set_target_properties(varve PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR})

# The command, the benchmarks and the tests link the same objects statically.
add_library(varve_static STATIC)
target_link_libraries(varve_static PUBLIC varve_objects)
set_target_properties(varve_static PROPERTIES OUTPUT_NAME varve)

add_subdirectory(kernels/cuda)
add_subdirectory(host/cli)
add_subdirectory(bench)
add_subdirectory(examples)

if(VARVE_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
