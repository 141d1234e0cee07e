varve_test(cases)
varve_test(property)
