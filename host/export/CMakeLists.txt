target_sources(varve_objects PRIVATE csv.c export.c json_lines.c npy.c spell.c)
