target_sources(varve_objects PRIVATE
  compact.c
  describe.c
  index.c
  tier.c
)
