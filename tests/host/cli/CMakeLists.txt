find_package(Python3 3.11 COMPONENTS Interpreter QUIET)
if(NOT Python3_FOUND)
  varve_skipped_test(host/cli "needs Python 3.11")
  return()
endif()

foreach(name backup call export import index maintain manual output search sql)
  add_test(NAME host/cli/${name} COMMAND Python3::Interpreter -B -m unittest test_${name}
           WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR})
  set_tests_properties(host/cli/${name} PROPERTIES
    ENVIRONMENT "VARVE=$<TARGET_FILE:varve_cli>;VARVE_SHARED_DATA=${VARVE_SHARED_DATA}")
endforeach()
