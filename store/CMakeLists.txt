target_sources(varve_objects PRIVATE
  array.c cast.c definition.c pack.c pack_writer.c party.c party_open.c schema.c value.c)
