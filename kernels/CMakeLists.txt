target_sources(varve_objects PRIVATE
  crc_fold.c
  device/device.c
  device/rates.c
  kernels.c
  ref/encode.c
  ref/f16.c
  ref/hop.c
  ref/kmeans.c
  ref/originals.c
  ref/pq.c
  ref/scans.c
  ref/select.c
  ref/tt.c
)

# Each instruction set's flags reach one file, so the rest of the library runs on any CPU.
function(varve_variant source)
  target_sources(varve_objects PRIVATE ${source})
  set_source_files_properties(${source} TARGET_DIRECTORY varve_objects
                              PROPERTIES COMPILE_OPTIONS "${ARGN}")
  if(VARVE_SANITIZE) # inlined, unrolled and instrumented, each would take a minute to compile
    set_source_files_properties(${source} TARGET_DIRECTORY varve_objects
                                PROPERTIES COMPILE_DEFINITIONS "VV_INLINE=static inline;UNROLLED=")
  endif()
endfunction()

if(CMAKE_SYSTEM_PROCESSOR MATCHES "^(x86_64|AMD64|amd64)$")
  set(avx2 -mavx2 -mfma -mf16c -mbmi -mbmi2 -mpopcnt -mtune=skylake)
  set(avx512 ${avx2} -mavx512f -mavx512bw -mavx512dq -mavx512vl)
  varve_variant(x86/avx2.c ${avx2})
  varve_variant(x86/avx512.c ${avx512})
  varve_variant(x86/avx512_vnni.c ${avx512} -mavx512vnni)
  varve_variant(x86/avx512_vbmi.c ${avx512} -mavx512vbmi)
elseif(CMAKE_SYSTEM_PROCESSOR MATCHES "^(aarch64|arm64)$")
  varve_variant(arm/neon.c)
endif()
