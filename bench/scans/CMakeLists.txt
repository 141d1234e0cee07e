# Loaded by bench/compare, and never installed.
add_library(varve_scans MODULE scans.c)
target_link_libraries(varve_scans PRIVATE varve_static)
set_target_properties(varve_scans PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
