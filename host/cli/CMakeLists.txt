# All but the start and the shell's editor, so that the Python package can hold the command too.
add_library(varve_commands OBJECT
  alter.c backup.c check.c compact.c export.c import.c index.c info.c main.c open.c options.c print.c
  python.c search.c terminal.c text.c
  sql/command.c sql/runner.c sql/shell.c tier.c)
target_link_libraries(varve_commands PRIVATE varve_static)

add_executable(varve_cli start.c)
target_link_libraries(varve_cli PRIVATE varve_commands varve_static)
set_target_properties(varve_cli PROPERTIES OUTPUT_NAME varve)

option(VARVE_LIBEDIT "Give the SQL shell editing, history and completion, where libedit is found" ON)
find_path(VARVE_LIBEDIT_DIR histedit.h)
find_library(VARVE_LIBEDIT_LIBRARY edit)
if(VARVE_LIBEDIT AND VARVE_LIBEDIT_DIR AND VARVE_LIBEDIT_LIBRARY)
  target_sources(varve_cli PRIVATE sql/editor.c sql/words.c)
  target_include_directories(varve_cli SYSTEM PRIVATE ${VARVE_LIBEDIT_DIR})
  target_link_libraries(varve_cli PRIVATE ${VARVE_LIBEDIT_LIBRARY})
  set_property(GLOBAL APPEND PROPERTY VARVE_OPTIONAL_PARTS libedit)
else()
  target_sources(varve_cli PRIVATE sql/plain_editor.c)
endif()

# A folder that finds an optional part appends its name to this global property.
get_property(parts GLOBAL PROPERTY VARVE_OPTIONAL_PARTS)
if(NOT parts)
  set(parts none)
endif()
list(JOIN parts ", " parts)
target_compile_definitions(varve_commands PRIVATE VARVE_OPTIONAL_PARTS="${parts}")
