# The optional second engine for graphs. It is the only C++ in libvarve, so it is compiled apart,
# and everything is still linked as C.
option(VARVE_HNSWLIB "Build the hnswlib engine, where hnswlib and a C++ compiler are found" ON)

find_path(VARVE_HNSWLIB_DIR hnswlib/hnswlib.h)
if(NOT (VARVE_HNSWLIB AND VARVE_HNSWLIB_DIR AND CMAKE_CXX_COMPILER))
  message(STATUS "The hnswlib engine is not built")
  return()
endif()

set(CMAKE_CXX_LINKER_PREFERENCE_PROPAGATES OFF)
add_library(varve_hnswlib OBJECT store/graph/hnswlib_adapter.cpp)
target_include_directories(varve_hnswlib SYSTEM PRIVATE ${VARVE_HNSWLIB_DIR})
# Its headers define globals, which would clash in a host that links us statically and uses it too.
foreach(name hnswlib cpuid xgetbv AVXCapable AVX512Capable)
  target_compile_definitions(varve_hnswlib PRIVATE ${name}=vv_own_${name})
endforeach()
set_target_properties(varve_hnswlib PROPERTIES CXX_STANDARD 14 CXX_VISIBILITY_PRESET hidden
                      COMPILE_OPTIONS "-Wall;-Wextra")

set_property(GLOBAL APPEND PROPERTY VARVE_OPTIONAL_PARTS hnswlib)
target_sources(varve_objects PRIVATE store/graph/link_hnswlib.c)
set_source_files_properties(store/graph/engine.c PROPERTIES COMPILE_DEFINITIONS VV_HAS_HNSWLIB)
