target_sources(varve_objects PRIVATE
  define.c
  definition_text.c
  procedure.c
  search_call.c
  upkeep.c
  variables.c
  write.c
)
