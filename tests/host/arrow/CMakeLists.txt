varve_test(in producer.c)
varve_test(out producer.c)
