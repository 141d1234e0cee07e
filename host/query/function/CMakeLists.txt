target_sources(varve_objects PRIVATE
  function.c
  numbers.c
  text.c
  times.c
  vectors.c
)
