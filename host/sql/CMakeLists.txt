target_sources(varve_objects PRIVATE
  parse_filter.c
  statement.c
)
add_subdirectory(parse)
add_subdirectory(command)
add_subdirectory(plan)
add_subdirectory(run)
