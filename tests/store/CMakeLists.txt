add_subdirectory(backup)
varve_test(drop)
varve_test(flood)
varve_test(graph)

add_library(varve_story STATIC disk.c state.c story.c)
target_link_libraries(varve_story PUBLIC varve_test_support)

foreach(name damage faults format power processes threads upkeep)
  varve_test(${name})
  target_link_libraries(test_store_${name} PRIVATE varve_story)
endforeach()
set_tests_properties(store/drop store/threads PROPERTIES LABELS threads)
add_subdirectory(kept)
