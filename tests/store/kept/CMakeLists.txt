varve_test(kept census.c content.c ledger.c)
target_compile_definitions(test_store_kept_kept PRIVATE KEPT="${CMAKE_CURRENT_SOURCE_DIR}")

add_executable(write_kept write_kept.c content.c ledger.c)
target_link_libraries(write_kept PRIVATE varve_test_support)
set_target_properties(write_kept PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
add_custom_target(renew_kept
  COMMAND write_kept ${CMAKE_CURRENT_SOURCE_DIR} ${PROJECT_SOURCE_DIR}/tests/fuzz/seeds/backup)
