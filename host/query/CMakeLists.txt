target_sources(varve_objects PRIVATE result.c)
