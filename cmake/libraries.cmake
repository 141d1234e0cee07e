# The two libraries, of the same objects. Hosts know them as varve::varve and varve::static, whether
# they are installed or built in place.

set(objects $<TARGET_OBJECTS:varve_objects>)

# What those objects need, as files or bare names and not as imported targets: the OpenMP runtime
# must be the one that they were compiled for, and a host may have no C compiler to look for one.
set(varve_needs ${OpenMP_C_LIBRARIES} ${ZLIB_LIBRARIES} ${CMAKE_THREAD_LIBS_INIT} m ${CMAKE_DL_LIBS})
if(TARGET varve_hnswlib)
  list(APPEND objects $<TARGET_OBJECTS:varve_hnswlib>)
  set(cxx_runtime ${CMAKE_CXX_IMPLICIT_LINK_LIBRARIES})
  list(FILTER cxx_runtime INCLUDE REGEX "c[+][+]")
  list(PREPEND varve_needs ${cxx_runtime})
endif()

# The same for an installed library. What the linker finds by itself goes by its name.
set(varve_installed_needs)
foreach(need IN LISTS varve_needs)
  cmake_path(GET need PARENT_PATH folder)
  if(NOT folder OR folder IN_LIST CMAKE_C_IMPLICIT_LINK_DIRECTORIES)
    cmake_path(GET need STEM need)
    string(REGEX REPLACE "^(lib|-l)?([^-].*)" "-l\\2" need ${need})
  endif()
  list(APPEND varve_installed_needs ${need})
endforeach()

add_library(varve SHARED ${objects})
add_library(varve::varve ALIAS varve)
target_link_libraries(varve PRIVATE ${varve_needs})
target_link_options(varve PRIVATE LINKER:--version-script=${CMAKE_CURRENT_LIST_DIR}/exports.map)
set_target_properties(varve PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR}
                                       LINK_DEPENDS ${CMAKE_CURRENT_LIST_DIR}/exports.map)

# The command, the benchmarks and the tests link this one.
add_library(varve_static STATIC ${objects})
add_library(varve::static ALIAS varve_static)
target_link_libraries(varve_static INTERFACE "$<BUILD_INTERFACE:${varve_needs}>"
                                             "$<INSTALL_INTERFACE:${varve_installed_needs}>")
set_target_properties(varve_static PROPERTIES OUTPUT_NAME varve EXPORT_NAME static)

foreach(library varve varve_static)
  target_include_directories(${library} INTERFACE $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>)
  set_target_properties(${library} PROPERTIES LINKER_LANGUAGE C)
endforeach()
