add_library(varve_device_harness STATIC check.c check_scan.c filter_sample.c scan_sample.c session.c timing.c)
target_link_libraries(varve_device_harness PUBLIC varve_kernel_harness)
