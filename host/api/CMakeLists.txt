target_sources(varve_objects PRIVATE
  alter.c
  append.c
  check.c
  compact.c
  db.c
  describe.c
  filter.c
  import.c
  options.c
  result.c
  search.c
  table.c
  task.c
  tt.c
  tt_stream.c
  write.c
)
