add_executable(varve_cli
  alter.c backup.c check.c compact.c export.c import.c index.c info.c main.c open.c options.c print.c
  search.c terminal.c text.c tier.c)
target_link_libraries(varve_cli PRIVATE varve_static)
set_target_properties(varve_cli PROPERTIES OUTPUT_NAME varve)

# A folder that finds an optional part appends its name to this global property.
get_property(parts GLOBAL PROPERTY VARVE_OPTIONAL_PARTS)
if(NOT parts)
  set(parts none)
endif()
list(JOIN parts ", " parts)
target_compile_definitions(varve_cli PRIVATE VARVE_OPTIONAL_PARTS="${parts}")
