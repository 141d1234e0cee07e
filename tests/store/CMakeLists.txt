add_subdirectory(backup)
varve_test(graph)
