target_sources(varve_objects PRIVATE
  cascade.c
  convoy.c
  cost.c
  explain.c
  hits.c
  nearest.c
  plan.c
  reorder.c
  request.c
  route.c
  search.c
  tour.c
  workspace.c
)
