target_sources(varve_objects PRIVATE number.c timestamp.c vector_text.c)
target_sources(varve_objects PRIVATE code_query.c code_rows.c coder.c)
target_sources(varve_objects PRIVATE duration.c)
add_subdirectory(tt)
