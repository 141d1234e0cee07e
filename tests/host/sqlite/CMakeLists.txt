find_package(Python3 3.11 COMPONENTS Interpreter QUIET)
find_program(VARVE_SQLITE_SHELL sqlite3)
if(NOT (TARGET varve_sqlite AND VARVE_SQLITE_SHELL AND Python3_FOUND))
  varve_skipped_test(host/sqlite/shell "needs SQLite's headers and shell, and Python")
  return()
endif()

# The shell is not sanitized, so it must be given the runtime that the extension expects.
if(VARVE_SANITIZE MATCHES address)
  set(runtime libasan.so)
  if(CMAKE_C_COMPILER_ID STREQUAL "Clang")
    set(runtime libclang_rt.asan-${CMAKE_SYSTEM_PROCESSOR}.so)
  endif()
  execute_process(COMMAND ${CMAKE_C_COMPILER} -print-file-name=${runtime}
                  OUTPUT_VARIABLE preload OUTPUT_STRIP_TRAILING_WHITESPACE)
elseif(VARVE_SANITIZE)
  return()
endif()

add_test(NAME host/sqlite/shell COMMAND Python3::Interpreter -B -m unittest test_shell
         WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR})
set(environment
  VARVE=$<TARGET_FILE:varve_cli> VARVE_SQLITE=$<TARGET_FILE:varve_sqlite>
  VARVE_SQLITE_SHELL=${VARVE_SQLITE_SHELL} VARVE_PRELOAD=${preload} VARVE_NM=${CMAKE_NM}
  PYTHONPATH=${PROJECT_SOURCE_DIR}/tests/host/cli)
set_tests_properties(host/sqlite/shell PROPERTIES ENVIRONMENT "${environment}")
