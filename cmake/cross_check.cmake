# Checks of the kernel variants that this machine cannot run, for tests/kernels on x86-64. A check
# whose tool is missing is reported as skipped.

find_path(VARVE_SIMDE_DIR simde/x86/avx512.h)
find_program(VARVE_QEMU_X86_64 NAMES qemu-x86_64 qemu-x86_64-static)
find_program(VARVE_QEMU_AARCH64 NAMES qemu-aarch64 qemu-aarch64-static)
find_program(VARVE_AARCH64_CC aarch64-linux-gnu-gcc)

# The AVX-512 sources, with SIMDe in place of the intrinsics.
function(varve_check_with_simde name main)
  if(NOT VARVE_SIMDE_DIR)
    varve_skipped_test(${name} "SIMDe was not found")
    return()
  endif()
  add_executable(check_emulated ${main})
  foreach(variant avx512 avx512_vnni avx512_vbmi)
    target_sources(check_emulated PRIVATE ${PROJECT_SOURCE_DIR}/kernels/x86/${variant}.c)
    target_compile_definitions(check_emulated PRIVATE vv_fill_${variant}=vv_fill_${variant}_simde)
  endforeach()
  target_include_directories(check_emulated SYSTEM PRIVATE simde ${VARVE_SIMDE_DIR})
  # Inlined and unrolled, the emulation would take minutes to compile.
  target_compile_definitions(check_emulated PRIVATE "VV_INLINE=static inline")
  target_compile_options(check_emulated PRIVATE -O0 -Wno-psabi)
  target_link_libraries(check_emulated PRIVATE varve_kernel_harness varve_test_support)
  # Analysers see these sources once, as they ship.
  set_target_properties(check_emulated PROPERTIES EXPORT_COMPILE_COMMANDS OFF)
  add_test(NAME ${name} COMMAND check_emulated)
endfunction()

# This very build on another model of CPU, where it must choose `variant`. Any further argument goes
# to the program.
function(varve_check_on_x86 name program cpu variant)
  if(NOT VARVE_QEMU_X86_64)
    varve_skipped_test(${name} "qemu-x86_64 was not found")
  elseif(VARVE_SANITIZE)
    varve_skipped_test(${name} "sanitizers do not run under qemu")
  else()
    add_test(NAME ${name} COMMAND ${VARVE_QEMU_X86_64} -cpu ${cpu} $<TARGET_FILE:${program}>
                                  ${variant} ${ARGN})
    set_tests_properties(${name} PROPERTIES ENVIRONMENT VARVE_ISA=)
  endif()
endfunction()

# A real AArch64 build of the kernels, the codes and their check, which need only libc and OpenMP.
function(varve_check_on_aarch64 name main)
  if(NOT VARVE_AARCH64_CC OR NOT VARVE_QEMU_AARCH64)
    varve_skipped_test(${name} "aarch64-linux-gnu-gcc or qemu-aarch64 was not found")
    return()
  elseif(VARVE_SANITIZE)
    varve_skipped_test(${name} "sanitizers do not run under qemu")
    return()
  endif()
  set(root ${PROJECT_SOURCE_DIR})
  get_target_property(sources varve_objects SOURCES)
  list(FILTER sources INCLUDE REGEX "/kernels/(ref/)?[^/]+$")
  foreach(source base/arena base/memory base/pages base/status codecs/code_query codecs/code_rows codecs/coder
                 kernels/arm/neon bench/report bench/kernels/check bench/kernels/compare
                 bench/kernels/sample bench/kernels/slots bench/kernels/tt_sample base/parallel
                 base/thread bench/kernels/pq_sample codecs/f16 codecs/pq_codebook codecs/pq_query
                 codecs/node_codes bench/kernels/tables)
    list(APPEND sources ${root}/${source}.c)
  endforeach()
  file(GLOB trains ${root}/codecs/tt/*.c)
  list(APPEND sources ${trains})
  file(GLOB_RECURSE headers ${root}/kernels/*.h ${root}/codecs/*.h ${root}/bench/kernels/*.h)
  get_directory_property(options COMPILE_OPTIONS)
  add_custom_command(OUTPUT check_aarch64
    COMMAND ${VARVE_AARCH64_CC} -std=c11 -O2 -static -D_GNU_SOURCE ${options} -I${root} -I${root}/include
            ${CMAKE_CURRENT_SOURCE_DIR}/${main} ${sources} -fopenmp -lm -o check_aarch64
    DEPENDS ${main} ${sources} ${headers} VERBATIM)
  add_custom_target(check_neon ALL DEPENDS check_aarch64)
  add_test(NAME ${name} COMMAND ${VARVE_QEMU_AARCH64} ${CMAKE_CURRENT_BINARY_DIR}/check_aarch64 neon)
  set_tests_properties(${name} PROPERTIES ENVIRONMENT VARVE_ISA=)
endfunction()
