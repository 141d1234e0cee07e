target_sources(varve_objects PRIVATE
  build.c
  curve.c
  engine.c
  gait_compact.c
  gait_hot.c
  graph.c
  link.c
  points.c
  reach.c
  ruler.c
  survey.c
  validate.c
  walk.c
)
