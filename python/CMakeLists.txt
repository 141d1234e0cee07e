# The Python package. A wheel holds the install component `python`, and the target varve_python lays
# the same package out in the build folder, for PYTHONPATH.
find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)

set(package ${CMAKE_CURRENT_BINARY_DIR}/varvedb)
set(exports ${CMAKE_CURRENT_SOURCE_DIR}/binding/exports.map)

# The limited API lets one wheel serve every CPython from 3.11.
add_library(varve_binding MODULE
  binding/arguments.c binding/arrow.c binding/codec.c binding/columns.c binding/command.c
  binding/database.c binding/errors.c binding/files.c binding/handle.c binding/module.c
  binding/read.c binding/schema.c binding/search.c binding/shard.c binding/sql.c binding/text.c
  binding/watch.c binding/write.c
  ${PROJECT_SOURCE_DIR}/host/cli/sql/plain_editor.c)
target_compile_definitions(varve_binding PRIVATE Py_LIMITED_API=0x030B0000)
target_link_libraries(varve_binding PRIVATE varve_commands varve_static Python::Module)
target_link_options(varve_binding PRIVATE LINKER:--version-script=${exports})
set_target_properties(varve_binding PROPERTIES PREFIX "" OUTPUT_NAME _native SUFFIX .abi3.so
                      LIBRARY_OUTPUT_DIRECTORY ${package} LINK_DEPENDS ${exports})

# The library looks for the CUDA back end beside itself, which here is beside the binding.
set(optional_parts)
foreach(part varve_cuda varve_sqlite)
  if(TARGET ${part})
    list(APPEND optional_parts ${part})
  endif()
endforeach()

file(GLOB links CONFIGURE_DEPENDS varvedb/*.py varvedb/*.pyi varvedb/py.typed)
foreach(part ${optional_parts})
  list(APPEND links $<TARGET_FILE:${part}>)
endforeach()
add_custom_target(varve_python ALL COMMAND ln -sf ${links} ${package} VERBATIM)
add_dependencies(varve_python varve_binding varve_cli ${optional_parts})

if(NOT SKBUILD)
  return()
endif()

install(TARGETS varve_binding ${optional_parts} DESTINATION varvedb COMPONENT python)
install(TARGETS varve_cli DESTINATION ${SKBUILD_SCRIPTS_DIR} COMPONENT python)

# The command is installed away from the package, by a Python whose version is not known yet.
if(TARGET varve_cuda)
  foreach(minor RANGE 11 24)
    set(packages lib/python3.${minor}/site-packages lib/python3.${minor}/dist-packages
                 lib64/python3.${minor}/site-packages)
    list(TRANSFORM packages REPLACE ".+" "$ORIGIN/../\\0/varvedb")
    set_property(TARGET varve_cli APPEND PROPERTY INSTALL_RPATH ${packages})
  endforeach()
endif()
