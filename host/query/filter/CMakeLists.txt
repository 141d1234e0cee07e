target_sources(varve_objects PRIVATE
  arithmetic.c bind.c cells.c coerce.c condition.c evaluate.c interval.c like.c probe.c
  ranges.c rows.c runs.c select.c set.c sort.c step.c term.c)
