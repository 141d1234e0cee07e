target_sources(varve_objects PRIVATE number.c timestamp.c vector_text.c)
