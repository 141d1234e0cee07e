add_subdirectory(backup)
