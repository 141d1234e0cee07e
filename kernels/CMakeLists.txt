target_sources(varve_objects PRIVATE kernels.c ref/encode.c ref/originals.c ref/scans.c ref/select.c)
