add_library(varve_bench_report STATIC report.c)

add_subdirectory(kernels)
add_subdirectory(device)
add_subdirectory(scans)

add_executable(gpu-bench beside.c daily.c items.c main.c measure.c reopen.c scratch.c search.c
               search_device.c sql.c synthetic.c tiers.c tracking.c tt.c tt_recall.c upserts.c
               workloads.c)
target_link_libraries(gpu-bench PRIVATE varve_device_harness varve_bench_report varve_static)

if(VARVE_PYTHON)
  add_library(varve_search_loop MODULE search_loop.c)
  target_link_libraries(varve_search_loop PRIVATE varve_static)
  target_link_options(varve_search_loop PRIVATE LINKER:--exclude-libs,ALL)
  set_target_properties(varve_search_loop PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
endif()
