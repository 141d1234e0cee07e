varve_test(number)
varve_test(timestamp)

foreach(name coder code_bounds f16 kmeans pq pq_codebook)
  varve_test(${name})
  target_link_libraries(test_codecs_${name} PRIVATE varve_kernel_harness)
endforeach()
