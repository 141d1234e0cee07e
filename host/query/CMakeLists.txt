target_sources(varve_objects PRIVATE result.c)
add_subdirectory(filter)
