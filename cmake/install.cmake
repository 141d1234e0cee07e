# What `cmake --install` puts where. No installed file names the prefix, so the tree can be moved.
include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

# ---- The libraries, and the ways to find them

install(TARGETS varve varve_static EXPORT varve
        LIBRARY COMPONENT varve_runtime NAMELINK_COMPONENT varve_development
        ARCHIVE COMPONENT varve_development
        INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(DIRECTORY include/ TYPE INCLUDE COMPONENT varve_development FILES_MATCHING PATTERN *.h)

set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/varve)
install(EXPORT varve NAMESPACE varve:: FILE varve-config.cmake DESTINATION ${package_folder}
        COMPONENT varve_development)
write_basic_package_version_file(varve-config-version.cmake COMPATIBILITY SameMajorVersion)
install(FILES ${PROJECT_BINARY_DIR}/varve-config-version.cmake DESTINATION ${package_folder}
        COMPONENT varve_development)

file(RELATIVE_PATH lib_to_include ${CMAKE_INSTALL_FULL_LIBDIR} ${CMAKE_INSTALL_FULL_INCLUDEDIR})
list(JOIN varve_installed_needs " " private_libs)
configure_file(cmake/varve.pc.in varve.pc @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/varve.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig
        COMPONENT varve_development)

# ---- Programs

# They hold the library, so this path serves only to load the CUDA back end.
file(RELATIVE_PATH bin_to_lib ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR})
foreach(program varve_cli gpu-bench)
  if(TARGET ${program})
    set_property(TARGET ${program} APPEND PROPERTY INSTALL_RPATH $ORIGIN/${bin_to_lib})
    install(TARGETS ${program} RUNTIME COMPONENT varve_programs)
  endif()
endforeach()
if(TARGET varve_cli)
  install(FILES docs/varve.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1 COMPONENT varve_programs)
endif()

# ---- Loaded at run time

if(TARGET varve_sqlite)
  install(TARGETS varve_sqlite LIBRARY DESTINATION ${CMAKE_INSTALL_LIBDIR} COMPONENT varve_runtime)
endif()
if(TARGET varve_cuda)
  install(TARGETS varve_cuda LIBRARY DESTINATION ${CMAKE_INSTALL_LIBDIR} COMPONENT varve_cuda)
endif()

# ---- The manual

set(manual_folder ${CMAKE_INSTALL_DATAROOTDIR}/doc/varve)
install(FILES LICENSE DESTINATION ${manual_folder} RENAME copyright COMPONENT varve_runtime)
install(DIRECTORY docs/ DESTINATION ${manual_folder} COMPONENT varve_programs PATTERN *.1 EXCLUDE)
