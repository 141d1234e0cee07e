find_package(Python3 3.11 COMPONENTS Interpreter QUIET)
if(NOT Python3_FOUND)
  message(STATUS "Python was not found, so the tests of the command are left out")
  return()
endif()

foreach(name backup call export import index maintain manual output search sql)
  add_test(NAME host/cli/${name} COMMAND Python3::Interpreter -B -m unittest test_${name}
           WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR})
  set_tests_properties(host/cli/${name} PROPERTIES
    ENVIRONMENT "VARVE=$<TARGET_FILE:varve_cli>;VARVE_SHARED_DATA=${VARVE_SHARED_DATA}")
endforeach()
