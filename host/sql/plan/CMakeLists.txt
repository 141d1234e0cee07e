target_sources(varve_objects PRIVATE
  access.c
  scope.c
  select.c
  source.c
)
