target_sources(varve_objects PRIVATE
  accumulator.c
  explain.c
  group.c
  row_set.c
  run.c
  scan.c
  search.c
  sort.c
  stage.c
)
