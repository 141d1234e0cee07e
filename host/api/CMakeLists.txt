target_sources(varve_objects PRIVATE
  append.c
  check.c
  db.c
  describe.c
  filter.c
  import.c
  options.c
  result.c
  search.c
  table.c
  task.c
)
