# Instrumented code takes five times as long to compile at -O1 as at -O0, and a sanitizer sees no
# less without optimising. So sanitized builds optimise only the code in which the tests spend time.
if(NOT VARVE_SANITIZE OR VARVE_FUZZ)
  return()
endif()

get_target_property(cold varve_objects SOURCES)
list(FILTER cold INCLUDE REGEX
     "/(host/(api|arrow|export|ingest|sql|query/(admin|device|function))|store/backup)/")
set_property(SOURCE ${cold} APPEND PROPERTY COMPILE_OPTIONS -O0)

foreach(program varve_cli varve_sqlite gpu-bench)
  if(TARGET ${program})
    target_compile_options(${program} PRIVATE -O0)
  endif()
endforeach()
