# libvarve_cuda.so, which libvarve loads at run time. tests/cuda builds the same sources for the CPU.
set(sources algorithms.cu matrices.cu scan.cu select.cu tables.cu tiles.cu
            blas.cpp engine.cpp lane.cpp ops.cpp queries.cpp range_cache.cpp sender.cpp)
list(TRANSFORM sources PREPEND ${CMAKE_CURRENT_SOURCE_DIR}/)
set(VARVE_CUDA_SOURCES ${sources} PARENT_SCOPE)

if(VARVE_CUDA)
  find_package(CUDAToolkit 12.5 QUIET)
endif()
if(NOT (VARVE_CUDA AND CUDAToolkit_FOUND AND TARGET CUDA::cublas AND CMAKE_CXX_COMPILER))
  message(STATUS "The CUDA back end is not built")
  return()
endif()

# No kernel needs more than sm_75 has, so nvcc's slow front end runs once, and its PTX is assembled
# for the first architecture of each generation. That code runs on the rest of the generation.
if(NOT DEFINED CMAKE_CUDA_ARCHITECTURES)
  execute_process(COMMAND ${CUDAToolkit_NVCC_EXECUTABLE} --list-gpu-code OUTPUT_VARIABLE known)
  string(REGEX MATCHALL "sm_(75|[89]0|1[0-9]0)" codes "${known}")
  list(JOIN codes "," codes)
  set(code_flag "--generate-code=arch=compute_75,code=[${codes},compute_75]")
  set(CMAKE_CUDA_ARCHITECTURES OFF)
endif()
if(NOT CMAKE_CUDA_COMPILER)
  set(CMAKE_CUDA_COMPILER ${CUDAToolkit_NVCC_EXECUTABLE})
endif()
enable_language(CUDA)
varve_cxx_folder()

# Without fusing, a bound is the same bits as the CPU's reference gives. The sums call fmaf.
set(device_flags --fmad=false -DTHRUST_FORCE_32_BIT_OFFSET_TYPE)
if(VARVE_WERROR)
  list(APPEND device_flags --Werror=all-warnings)
endif()
set(VARVE_CUDA_INCLUDES ${CUDAToolkit_INCLUDE_DIRS} PARENT_SCOPE)
set(CUDAToolkit_VERSION_MAJOR ${CUDAToolkit_VERSION_MAJOR} PARENT_SCOPE)

# Most of nvcc's time for a small file goes to the headers, so our own kernels are compiled as one.
set(kernels ${sources})
list(FILTER kernels INCLUDE REGEX "[.]cu$")
list(FILTER kernels EXCLUDE REGEX "algorithms[.]cu$")
list(REMOVE_ITEM sources ${kernels})
list(TRANSFORM kernels REPLACE "(.+)" "#include \"\\1\"\n")
string(JOIN "" kernels ${kernels})
file(CONFIGURE OUTPUT kernels.cu CONTENT "${kernels}")
set(VARVE_NVCC ${CMAKE_CUDA_COMPILER} ${device_flags} ${CMAKE_CURRENT_BINARY_DIR}/kernels.cu PARENT_SCOPE)

add_library(varve_cuda MODULE ${sources} ${CMAKE_CURRENT_BINARY_DIR}/kernels.cu)
target_include_directories(varve_cuda PRIVATE ${PROJECT_SOURCE_DIR}/include)
target_compile_options(varve_cuda PRIVATE "$<$<COMPILE_LANGUAGE:CUDA>:${device_flags};${code_flag}>"
                       $<$<COMPILE_LANGUAGE:CXX>:-Wno-shadow>) # cuBLAS declares a global `half`
target_link_libraries(varve_cuda PRIVATE CUDA::cudart_static CUDA::cublas ${CMAKE_DL_LIBS})
target_link_options(varve_cuda PRIVATE LINKER:--version-script=${CMAKE_CURRENT_SOURCE_DIR}/exports.map)
set_target_properties(varve_cuda PROPERTIES CUDA_RUNTIME_LIBRARY None UNITY_BUILD ON
                      LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR} INSTALL_RPATH_USE_LINK_PATH ON)
set_source_files_properties(algorithms.cu ${CMAKE_CURRENT_BINARY_DIR}/kernels.cu
                            PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
set_property(GLOBAL APPEND PROPERTY VARVE_OPTIONAL_PARTS cuda)
