target_sources(varve_objects PRIVATE
  chain.c database.c difference.c feed.c overlay.c read.c record.c restore.c trains.c write.c)
