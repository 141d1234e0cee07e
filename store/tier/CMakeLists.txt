target_sources(varve_objects PRIVATE
  census.c
  choose.c
  chunk_write.c
  cycle.c
  move.c
  sample.c
)
