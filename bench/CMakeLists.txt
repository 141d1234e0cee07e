add_library(varve_bench_report STATIC report.c)
target_include_directories(varve_bench_report PUBLIC ${PROJECT_SOURCE_DIR})

if(EXISTS ${CMAKE_CURRENT_SOURCE_DIR}/kernels/CMakeLists.txt)
  add_subdirectory(kernels)
endif()
