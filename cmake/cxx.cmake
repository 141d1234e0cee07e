# C++, for the optional parts. Without a compiler for it they are left out.
include(CheckLanguage)

# A sanitizer's runtime is shared, so both languages must have the same family of compiler.
if(CMAKE_C_COMPILER_ID STREQUAL "Clang" AND NOT DEFINED ENV{CXX})
  find_program(CMAKE_CXX_COMPILER clang++)
endif()
check_language(CXX)
if(CMAKE_CXX_COMPILER)
  enable_language(CXX)
endif()

# For a folder that holds C++ or CUDA: keeps C's options from nvcc, and gives the C++ compiler those
# that it knows. The C headers that it reads take liberties that only C++ warns of.
macro(varve_cxx_folder)
  get_directory_property(c_options COMPILE_OPTIONS)
  set(cxx_options ${c_options} -Wno-missing-field-initializers -Wno-enum-float-conversion)
  list(FILTER cxx_options EXCLUDE REGEX "prototypes|pedantic")
  if(VARVE_SANITIZE AND CMAKE_CXX_COMPILER_ID STREQUAL "Clang")
    # Those checks are in a part of the runtime that a C program lacks.
    list(APPEND cxx_options -fno-sanitize=vptr,function)
  endif()
  set_directory_properties(PROPERTIES COMPILE_OPTIONS "")
  add_compile_options("$<$<COMPILE_LANGUAGE:C>:${c_options}>" "$<$<COMPILE_LANGUAGE:CXX>:${cxx_options}>")
  set(CMAKE_CXX_STANDARD 17)
  set(CMAKE_CUDA_STANDARD 17)
  set(CMAKE_CXX_VISIBILITY_PRESET hidden)
endmacro()
