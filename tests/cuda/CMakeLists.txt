if(CMAKE_CXX_COMPILER)
  varve_cxx_folder()
endif()

# The real back end, as far as it can be checked without a GPU, or all of it with one.
if(TARGET varve_cuda)
  expect(cuda/loads 0 "assign_points,[0-9]+,(passed|skipped,.*looking for devices)"
         gpu-bench selftest --format csv)
  expect(cuda/no_such_device 1 "no usable CUDA device" gpu-bench kernels --device cuda:15)
  add_executable(occupancy occupancy.cpp)
  set_target_properties(occupancy PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
  target_include_directories(occupancy SYSTEM PRIVATE ${VARVE_CUDA_INCLUDES})
  add_test(NAME cuda/occupancy
           COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/check-occupancy $<TARGET_FILE:occupancy> ${VARVE_NVCC})
endif()

# libvarve_cuda_sim.so is kernels/cuda/ compiled as plain C++, against the simulator's headers. It
# takes only Thrust from outside, which is headers, and is never installed.
find_path(VARVE_THRUST_DIR thrust/sort.h HINTS ENV CUDA_PATH /usr/local/cuda
          PATH_SUFFIXES include/cccl include)
if(NOT VARVE_THRUST_DIR OR NOT CMAKE_CXX_COMPILER OR VARVE_SANITIZE MATCHES thread)
  varve_skipped_test(cuda/simulator "it needs C++ and Thrust, and its fibers defeat ThreadSanitizer")
  return()
endif()

# Ahead of the root, as two of its headers stand in for those of kernels/cuda/. For new targets only.
set_directory_properties(PROPERTIES
  INCLUDE_DIRECTORIES "${CMAKE_CURRENT_SOURCE_DIR}/sim/include;${PROJECT_SOURCE_DIR}")
add_library(varve_simulator OBJECT sim/blas.cpp sim/device.cpp sim/grid.cpp sim/memory.cpp sim/streams.cpp)
target_include_directories(varve_simulator PUBLIC ${PROJECT_SOURCE_DIR}/include)
target_compile_options(varve_simulator PUBLIC -fno-strict-aliasing -Wno-unknown-pragmas -O1)

set_source_files_properties(${VARVE_CUDA_SOURCES} PROPERTIES LANGUAGE CXX)
if(VARVE_SANITIZE MATCHES undefined) # Thrust names its systems by null pointers
  set_source_files_properties(${PROJECT_SOURCE_DIR}/kernels/cuda/algorithms.cu PROPERTIES
                              COMPILE_OPTIONS -fno-sanitize=null)
endif()
add_library(varve_cuda_sim MODULE ${VARVE_CUDA_SOURCES})
target_link_libraries(varve_cuda_sim PRIVATE varve_simulator)
target_include_directories(varve_cuda_sim SYSTEM PRIVATE ${VARVE_THRUST_DIR})
target_compile_definitions(varve_cuda_sim PRIVATE THRUST_DEVICE_SYSTEM=THRUST_DEVICE_SYSTEM_CPP)
set_target_properties(varve_cuda_sim PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

function(simulate test)
  set(settings VARVE_CUDA_LIBRARY=$<TARGET_FILE:varve_cuda_sim> VARVE_CUDA_CACHE_MIB=2 ${ARGN})
  set_tests_properties(${test} PROPERTIES ENVIRONMENT "${settings}")
endfunction()

foreach(name search faults)
  varve_test(${name} rig.c)
  target_compile_definitions(test_cuda_${name} PRIVATE VARVE_SIMULATOR="$<TARGET_FILE:varve_cuda_sim>")
  add_dependencies(test_cuda_${name} varve_cuda_sim)
endforeach()

if(TARGET varve_cuda)
  set(back_end $<TARGET_FILE:varve_cuda>)
  add_dependencies(test_cuda_faults varve_cuda)
endif()
target_compile_definitions(test_cuda_faults PRIVATE VARVE_BACK_END="${back_end}")

# Other folders' tests, with the device as their default. Sanitized, they would take minutes.
foreach(name cases property)
  if(NOT VARVE_SANITIZE)
    add_test(NAME cuda/${name} COMMAND test_host_api_${name})
    simulate(cuda/${name} VARVE_DEVICE=cuda)
  endif()
endforeach()

expect(cuda/wrong_device 2 "--device: expected auto, cpu, cuda" varve_cli search db t --like 1 --device gpu)
expect(cuda/selftest 0 "assign_points +6 +passed" gpu-bench selftest --device cuda)
expect(cuda/bench_kernels 0 "simulator.*sign_rows,1,[0-9]+,[0-9]"
       gpu-bench kernels --device cuda:1 --dims 64 --kernel sign_rows --profile --format csv)
expect(cuda/bench_search 0 "big,exact,[0-9]+,1.0000,.*simulator.*big,fast,.*simulator"
       gpu-bench search --device cuda --rows 3000 --dims 64 --count 5 --ms 0 --workload big --profile --format csv)
foreach(test selftest bench_kernels bench_search)
  simulate(cuda/${test})
endforeach()
if(NOT VARVE_SANITIZE) # it tests the simulator, with kernels that are broken on purpose
  add_test(NAME cuda/catches/drops COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/drop-each $<TARGET_FILE:gpu-bench>)
  simulate(cuda/catches/drops)
endif()

# The simulator must catch these. 134 is SIGABRT; a sanitizer turns SIGSEGV, 139, into a report.
add_executable(misuse misuse.cpp)
target_link_libraries(misuse PRIVATE varve_simulator)
set_target_properties(misuse PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
expect(cuda/catches/nothing 0 "^$" misuse none)
expect(cuda/catches/barrier 134 "warps part ways" misuse barrier)
expect(cuda/catches/vote 134 "lanes part ways" misuse vote)
expect(cuda/catches/misaligned 134 misaligned misuse misaligned)
expect(cuda/catches/overrun 134 "a write past the end" misuse overrun)
expect(cuda/catches/pageable 134 "its pinned one" misuse pageable)
expect(cuda/catches/grid 1 "invalid configuration" misuse grid)
expect(cuda/catches/leading 134 "leading dimension" misuse leading)
expect(cuda/catches/odd_leading 134 "multiples of 4" misuse odd_leading)
foreach(name far_overrun shared host_read early_free)
  if(VARVE_SANITIZE)
    expect(cuda/catches/${name} 1 "SEGV|runtime error" misuse ${name})
  else()
    expect(cuda/catches/${name} 139 "^$" misuse ${name})
  endif()
endforeach()

# LeakSanitizer 14 misreads the thread-local storage of a loaded library, and crashes.
get_directory_property(tests TESTS)
set_property(TEST ${tests} APPEND PROPERTY ENVIRONMENT ASAN_OPTIONS=intercept_tls_get_addr=0)
