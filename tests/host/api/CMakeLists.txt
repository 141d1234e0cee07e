varve_test(cases)
varve_test(property)
varve_test(model)
set_tests_properties(host/api/model PROPERTIES LABELS threads)
