target_sources(varve_objects PRIVATE
  arena.c
  buffer.c
  io.c
  io_posix.c
  library.c
  memory.c
  name.c
  outfile.c
  pages.c
  parallel.c
  status.c
  task.c
  thread.c
  worker.c
)
