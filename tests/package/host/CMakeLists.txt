# A host of Varve's, in C or in C++. tests/package/run copies this and examples/tickets.c out of the
# checkout.
cmake_minimum_required(VERSION 3.21)
project(helpdesk LANGUAGES ${LANGUAGE})

if(WAY STREQUAL "find_package")
  find_package(varve 0.1 REQUIRED)
elseif(WAY STREQUAL "FetchContent")
  include(FetchContent)
  FetchContent_Declare(varve GIT_REPOSITORY ${REPOSITORY} GIT_TAG main)
  FetchContent_MakeAvailable(varve)
elseif(WAY STREQUAL "add_subdirectory")
  # Where FetchContent left it, so that the library is compiled once.
  add_subdirectory(${PROJECT_BINARY_DIR}/_deps/varve-src _deps/varve-build)
endif()

set(CMAKE_C_STANDARD 11)
set(CMAKE_CXX_STANDARD 20)
set_source_files_properties(tickets.c PROPERTIES LANGUAGE ${LANGUAGE})
foreach(library varve static)
  add_executable(with_${library} tickets.c)
  target_link_libraries(with_${library} PRIVATE varve::${library} m)
endforeach()

include(${CMAKE_CURRENT_LIST_DIR}/untouched.cmake)
