target_sources(varve_objects PRIVATE
  compact.c
  describe.c
  tier.c
)
