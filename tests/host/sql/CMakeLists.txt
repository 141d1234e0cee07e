varve_test(parse_filter)
varve_test(statement)
varve_test(scripts)
target_compile_definitions(test_host_sql_scripts PRIVATE SCRIPTS="${CMAKE_CURRENT_SOURCE_DIR}/scripts")
