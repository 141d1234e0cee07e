varve_test(csv render.c)
varve_test(import)
varve_test(matrix render.c)
