varve_test(csv render.c)
varve_test(import)
varve_test(matrix render.c)
varve_test(json_lines render.c)
