target_sources(varve_objects PRIVATE
  cascade.c
  explain.c
  hits.c
  nearest.c
  plan.c
  reorder.c
  request.c
  search.c
  workspace.c
)
