add_library(varve_kernel_harness STATIC check.c compare.c pq_sample.c sample.c slots.c tables.c timing.c
            tt_sample.c workload.c)
target_link_libraries(varve_kernel_harness PUBLIC varve_static varve_bench_report)

if(CMAKE_SYSTEM_PROCESSOR MATCHES "^(x86_64|AMD64|amd64)$")
  set(variants x86/avx2 x86/avx512 x86/avx512_vnni)
elseif(CMAKE_SYSTEM_PROCESSOR MATCHES "^(aarch64|arm64)$")
  set(variants arm/neon)
endif()
foreach(variant IN LISTS variants)
  get_filename_component(name ${variant} NAME)
  get_source_file_property(flags ${PROJECT_SOURCE_DIR}/kernels/${variant}.c
                           TARGET_DIRECTORY varve_objects COMPILE_OPTIONS)
  add_library(varve_peak_${name} OBJECT peak.c)
  target_include_directories(varve_peak_${name} PRIVATE ${PROJECT_SOURCE_DIR}/include)
  target_compile_definitions(varve_peak_${name} PRIVATE VV_PEAK_NAME=vv_peak_${name})
  target_compile_options(varve_peak_${name} PRIVATE $<$<BOOL:${flags}>:${flags}>)
  target_sources(varve_kernel_harness PRIVATE $<TARGET_OBJECTS:varve_peak_${name}>)
endforeach()
