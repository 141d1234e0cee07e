target_sources(varve_objects PRIVATE
  columns.c csv.c csv_header.c csv_records.c dates.c decoder.c guess.c import.c infer.c json.c
  json_lines.c lines.c matrix.c npy.c reader.c source.c text_cell.c vecs.c vectors.c)
