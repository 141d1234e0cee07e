add_subdirectory(filter)
add_subdirectory(search)
target_sources(varve_objects PRIVATE
  change.c
  projection.c
  result.c
  slab.c
)
