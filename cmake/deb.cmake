# `cpack` makes varve_VERSION_ARCH.deb. The CUDA back end, where it is built, is a package of its
# own, so that the first needs nothing of NVIDIA's.

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The Varve project" CACHE STRING "The maintainer of the Debian packages")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY ${PROJECT_DESCRIPTION})
set(CPACK_STRIP_FILES ON)
set(CPACK_VERBATIM_VARIABLES ON)

set(CPACK_DEB_COMPONENT_INSTALL ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION database)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)

set(CPACK_COMPONENTS_ALL varve_runtime varve_development varve_programs)
foreach(component IN LISTS CPACK_COMPONENTS_ALL)
  string(TOUPPER ${component} component)
  set(CPACK_COMPONENT_${component}_GROUP main)
endforeach()
set(CPACK_DEBIAN_MAIN_PACKAGE_NAME varve)
set(CPACK_DEBIAN_MAIN_PACKAGE_SUGGESTS "zlib1g-dev, sqlite3")
set(CPACK_DEBIAN_MAIN_DESCRIPTION "Varve stores rows sorted, so that a filter makes a search faster.
This package has the varve command, the C library and its headers.")

# These let packages that link libvarve depend on it, and have ldconfig run.
file(CONFIGURE OUTPUT deb/shlibs CONTENT "libvarve ${PROJECT_VERSION_MAJOR} varve (>= ${PROJECT_VERSION})\n")
file(CONFIGURE OUTPUT deb/triggers CONTENT "activate-noawait ldconfig\n")
set(CPACK_DEBIAN_MAIN_PACKAGE_CONTROL_EXTRA ${PROJECT_BINARY_DIR}/deb/shlibs ${PROJECT_BINARY_DIR}/deb/triggers)

if(TARGET varve_cuda)
  list(APPEND CPACK_COMPONENTS_ALL varve_cuda)
  set(CPACK_COMPONENT_VARVE_CUDA_GROUP cuda)
  set(CPACK_DEBIAN_CUDA_PACKAGE_NAME varve-cuda)
  set(CPACK_DEBIAN_CUDA_PACKAGE_DEPENDS "varve (= ${PROJECT_VERSION})")
  set(CPACK_DEBIAN_CUDA_DESCRIPTION "The CUDA back end. It needs NVIDIA's driver, and cuBLAS ${CUDAToolkit_VERSION_MAJOR}.")
endif()

include(CPack)
