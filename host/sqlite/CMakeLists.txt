# The SQLite extension. It holds the whole library, and calls the SQLite of whoever loads it.
option(VARVE_SQLITE "Build the SQLite extension, where SQLite's headers are found"
       ${PROJECT_IS_TOP_LEVEL})

find_package(SQLite3 3.38 QUIET)
if(NOT (VARVE_SQLITE AND SQLite3_FOUND))
  message(STATUS "The SQLite extension is not built")
  return()
endif()

add_library(varve_sqlite MODULE
  arguments.c cell.c condition.c cursor.c domain.c extension.c module.c plan.c request.c search.c
  table.c)
target_include_directories(varve_sqlite SYSTEM PRIVATE ${SQLite3_INCLUDE_DIRS})
target_link_libraries(varve_sqlite PRIVATE varve_static)

# SQLite unloads an extension with its connection, but OpenMP's threads outlive that.
target_link_options(varve_sqlite PRIVATE
  LINKER:-z,nodelete LINKER:--version-script=${CMAKE_CURRENT_SOURCE_DIR}/exports.map)
set_target_properties(varve_sqlite PROPERTIES
  PREFIX "" LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}
  LINK_DEPENDS ${CMAKE_CURRENT_SOURCE_DIR}/exports.map)
set_property(GLOBAL APPEND PROPERTY VARVE_OPTIONAL_PARTS sqlite)
