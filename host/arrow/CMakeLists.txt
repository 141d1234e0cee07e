target_sources(varve_objects PRIVATE
  codec.c
  column.c
  feed.c
  give.c
  lists.c
  shape.c
  slice.c
  stream.c
  text.c
)
