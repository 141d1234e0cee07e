add_subdirectory(admin)
add_subdirectory(device)
add_subdirectory(filter)
add_subdirectory(function)
add_subdirectory(search)
target_sources(varve_objects PRIVATE
  change.c
  cursor.c
  projection.c
  result.c
  selection.c
  slab.c
)
