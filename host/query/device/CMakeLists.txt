target_sources(varve_objects PRIVATE
  job.c
  offload.c
  sources.c
  tests.c
)
