# As any host would, this sees varve.h and the shared library and nothing else.
add_executable(example_tickets tickets.c)
target_link_libraries(example_tickets PRIVATE varve::varve m)
set_target_properties(example_tickets PROPERTIES
  OUTPUT_NAME tickets RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
