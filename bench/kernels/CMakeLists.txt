add_library(varve_kernel_harness STATIC check.c compare.c pq_sample.c sample.c slots.c tables.c timing.c
            tt_sample.c workload.c)
target_link_libraries(varve_kernel_harness PUBLIC varve_static varve_bench_report)
