find_package(cmocka CONFIG QUIET)
if(NOT cmocka_FOUND)
  message(STATUS "cmocka was not found, so the tests are not built")
  return()
endif()

# The library is tested as it ships, but the tests' own code is not worth optimising for long.
add_compile_options(-O1)

set(VARVE_SHARED_DATA ${PROJECT_SOURCE_DIR}/../shared/data
    CACHE PATH "Real data files. Tests that need them are skipped where this is absent")

# varve_test(NAME [SOURCE...]) builds test_NAME.c, with any further sources, as one cmocka program.
function(varve_test name)
  file(RELATIVE_PATH folder ${PROJECT_SOURCE_DIR}/tests ${CMAKE_CURRENT_SOURCE_DIR})
  string(REPLACE "/" "_" target test_${folder}_${name})
  add_executable(${target} test_${name}.c ${ARGN})
  target_link_libraries(${target} PRIVATE varve_test_support)
  set_target_properties(${target} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
  if(VARVE_SANITIZE AND folder MATCHES "^(host|store)") # as in cmake/sanitize.cmake
    set_source_files_properties(test_${name}.c PROPERTIES COMPILE_OPTIONS -O0)
  endif()
  add_test(NAME ${folder}/${name} COMMAND ${target})
endfunction()

function(varve_skipped_test name reason)
  add_test(NAME ${name} COMMAND ${CMAKE_COMMAND} -E echo "skipped: ${reason}")
  set_tests_properties(${name} PROPERTIES SKIP_REGULAR_EXPRESSION "skipped")
endfunction()

foreach(folder support base kernels codecs store host/query host/arrow host/sql host/ingest host/export host/api host/cli
               host/sqlite)
  add_subdirectory(${folder})
endforeach()
add_subdirectory(bench)
add_subdirectory(cuda)
add_subdirectory(fuzz)
add_subdirectory(soak)
